"""The multi-ciliated swimmer is a sphere of beads and springs that carries cilia."""
