"""A rigid body is a shell of beads that the fluid cannot enter."""
