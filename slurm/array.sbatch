#!/bin/bash
# A hand-written array with one phase lag for each task. With mpcmpi on the PATH:
#
#     sbatch slurm/array.sbatch JOB DIR
#
# `mpcmpi sweep submit` writes a fuller script from a sweep file, whose runs are analysed as one table.
#
#SBATCH --job-name=mpcmpi-lags
#SBATCH --array=0-6
#SBATCH --ntasks=51
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

lags=(-150 -100 -50 0 50 100 150)
lag=${lags[$SLURM_ARRAY_TASK_ID]}

# A signal to this shell alone (--signal=B:USR1@120, scancel --batch) is passed on as a request to stop.
trap 'kill -USR1 $(jobs -p) 2>/dev/null' HUP INT USR1 USR2
trap 'cancelled=1; kill -USR1 $(jobs -p) 2>/dev/null' TERM
# Submitted from within `srun --pty bash`, this script has that step's cores and memory in its environment.
[[ -z $SLURM_STEP_ID ]] || unset "${!SLURM_CPU_BIND@}" "${!SLURM_MEM_BIND@}" "${!SLURM_STEP@}" SLURM_DISTRIBUTION
export SLURM_EXPORT_ENV=ALL  # otherwise a restricted --export keeps this script's environment from the ranks

# Keep MAX_WALLTIME a few minutes below --time. The MPICH from PyPI needs SLURM_MPI_TYPE=pmi2.
srun --wait=120 mpcmpi run "$1" -o "$2/phase_lag=$lag" --set "swimmer.beat.phase_lag=$lag" \
    --max-walltime "${MAX_WALLTIME:-23:55:00}" &
while kill -0 $! 2>/dev/null; do wait $!; done  # each signal ends a `wait` early
wait $!
status=$?
((status == 128 + $(kill -l USR1))) && status=75  # the stop signal came before the run had set its handlers

# Status 75 means that the run stopped with a checkpoint. Only then is it queued again, for up to 100 allocations.
if ((status == 75 && !cancelled && ${SLURM_RESTART_COUNT:-0} < 99)); then
    trap '' TERM  # a requeue sends SIGTERM, which must not cut scontrol short
    # The task's index is needed, since the array's id alone would requeue all its tasks.
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
