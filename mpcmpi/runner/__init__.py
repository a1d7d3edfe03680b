"""Running a job in its folder: restarts, checkpoints, stops, progress and faults."""
