#!/bin/bash
# The paper's run on one 128-core node, in the style of JURECA-DC.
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

export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK  # some versions of srun do not inherit it
srun --wait=120 mpcmpi run "$@" --max-walltime 23:55:00
status=$?

# 75 means stopped with a checkpoint, and a follow-up job goes on from it, up to a hundred in all.
if ((status == 75 && ${ALLOCATIONS:-0} < 99)); then
    ALLOCATIONS=$((ALLOCATIONS + 1)) sbatch --dependency="afterany:$SLURM_JOB_ID" "$0" "$@"
    exit
fi
exit "$status"
