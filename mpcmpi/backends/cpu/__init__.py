"""The CPU back end gives each rank a slab of the box, and works on vectors of particles and beads."""
