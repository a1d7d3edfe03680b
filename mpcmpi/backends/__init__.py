"""A back end, for CPUs or for GPUs, holds the arrays and runs the loops of a time step.

It has no physics of its own.
"""
