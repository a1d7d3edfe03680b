"""Running a sweep, on one machine or through SLURM. Each job of a sweep is called a point."""
