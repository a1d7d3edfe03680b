"""Running a job in its folder: starting and restarting, checkpoints, clean stops, progress reports and failures."""
