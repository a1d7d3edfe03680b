"""The whole box with all its bodies, seen from above and in front, and painted from back to front."""

from itertools import combinations, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.cilia.shapes import beads_by_body
from mpcmpi.config.job import Job
from mpcmpi.plots.scene import CILIUM_WIDTH, WALL_COLOUR, cilium_colours, frame_view, shaded_discs
from mpcmpi.plots.style import Picture, phase_bar
from mpcmpi.storage.trajectory import Trajectory

# From lab axes to the screen's (right, up, toward the viewer).
TO_SCREEN = Rotation.from_euler("zx", [-20, -62], degrees=True).as_matrix().T
FRONT_COLOUR = np.array(to_rgb("#c0392b"))
FRONT_SIZE = 0.22  # in radii, of the dot on a squirmer's front pole
INCHES = 6.0

Disc = tuple[np.ndarray, float, np.ndarray]


def _corners(job: Job) -> np.ndarray:
    """Those of the bottom come first."""
    return np.array([(x, y, z) for z, y, x in product(*((0, side) for side in job.box[::-1]))]) @ TO_SCREEN


def _view(job: Job) -> tuple[np.ndarray, np.ndarray]:
    """Its middle, and half its width and height. A body can reach out of the box."""
    corners, margin = (
        _corners(job)[:, :2],
        max(each.reach for each in job.free_bodies.values()) if job.free_bodies else 0,
    )
    margin += max((each.cilium_length for each in job.carpets.values()), default=0)
    return corners.mean(axis=0), np.ptp(corners, axis=0) / 2 + 0.7 * margin + 1


def _shapes(
    trajectory: Trajectory, frame: int
) -> tuple[np.ndarray, np.ndarray, list[tuple[float, list[Disc]]]]:
    """On the screen: the cilia's segments and their colours, and each sphere's depth and discs."""
    job, segments, colours, spheres = trajectory.job, [], [], []
    bodies: list[Any] = job.each_body
    for settings, body, beads in zip(
        bodies, trajectory.bodies, beads_by_body(trajectory, frame), strict=True
    ):
        sketch = settings.load("drawing")().sketch(body, beads, frame)
        lines, centre, radius = sketch.lines @ TO_SCREEN, np.zeros(3), 0.0
        if sketch.centre is not None:
            centre, radius, axis = (
                sketch.centre % job.box @ TO_SCREEN,
                settings.radius,
                sketch.axis @ TO_SCREEN,
            )
            lines += centre - sketch.centre @ TO_SCREEN
            discs = shaded_discs(centre, radius, 10)
            if sketch.marks_front:
                dot = (centre[:2] + radius * axis[:2], FRONT_SIZE * radius, FRONT_COLOUR)
                discs.insert(len(discs) if axis[2] > 0 else 0, dot)
            spheres.append((centre[2], discs))
        own = np.stack([lines[:, :-1], lines[:, 1:]], axis=2).reshape(-1, 2, 3)
        is_outside = np.linalg.norm(own.mean(axis=1) - centre, axis=1) > radius
        segments.append(own[is_outside])
        colours.append(np.repeat(cilium_colours(body, frame), lines.shape[1] - 1, axis=0)[is_outside])
    return np.concatenate(segments), np.concatenate(colours), sorted(spheres, key=lambda sphere: sphere[0])


def draw_box(axes: Axes, trajectory: Trajectory, frame: int, inches: float, *, square: bool = False) -> None:
    """In axes that are this wide."""
    job, corners, (middle, half) = trajectory.job, _corners(trajectory.job), _view(trajectory.job)
    half = np.full(2, half.max()) if square else half
    if job.walls:
        axes.add_patch(Polygon(corners[[0, 1, 3, 2], :2], facecolor=WALL_COLOUR, alpha=0.5, zorder=0))
    edges = [corners[[a, b], :2] for a, b in combinations(range(8), 2) if (a ^ b).bit_count() == 1]
    axes.add_collection(LineCollection(edges, colors="0.65", linewidths=0.6, zorder=0.5))

    segments, colours, spheres = _shapes(trajectory, frame)
    depths = segments[..., 2].mean(axis=1)
    order = np.argsort(depths)
    between = np.split(order, np.searchsorted(depths[order], [depth for depth, _ in spheres]))
    width = CILIUM_WIDTH * 72 * inches / (2 * half[0])
    waiting: list[Disc] = []  # those with no cilium between them are drawn together
    for chosen, (_, discs) in zip(between, [*spheres, (0.0, [])], strict=True):
        if len(chosen):
            _draw_discs(axes, waiting)
            look = {"colors": colours[chosen], "linewidths": width, "capstyle": "round", "zorder": 1}
            axes.add_collection(LineCollection(list(segments[chosen, :, :2]), **look))
            waiting = []
        waiting += discs
    _draw_discs(axes, waiting)
    frame_view(axes, middle, *half)


def _draw_discs(axes: Axes, discs: list[Disc]) -> None:
    if discs:
        centres, radii, shades = map(np.array, zip(*discs, strict=True))
        look = {"offsets": centres, "offset_transform": axes.transData, "facecolors": shades, "zorder": 1}
        axes.add_collection(EllipseCollection(2 * radii, 2 * radii, 0, units="xy", linewidths=0, **look))


def last_frame(trajectory: Trajectory) -> Picture:
    job, (_, half) = trajectory.job, _view(trajectory.job)
    width, height = INCHES * half / half.max()
    has_phases = any(each.is_beating for each in job.ciliated.values())
    figure = Figure(figsize=(max(width, 3.5), height + 0.7 * has_phases), layout="constrained")
    draw_box(axes := figure.add_subplot(), trajectory, len(trajectory.frame_time) - 1, width)
    if has_phases:
        phase_bar(figure, [axes], location="bottom", shrink=0.6, aspect=40)
    caption = f"The box at time {trajectory.frame_time[-1]:g}, with x to the right and z upward."
    caption += "".join(dict.fromkeys(each.load("drawing").caption for each in job.items.values()))
    return Picture("bodies", caption, figure)
