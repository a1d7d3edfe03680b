"""Assemble the parts of a simulation from a job's settings, and check that they can start."""
