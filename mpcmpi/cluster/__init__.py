"""Sweeps run on one machine, or through SLURM."""
