"""What all bodies in the fluid have in common."""
