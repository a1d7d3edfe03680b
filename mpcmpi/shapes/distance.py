"""The distance to the nearest obstacle is found here at any range, whereas a `Solid` knows it only near a surface."""

from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from mpcmpi.compiler.jit import kernel
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, put_row, row
from mpcmpi.shapes.settings import Box, ObstacleSettings, make_vessel
from mpcmpi.shapes.solid import clearance_of_form

STEP = 1e-4  # cells, over which the gradient of the distance is taken
LONGEST_EDGE = 2.0  # cells, of the pieces into which a mesh's triangles are cut
CANDIDATES = 6  # the pieces with the nearest centres, among which the nearest point is sought
POINTS_AT_ONCE = 50_000


@kernel
def _nearest_forms(
    forms: np.ndarray, periods: Vector, points: np.ndarray, distances: np.ndarray, normals: np.ndarray
) -> None:
    for number in range(len(points)):
        point, nearest = row(points, number), 0
        for form in range(len(forms)):
            found = clearance_of_form(forms[form], point, periods)
            if found < distances[number]:
                distances[number], nearest = found, form
        gradient = (0.0, 0.0, 0.0)
        for unit in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)):
            beside = clearance_of_form(forms[nearest], add_scaled(point, STEP, unit), periods)
            gradient = add_scaled(gradient, beside - distances[number], unit)
        put_row(normals, number, gradient)


@lru_cache(1)
def _pieces(obstacles: tuple[ObstacleSettings, ...], box: Box, walled: bool) -> tuple[np.ndarray, KDTree]:
    """Return the meshes as small triangles, and a tree of their centres."""
    from trimesh.remesh import subdivide_to_size

    vessel = make_vessel(obstacles, box, walled)
    corners = np.vstack([each.triangles for each in vessel.surfaces.values()]).reshape(-1, 3)
    corners, faces = subdivide_to_size(corners, np.arange(len(corners)).reshape(-1, 3), LONGEST_EDGE, 20)
    periods = vessel.solid.periods
    return corners[faces], KDTree(corners[faces].mean(axis=1) % periods % periods, boxsize=periods)


def _from_meshes(triangles: np.ndarray, tree: KDTree, points: np.ndarray) -> np.ndarray:
    """Return the vector to each point from the nearest point of the meshes."""
    from trimesh.triangles import closest_point

    periods, count = tree.boxsize, min(CANDIDATES, len(triangles))
    near = triangles[tree.query(points % periods % periods, range(1, count + 1))[1].ravel()]
    images = np.repeat(points, count, axis=0)
    images -= periods * np.rint((images - near.mean(axis=1)) / periods)
    arms = (images - closest_point(near, images)).reshape(len(points), count, 3)
    return arms[np.arange(len(points)), np.linalg.norm(arms, axis=2).argmin(axis=1)]


def distances_to(
    obstacles: tuple[ObstacleSettings, ...], box: Box, walled: bool, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance from each of the `points` in the fluid to the obstacles, and the direction away from them."""
    vessel = make_vessel(obstacles, box, walled)
    distances, normals = np.full(len(points), np.inf), np.zeros((len(points), 3))
    if len(vessel.solid.forms):
        _nearest_forms(vessel.solid.forms, vessel.solid.periods, points, distances, normals)
    if any(len(each.triangles) for each in vessel.surfaces.values()):
        parts = np.array_split(points, len(points) // POINTS_AT_ONCE + 1)
        arms = np.vstack([_from_meshes(*_pieces(obstacles, box, walled), part) for part in parts])
        lengths = np.linalg.norm(arms, axis=1)
        normals[lengths < distances] = arms[lengths < distances]
        distances = np.minimum(distances, lengths)
    return distances, normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
