"""The figures that a user chooses, from a run, a sweep, a prediction or a table."""
