"""Cilia on a lattice, clamped in the bottom wall."""
