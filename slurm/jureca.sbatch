#!/bin/bash
# The paper's run on one 128-core node, in the style of JURECA-DC.
# Environment variables such as SBATCH_ACCOUNT override the options below.
# This script has NOT been run on JURECA: check the partition and the modules against the site's manual.
#
#     sbatch slurm/jureca.sbatch jobs/paper.yaml -o "$SCRATCH/paper"
#
#SBATCH --job-name=mpcmpi
#SBATCH --account=myproject
#SBATCH --partition=dc-cpu
#SBATCH --nodes=1
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=4
#SBATCH --time=24:00:00
#SBATCH --no-requeue

# The environment was made with these modules loaded, and without the mpich extra (docs/install.md).
module load GCC ParaStationMPI Python mpi4py
source "$PROJECT/mpcmpi-env/bin/activate"

# A signal to this shell alone (--signal=B:USR1@120, scancel --batch) is passed on as a request to stop.
trap 'kill -USR1 $(jobs -p) 2>/dev/null' HUP INT USR1 USR2
trap 'cancelled=1; kill -USR1 $(jobs -p) 2>/dev/null' TERM
# Submitted from within `srun --pty bash`, this script has that step's cores and memory in its environment.
[[ -z $SLURM_STEP_ID ]] || unset "${!SLURM_CPU_BIND@}" "${!SLURM_MEM_BIND@}" "${!SLURM_STEP@}" SLURM_DISTRIBUTION
export SLURM_EXPORT_ENV=ALL  # otherwise a restricted --export keeps this script's environment from the ranks
export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK  # some versions of srun do not inherit it
srun --wait=120 mpcmpi run "$@" --max-walltime 23:55:00 &
while kill -0 $! 2>/dev/null; do wait $!; done  # each signal ends a `wait` early
wait $!
status=$?
((status == 128 + $(kill -l USR1))) && status=75  # the stop signal came before the run had set its handlers

# Status 75 means that the run stopped with a checkpoint. A new job then continues it, up to 100 jobs in all.
if ((status == 75 && !cancelled && ${ALLOCATIONS:-0} < 99)); then
    ALLOCATIONS=$((ALLOCATIONS + 1)) sbatch --export=ALL --dependency="afterany:$SLURM_JOB_ID" "$0" "$@"
    exit
fi
exit "$status"
