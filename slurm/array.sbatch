#!/bin/bash
# A hand-written array with one phase lag for each task. With mpcmpi on the PATH:
#
#     sbatch slurm/array.sbatch JOB DIR
#
# `mpcmpi sweep submit` writes a fuller script from a sweep file, whose runs are analysed as one table.
#
#SBATCH --job-name=mpcmpi-lags
#SBATCH --array=0-6
#SBATCH --ntasks=50
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

lags=(-150 -100 -50 0 50 100 150)
lag=${lags[$SLURM_ARRAY_TASK_ID]}

# Keep MAX_WALLTIME a few minutes below --time. The MPICH from PyPI needs SLURM_MPI_TYPE=pmi2.
srun --wait=120 mpcmpi run "$1" -o "$2/phase_lag=$lag" --set "swimmer.beat.phase_lag=$lag" \
    --max-walltime "${MAX_WALLTIME:-23:55:00}"
status=$?

# 75 means stopped with a checkpoint. Anything else is the end, and so is the hundredth allocation.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 99)); then
    # The bare id of the array would requeue all its tasks.
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
