#!/bin/bash
# One run, in as many allocations as it takes. With mpcmpi on the PATH:
#
#     sbatch slurm/run.sbatch JOB -o DIR [--set KEY=VALUE]...
#
#SBATCH --job-name=mpcmpi
#SBATCH --ntasks=50
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# Keep MAX_WALLTIME a few minutes below --time. The MPICH from PyPI needs SLURM_MPI_TYPE=pmi2.
srun --wait=120 mpcmpi run "$@" --max-walltime "${MAX_WALLTIME:-23:55:00}"
status=$?

# 75 means stopped with a checkpoint. Anything else is the end, and so is the hundredth allocation.
if ((status == 75 && ${ALLOCATIONS:-0} + ${SLURM_RESTART_COUNT:-0} < 99)); then
    trap '' TERM  # a requeue sends it, and must not cut scontrol short
    # Where the site forbids requeueing, a follow-up job goes on. It has only the options above.
    scontrol requeue "$SLURM_JOB_ID" ||
        ALLOCATIONS=$((ALLOCATIONS + 1)) sbatch --dependency="afterany:$SLURM_JOB_ID" "$0" "$@"
    exit
fi
exit "$status"
