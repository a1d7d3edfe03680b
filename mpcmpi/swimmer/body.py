"""The body's surface: a subdivided icosahedron."""

import numpy as np
from scipy.spatial import ConvexHull


def _edges(vertices: np.ndarray) -> np.ndarray:
    triangles = ConvexHull(vertices).simplices
    sides = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    return np.unique(np.sort(sides, axis=1), axis=0)


def icosphere(count: int, mirror_azimuth: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """`count` = 10 * 4**k + 2 unit vectors, and the pairs of them that are neighbours.

    A five-fold axis lies along z, and the plane through it at `mirror_azimuth` is a mirror plane.
    """
    azimuth = mirror_azimuth + np.arange(10) * np.pi / 5
    height = 0.5 * (-1.0) ** np.arange(10)
    belt = np.column_stack([np.cos(azimuth), np.sin(azimuth), height]) / np.sqrt(1.25)
    vertices = np.vstack([[0.0, 0.0, 1.0], belt, [0.0, 0.0, -1.0]])
    while len(vertices) < count:
        middles = vertices[_edges(vertices)].sum(axis=1)
        vertices = np.vstack([vertices, middles / np.linalg.norm(middles, axis=1, keepdims=True)])
    return vertices, _edges(vertices)
