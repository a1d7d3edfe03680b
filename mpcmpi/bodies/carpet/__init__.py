"""A carpet is a lattice of cilia on the bottom wall."""
