"""The body's surface is a subdivided icosahedron, cut open into five panels.

In a panel, the point [row, column] is joined to the next in its row, to the next in its column and to the
next on the diagonal. The last row and the last column repeat points of the next panel.
"""

import numpy as np

from mpcmpi.compiler.elementary import cos, sin

PANELS = 5


def _on_sphere(points: np.ndarray) -> np.ndarray:
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


def _subdivide(panels: np.ndarray, flat: bool) -> np.ndarray:
    _, rows, columns, _ = panels.shape
    finer = np.empty((PANELS, 2 * rows - 1, 2 * columns - 1, 3))
    finer[:, ::2, ::2] = 2 * panels if flat else panels  # the rest are sums of two points
    finer[:, ::2, 1::2] = panels[:, :, :-1] + panels[:, :, 1:]
    finer[:, 1::2, ::2] = panels[:, :-1] + panels[:, 1:]
    finer[:, 1::2, 1::2] = panels[:, :-1, :-1] + panels[:, 1:, 1:]
    return finer if flat else _on_sphere(finer)


def icosphere(count: int, mirror_azimuth: float = 0.0, flat: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Return `count` = 10 * 4**k + 2 unit vectors, with the two poles last, and their numbers [panel, row, column].

    A five-fold axis lies along z, and the plane through it at `mirror_azimuth` is a mirror plane. A `flat` mesh is
    projected onto the sphere once, at the end, and any other after each subdivision.
    """
    from scipy.spatial import KDTree  # 40 MB, which only the owner should need

    azimuth = mirror_azimuth + np.arange(2 * PANELS) * np.pi / PANELS
    belt = np.column_stack([cos(azimuth), sin(azimuth), np.tile([0.5, -0.5], PANELS)]) / np.sqrt(1.25)
    upper, lower, north = belt[::2], belt[1::2], np.tile([0.0, 0.0, 1.0], (PANELS, 1))
    rows = [[upper, north], [lower, np.roll(upper, -1, axis=0)], [-north, np.roll(lower, -1, axis=0)]]
    panels = np.moveaxis(np.array(rows), 2, 0)
    while panels[:, :-1, :-1, 0].size + 2 < count:
        panels = _subdivide(panels, flat)
    if flat:
        panels = _on_sphere(panels)
    vertices = np.vstack([panels[:, :-1, :-1].reshape(-1, 3), north[0], -north[0]])
    return vertices, KDTree(vertices).query(panels)[1]


def mesh_bonds(panels: np.ndarray) -> np.ndarray:
    """Return each pair of neighbours once: first along the rows, then along the columns, then on the diagonals."""
    ends = panels[:, :-1, 1:], panels[:, 1:, :-1], panels[:, 1:, 1:]
    return np.vstack([np.column_stack([panels[:, :-1, :-1].ravel(), end.ravel()]) for end in ends])
