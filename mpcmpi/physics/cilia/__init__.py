"""Wherever they stand, cilia have rods, beats and motors."""
