"""Observers measure while a simulation runs."""
