"""Run folders, checkpoints, trajectories and exports."""
