"""A body's kernels return a number for what went wrong, or SOUND if nothing did. Of several, the lowest is reported."""

TORN, THROUGH_WALL, IN_OBSTACLE, SOUND = range(4)
