"""An external push on the swimmer's body."""

import numpy as np


def push_body(
    positions: np.ndarray, velocities: np.ndarray, masses: np.ndarray, impulse: float, angular_impulse: float
) -> None:
    """Give these beads momentum along x and angular momentum about x, as if they were one rigid body."""
    _, y, z = (positions - np.average(positions, axis=0, weights=masses)).T
    spin = angular_impulse / np.sum(masses * (y * y + z * z))
    velocities[:, 0] += impulse / masses.sum()
    velocities[:, 1] -= spin * z
    velocities[:, 2] += spin * y
