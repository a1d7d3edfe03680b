#!/bin/bash
# One run on one GPU. In the folder that holds slurm/, with mpcmpi on the PATH:
#
#     sbatch slurm/gpu.sbatch JOB -o DIR [--set KEY=VALUE]...
#
# Several cards pay only for a box far larger than the paper's, as `mpcmpi check --device gpu --ranks N` tells. For four,
# add `--ntasks=4 --gpus-per-node=4` after `sbatch`. For many small runs, give a sweep `slurm: {runs_per_gpu: N}`.
#
#SBATCH --job-name=mpcmpi
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --gpus-per-node=1
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# Every rank sees all the job's GPUs on its node, and picks one by its rank there.
[[ " $* " == *" --device"* ]] || set -- "$@" --device gpu
source "${SLURM_SUBMIT_DIR:-.}/slurm/run.sbatch"
