"""The exports show the walls and the obstacles as surfaces of quadrilaterals."""

import numpy as np

from mpcmpi.job.job import Job
from mpcmpi.storage.trajectory import Trajectory


def follows_path(job: Job) -> bool:
    """Tell whether ParaView gets a body's unwrapped path, as it does for a single swimmer in no vessel."""
    return bool(job.swimmer and not job.obstacles)


def fixed_surfaces(trajectory: Trajectory) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return the quadrilaterals of the walls and of the obstacles: in the box, and as ParaView needs them."""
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
