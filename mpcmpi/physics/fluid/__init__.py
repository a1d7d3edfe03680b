"""The fluid's physics is written for one particle, bead or cell at a time. The back ends have the loops."""
