"""The box is painted with its walls and obstacles, as the stage on which bodies and their paths are shown."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon
from scipy.spatial.transform import Rotation

from mpcmpi.bodies.environment import Environment
from mpcmpi.plots.facets import Facets, brightness, fill, from_quads, joined, paint
from mpcmpi.plots.view import CAMERAS, USUAL_VIEW, View

BODY_COLOUR, WALL_COLOUR = np.array(to_rgb(USUAL_VIEW.body_color)), USUAL_VIEW.wall_color
WALL_THICKNESS = 0.025  # of the box's longest side
SHADOW = 0.86  # of the wall's own brightness
CLEAR = 0.1  # the opacity of a wall through which the viewer looks
CORNERS = np.array(list(product((-1, 1), repeat=3)))
EDGES = [pair for pair in combinations(range(8), 2) if (pair[0] ^ pair[1]).bit_count() == 1]


def camera_from(azimuth: float, elevation: float) -> np.ndarray:
    """Return the camera that has z upward. With both angles zero, x points to the right."""
    return Rotation.from_euler("zx", [azimuth, elevation - 90], degrees=True).as_matrix().T


@dataclass(frozen=True)
class Stage:
    """The part of the periodic box that a picture shows, and the camera that looks at it."""

    environment: Environment
    view: View
    camera: np.ndarray
    middle: np.ndarray  # of the picture, in the box
    half: np.ndarray  # of the picture's width and height, in cells
    is_whole_box: bool

    def shifts(self, points: np.ndarray) -> np.ndarray:
        """Return the shifts by whole periods that bring the points nearest to the middle."""
        box = np.array(self.environment.box)
        return -box * np.floor((points - self.middle) / box + 0.5) * [1, 1, not self.environment.walls]

    def draw(self, axes: Axes, bodies: Facets | None = None) -> None:
        """Paint the walls, the obstacles and the `bodies`, which cast their shadows straight onto the far wall."""
        around, things = self.environment, [bodies] if bodies else []
        if around.obstacles:
            solid = _obstacles(around, self.view.wall_color)
            shifts = 0 if self.is_whole_box else self.shifts(solid.corners.mean(axis=1))[:, None]
            things.append(solid._replace(corners=solid.corners + shifts))
        for height, sense in ((0, 1), (around.box[2], -1)) if around.walls else ():
            self._draw_wall(axes, height, sense, bodies)
        if self.is_whole_box:
            corners = (self.middle + CORNERS * around.box / 2) @ self.camera
            lines = LineCollection(list(corners[EDGES, :2]), colors="0.6", linewidths=0.6, zorder=0.6)
            axes.add_collection(lines, autolim=False)
        paint(axes, joined(things), self.camera, zorder=1)
        x, y, _ = self.middle @ self.camera
        axes.set(xlim=x + self.half[0] * CORNERS[[0, -1], 0], ylim=y + self.half[1] * CORNERS[[0, -1], 0])
        axes.set(aspect="equal", xticks=[], yticks=[], facecolor=self.view.background)
        axes.spines[:].set_visible(False)

    def _draw_wall(self, axes: Axes, height: float, sense: int, bodies: Facets | None) -> None:
        """Paint a wall as a slab, whose fluid side has the normal `sense` along z."""
        box, colour = np.array(self.environment.box), np.array(to_rgb(self.view.wall_color))
        half = (
            np.append(box[:2], WALL_THICKNESS * box.max()) / 2
            if self.is_whole_box
            else np.full(3, 30 * self.half.max())
        )
        corners = (np.append(self.middle[:2], height - sense * half[2]) + CORNERS * half) @ self.camera
        is_in_front = sense * self.camera[2, 2] < -1e-6
        for axis, side in product(range(3), (-1, 1)) if self.is_whole_box or not is_in_front else ():
            if (normal := side * self.camera[axis])[2] < 1e-6:
                continue
            outline = corners[CORNERS[:, axis] == side][[0, 1, 3, 2], :2]
            shade = (colour * (0.3 + 0.85 * brightness(normal))).clip(0, 1)
            look: dict[str, Any] = {"alpha": CLEAR, "zorder": 2} if is_in_front else {"zorder": 0.2}
            face = axes.add_artist(Polygon(outline, facecolor=shade, linewidth=0, **look))
            if bodies and axis == 2 and not is_in_front:
                flat = bodies.facing(np.array([0, 0, sense])).corners * [1, 1, 0] + [0, 0, height]
                fill(axes, flat @ self.camera, SHADOW * shade, zorder=0.3, clip_path=face)


def whole_box(environment: Environment, view: View = USUAL_VIEW, margin: float = 0.0) -> Stage:
    """Return the stage that shows the whole box, and a `margin` in cells around it."""
    camera, box = camera_from(*view.angles or CAMERAS["oblique"]), np.array(environment.box)
    slabs = np.array([0, 0, WALL_THICKNESS * box.max() * bool(environment.walls)])
    half = (box / 2 + slabs) @ np.abs(camera[:, :2]) + margin + 0.01 * box.max()
    return Stage(environment, view, camera, box / 2, half / view.zoom, is_whole_box=True)


@lru_cache(1)
def _obstacles(environment: Environment, colour: str) -> Facets:
    """Return the obstacles' surfaces. Only those that face the viewer are painted, so a pipe is cut open.

    Posts and spheres get a lid where the box cuts them. Other obstacles get none, as it could hide all the fluid.
    """
    from mpcmpi.shapes.surface import surface_quads  # with numba

    has_lids = all(each.kind in ("cylinder", "sphere") for each in environment.obstacle_items.values())
    quads = surface_quads(environment.vessel.solid, has_lids)
    areas = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    own = (areas / np.maximum(np.linalg.norm(areas, axis=1, keepdims=True), 1e-12))[:, None]
    corner = np.unique(quads.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 4)
    np.add.at(sums := np.zeros((corner.max(initial=0) + 1, 3)), corner, own)
    smooth = sums[corner] / np.maximum(np.linalg.norm(sums[corner], axis=2, keepdims=True), 1e-12)
    is_at_edge = np.sum(smooth * own, axis=2, keepdims=True) < 0.97
    return from_quads(quads, np.where(is_at_edge, own, smooth), np.tile(to_rgb(colour), (len(quads), 1)))


def draw_walls(axes: Axes, environment: Environment, unit: float = 1.0) -> None:
    """Draw the walls into a graph whose vertical is z / unit, and whose limits are set."""
    if environment.walls:
        (low, high), top = axes.get_ylim(), environment.box[2] / unit
        for edge, beyond in ((0, min(low, 0)), (top, max(high, top))):
            axes.axhspan(edge, beyond, facecolor=WALL_COLOUR, edgecolor="0.3", linewidth=0.6, zorder=0.5)
        axes.set_ylim(low, high)
