"""A user may bring forces and observers."""
