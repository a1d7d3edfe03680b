"""The gap between a free body and the nearest wall or obstacle. The body counts as its spheroid, without cilia."""

import math
from typing import NamedTuple

import numpy as np

from mpcmpi.bodies.environment import Environment
from mpcmpi.bodies.records import Records

SPHERES = 33  # that stand for a spheroid


class Boundary(NamedTuple):
    """The nearest wall or obstacle, at each sample."""

    gap: np.ndarray
    normal: np.ndarray  # which points into the fluid

    def pitch(self, axis: np.ndarray) -> np.ndarray:
        """Return the angle between the surface and an axis, in degrees. It is positive for an axis that points away."""
        return np.degrees(np.arcsin(np.sum(axis * self.normal, axis=1).clip(-1, 1)))


def _nearest_surface(environment: Environment, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance from each point to the nearest surface, and that surface's normal."""
    distances, normals = np.full(len(points), np.inf), np.zeros((len(points), 3))
    if environment.obstacles:
        from mpcmpi.shapes.distance import distances_to  # with numba

        obstacles = tuple(environment.obstacle_items.values())
        distances, normals = distances_to(obstacles, environment.box, bool(environment.walls), points)
    for height, sense in ((0, 1), (environment.box[2], -1)) if environment.walls else ():
        to_wall = sense * (points[:, 2] - height)
        normals[to_wall < distances] = 0, 0, sense
        distances = np.minimum(distances, to_wall)
    return distances, normals


def _inscribed_spheres(radius: float, aspect: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the places along the axis and the radii of spheres that together fill a prolate spheroid."""
    if aspect == 1:
        return np.zeros(1), np.array([radius])
    focus, eccentricity = radius * math.sqrt(aspect**2 - 1), math.sqrt(1 - aspect**-2)
    shares = eccentricity * np.sin(np.linspace(-np.pi / 2, np.pi / 2, SPHERES))
    return focus * shares, radius * np.sqrt(1 - shares**2)


def boundary_of(records: Records) -> Boundary | None:
    """Return the boundary that is nearest to a free body, or None if the job has neither walls nor obstacles."""
    around, body = records.environment, records.settings
    if not (around.walls or around.obstacles):
        return None
    places, radii = _inscribed_spheres(body.radius, body.aspect)
    centres = records.position[:, None] + places[:, None] * records.axis[:, None]
    distances, normals = _nearest_surface(around, centres.reshape(-1, 3))
    gaps = distances.reshape(len(centres), -1) - radii
    nearest = np.arange(len(gaps)), gaps.argmin(axis=1)
    return Boundary(gaps[nearest], normals.reshape(centres.shape)[nearest])
