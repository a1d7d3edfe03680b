"""This is what all bodies in the fluid have in common."""
