"""A body's kernels tell a fault by its number. Of several in one step, the lowest is reported."""

TORN, THROUGH_WALL, IN_OBSTACLE, SOUND = range(4)
