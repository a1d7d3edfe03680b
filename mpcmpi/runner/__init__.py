"""A job runs in its folder, with restarts, checkpoints, stops, progress and faults."""
