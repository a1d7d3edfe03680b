"""Cilia, wherever they stand: their rods, their beats and their motors."""
