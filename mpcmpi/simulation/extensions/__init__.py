"""A user's own forces and observers."""
