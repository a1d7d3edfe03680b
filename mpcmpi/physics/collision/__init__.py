"""A collision rule says what happens to the velocities within one cell."""
