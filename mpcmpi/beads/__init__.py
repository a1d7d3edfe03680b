"""The mechanics that cilia and bodies share: beads, springs, rigid motion, and repulsion by walls."""
