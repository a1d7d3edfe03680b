"""Sweeps, SLURM scripts and status."""
