"""A body has its own axes."""

import math
from collections.abc import Sequence

import numpy as np


def pointing_along(shape: np.ndarray, axis: Sequence[float]) -> np.ndarray:
    """In these body axes z lies along `axis`, and x is horizontal, to its left or else along the lab's y."""
    ahead, level = np.divide(axis, math.hypot(*axis)), math.hypot(*axis[:2])
    left = np.array([-axis[1] / level, axis[0] / level, 0] if level else [0.0, 1.0, 0.0])
    return shape[:, :1] * left + shape[:, 1:2] * np.cross(ahead, left) + shape[:, 2:] * ahead


def shortest_turn(axis: Sequence[float]) -> np.ndarray:
    """Returns the quaternion that takes z to the axis."""
    x, y, z = np.divide(axis, math.hypot(*axis))
    turn = (-y, x, 0.0, 1 + z) if z > -1 else (1.0, 0.0, 0.0, 0.0)
    return np.divide(turn, math.hypot(*turn))


def turn_toward(axis: Sequence[float]) -> np.ndarray:
    """Returns the quaternion of the axes that `pointing_along` gives."""
    from scipy.spatial.transform import Rotation  # 40 MB, which only the owner should need

    return Rotation.from_matrix(pointing_along(np.eye(3), axis).T).as_quat()
