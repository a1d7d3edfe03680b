"""The physics of the fluid, for one particle, bead or cell at a time. The back ends have the loops."""
