"""The multi-ciliated swimmer: a sphere of beads and springs that carries cilia."""
