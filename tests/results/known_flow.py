"""A flow with a formula: the potential flow of a moving sphere, with the swirl of a turning one."""

import numpy as np

from mpcmpi.fluid.flow_field import FlowField

RADIUS, TURNING = 4.0, 0.002


def dipole_velocity(points, speed):
    distance = np.linalg.norm(points, axis=-1, keepdims=True)
    outward, axis = points / distance, np.array([0, 0, 1.0])
    dipole = speed * (3 * outward[..., 2:] * outward - axis) / 2
    return (dipole + TURNING * np.cross(axis, points)) * (RADIUS / distance) ** 3


def dipole_field(speeds):
    """One bin of phase for each speed. The inside of the body is unsampled."""
    coordinates = np.arange(-11.5, 12)
    points = np.stack(np.meshgrid(coordinates, coordinates, coordinates, indexing="ij"), axis=-1)
    velocity = np.array([dipole_velocity(points, speed) for speed in speeds], np.float32)
    velocity[:, np.linalg.norm(points, axis=-1) < RADIUS] = np.nan
    return FlowField(1.0, -11.5, velocity, np.outer(speeds, [0, 0, 1.0]), np.full(len(speeds), 10))
