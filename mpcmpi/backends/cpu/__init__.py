"""The processor's back end has a slab on each rank, and works on vectors of particles and beads."""
