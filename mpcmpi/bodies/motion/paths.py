"""The figures of a free body's path, in open fluid or in a box with walls or obstacles."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mpcmpi.analysis.motion import Motion, interpolate, whole_periods
from mpcmpi.bodies.environment import Environment
from mpcmpi.bodies.motion.scene import whole_box
from mpcmpi.plots.style import Picture
from mpcmpi.plots.view import USUAL_VIEW, View

ARROWS = 24


def paths(
    bodies: Mapping[str, tuple[Motion, float]], environment: Environment, view: View = USUAL_VIEW
) -> Picture:
    """Draw the paths of some bodies. `bodies` has the motion and the radius of each, by its label in the legend."""
    is_confined = environment.walls or environment.obstacles
    picture = _paths_in_box(bodies, environment, view) if is_confined else _free_paths(bodies)
    if len(bodies) > 1:
        picture.figure.legend(loc="outside upper center", ncols=2)
    return picture


def _paths_in_box(
    bodies: Mapping[str, tuple[Motion, float]], environment: Environment, view: View
) -> Picture:
    stage = whole_box(environment, view)
    figure = Figure(figsize=np.maximum(5.6 * stage.half / stage.half.max(), (3.5, 2)), layout="constrained")
    stage.draw(axes := figure.add_subplot())
    for label, (motion, _) in bodies.items():
        images, inside = np.divmod(motion.position, environment.box)
        breaks = np.flatnonzero(np.diff(images, axis=0).any(axis=1)) + 1
        track = np.insert(inside @ stage.camera, breaks, np.nan, axis=0)
        axes.plot(*track[:, :2].T, linewidth=1.2, label=label, zorder=1.5)
        axes.plot(*track[0, :2], "k.", zorder=1.5)
    return Picture("path", "The path of the body's centre from the dot, wrapped into the box.", figure)


def _free_paths(bodies: Mapping[str, tuple[Motion, float]]) -> Picture:
    figure = Figure(figsize=(5.6, 4.8), layout="constrained")
    axes = figure.add_subplot(projection="3d")
    tracks = [(motion.position - motion.position[0]) / radius for motion, radius in bodies.values()]
    low, high = np.vstack(tracks).min(axis=0), np.vstack(tracks).max(axis=0)
    size = max(np.max(high - low), 1.0)
    for (label, (motion, _)), track in zip(bodies.items(), tracks, strict=True):
        (line,) = axes.plot(*track.T, linewidth=1, label=label)
        times = whole_periods(0, motion.time[-1], motion.period)
        times = times[:: len(times) // ARROWS + 1]
        tips = interpolate(times, motion.time, track)
        arms = motion.rotation_at(times).apply([0.06 * size, 0, 0])
        axes.quiver(*(tips - arms).T, *arms.T, color=line.get_color(), linewidth=0.6, alpha=0.6)
    axes.scatter(0, 0, 0, color="black", s=12)
    sides = np.maximum(high - low, 0.4 * size) + 0.1 * size
    for name, middle, side in zip("xyz", (low + high) / 2, sides, strict=True):
        axes.set(**{f"{name}lim": (middle - side / 2, middle + side / 2), f"{name}label": f"${name}/R$"})
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(MaxNLocator(max(3, round(6 * side / size)), steps=[1, 2, 5, 10]))
        axis.labelpad = 10 * side / size
    axes.set_box_aspect(sides, zoom=0.85)
    heading = np.degrees(np.arctan2(tracks[0][-1, 1], tracks[0][-1, 0]))
    axes.view_init(azim=heading - 70)  # from the side
    caption = (
        "The path of the body's centre, from the dot. The arrows are fixed in the body and show its spin."
    )
    return Picture("path", caption, figure)
