"""A carpet is cilia on a lattice, clamped in the bottom wall."""
