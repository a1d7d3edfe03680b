#!/bin/bash
# One run on the four GPUs of a node, a rank on each. In the folder that holds slurm/, with mpcmpi on the PATH:
#
#     sbatch slurm/gpu.sbatch JOB -o DIR [--set KEY=VALUE]...
#
# For many small runs, give a sweep `slurm: {runs_per_gpu: N}` instead.
#
#SBATCH --job-name=mpcmpi
#SBATCH --nodes=1
#SBATCH --ntasks=4
#SBATCH --gres=gpu:4
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# Every rank sees all four GPUs, and picks one by its rank within the node.
[[ " $* " == *" --device"* ]] || set -- "$@" --device gpu
source "${SLURM_SUBMIT_DIR:-.}/slurm/run.sbatch"
