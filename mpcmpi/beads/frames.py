"""Rotations from a body's own frame, in which its axis is z, to the lab frame."""

import math
from collections.abc import Sequence

import numpy as np


def pointing_along(shape: np.ndarray, axis: Sequence[float]) -> np.ndarray:
    """Return the points of `shape`, turned so that their z lies along `axis`.

    Their x becomes horizontal and points to the left of the axis, or along the lab's y if the axis is vertical.
    """
    ahead, level = np.divide(axis, math.hypot(*axis)), math.hypot(*axis[:2])
    left = np.array([-axis[1] / level, axis[0] / level, 0] if level else [0.0, 1.0, 0.0])
    return shape[:, :1] * left + shape[:, 1:2] * np.cross(ahead, left) + shape[:, 2:] * ahead


def shortest_turn(axis: Sequence[float]) -> np.ndarray:
    """Return the quaternion of the smallest rotation that takes z to the axis."""
    x, y, z = np.divide(axis, math.hypot(*axis))
    turn = (-y, x, 0.0, 1 + z) if z > -1 else (1.0, 0.0, 0.0, 0.0)
    return np.divide(turn, math.hypot(*turn))


def turn_toward(axis: Sequence[float]) -> np.ndarray:
    """Return the quaternion of the rotation that `pointing_along` applies."""
    from scipy.spatial.transform import Rotation  # takes 40 MB, so only a rank that needs it loads it

    return Rotation.from_matrix(pointing_along(np.eye(3), axis).T).as_quat()
