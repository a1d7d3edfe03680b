"""The back end of the processor: a slab on each rank, and vectors of particles and beads."""
