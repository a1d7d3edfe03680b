"""The exports show each body at the time of a frame, which may lie between two samples, and the fixed surfaces."""

from typing import NamedTuple

import numpy as np

from mpcmpi.job.job import Job
from mpcmpi.storage.trajectory import Trajectory


class Poses(NamedTuple):
    """They have a row for each body. A carpet rests at the origin, in the axes of the box."""

    centres: np.ndarray
    orientations: np.ndarray  # quaternions (x, y, z, w)
    velocities: np.ndarray
    is_sphere: np.ndarray

    @property
    def axes(self) -> np.ndarray:
        """Returns the bodies' z axes, and none for a carpet."""
        x, y, z, w = self.orientations.T
        return (
            np.column_stack([2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)])
            * self.is_sphere[:, None]
        )


def poses_at(trajectory: Trajectory, frame: int) -> Poses:
    """The velocity is the mean between the two samples, which has far less thermal noise than either's own."""
    times, bodies, time = trajectory.time, trajectory.bodies, trajectory.frame_time[frame]
    after = min(max(int(np.searchsorted(times, time)), 1), len(times) - 1)
    rows = [max(after - 1, 0), after]
    interval = np.ptp(times[rows]) or np.inf
    share, is_sphere = (
        (time - times[rows[0]]) / interval,
        np.array([bool(body.job.free_bodies) for body in bodies]),
    )
    places, turns = np.zeros((2, len(bodies), 3)), np.tile([0.0, 0.0, 0.0, 1.0], (2, len(bodies), 1))
    for number in np.flatnonzero(is_sphere):
        places[:, number], turns[:, number] = bodies[number].position[rows], bodies[number].orientation[rows]
    turns[1] *= np.where(np.sum(turns[0] * turns[1], axis=1, keepdims=True) < 0, -1, 1)
    centres, between = (pair[0] + share * (pair[1] - pair[0]) for pair in (places, turns))
    orientations = between / np.linalg.norm(between, axis=1, keepdims=True)
    return Poses(centres, orientations, (places[1] - places[0]) / interval, is_sphere)


def follows_path(job: Job) -> bool:
    """Tells whether ParaView gets a body's unwrapped path, as it does for a single swimmer in no vessel."""
    return bool(job.swimmer and not job.obstacles)


def fixed_surfaces(trajectory: Trajectory) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Returns the quadrilaterals of the walls and of the obstacles: in the box, and as ParaView needs them."""
    job, surfaces = trajectory.job, {}
    box = np.array(job.box)
    if job.walls:
        path = trajectory.position if follows_path(job) else box[None] / 2
        surfaces["walls"] = (
            _walls(0 * box, box, box[2]),
            _walls(path.min(axis=0) - box / 2, path.max(axis=0) + box / 2, box[2]),
        )
    if job.obstacles:
        from mpcmpi.shapes.surface import surface_quads  # with numba

        surfaces["obstacles"] = (quads := surface_quads(job.vessel.solid)), quads
    return surfaces


def _walls(low: np.ndarray, high: np.ndarray, height: float) -> np.ndarray:
    corners = [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]
    return np.array(
        [[(*corner, 0) for corner in corners], [(*corner, height) for corner in corners[::-1]]], float
    )
