"""The box, its walls and its obstacles are seen from above and in front."""

from functools import lru_cache
from itertools import combinations, product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon
from scipy.spatial.transform import Rotation

from mpcmpi.bodies.environment import Environment
from mpcmpi.bodies.motion.scene import WALL_COLOUR

# From lab axes to the screen's (right, up, toward the viewer).
TO_SCREEN = Rotation.from_euler("zx", [-20, -62], degrees=True).as_matrix().T
LIGHT = np.array([-0.4, 0.5, 0.77])  # on the screen


def corners_of(environment: Environment) -> np.ndarray:
    """Return the corners of the box on the screen, with those of the bottom first."""
    return (
        np.array([(x, y, z) for z, y, x in product(*((0, side) for side in environment.box[::-1]))])
        @ TO_SCREEN
    )


def draw_frame(axes: Axes, environment: Environment) -> None:
    """Draw the box's edges, and its walls, of which the top one is nearly clear."""
    corners = corners_of(environment)
    for first, alpha, order in ((0, 0.5, 0), (4, 0.12, 2)) if environment.walls else ():
        face = corners[np.add([0, 1, 3, 2], first), :2]
        axes.add_patch(Polygon(face, facecolor=WALL_COLOUR, alpha=alpha, zorder=order))
    edges = [corners[[a, b], :2] for a, b in combinations(range(8), 2) if (a ^ b).bit_count() == 1]
    axes.add_collection(LineCollection(edges, colors="0.65", linewidths=0.6, zorder=0.5))


@lru_cache(1)
def visible_facets(environment: Environment) -> tuple[np.ndarray, np.ndarray]:
    """Returns the obstacles' facets [facet, corner, axis] on the screen, and their colours.

    A facet is visible only if its wet side faces the viewer, so a pipe is cut open.
    """
    if not environment.obstacles:
        return np.empty((0, 4, 3)), np.empty((0, 3))
    from mpcmpi.shapes.surface import surface_quads  # with numba

    quads = surface_quads(environment.vessel.solid) @ TO_SCREEN
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    quads, normals = quads[normals[:, 2] > 0], normals[normals[:, 2] > 0]
    brightness = 0.8 + 0.35 * normals @ LIGHT / np.linalg.norm(normals, axis=1)
    return quads, np.outer(brightness, to_rgb(WALL_COLOUR)).clip(0, 1)


def draw_facets(axes: Axes, quads: np.ndarray, colours: np.ndarray) -> None:
    if len(quads):
        order = np.argsort(quads[..., 2].mean(axis=1))
        look = {"facecolors": colours[order], "edgecolors": colours[order], "linewidths": 0.3, "zorder": 1}
        axes.add_collection(PolyCollection(list(quads[order, :, :2]), **look))  # type: ignore[arg-type]
