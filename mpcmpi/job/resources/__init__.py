"""Estimates of the memory, the disk space and the time that a job needs."""
