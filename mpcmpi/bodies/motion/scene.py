"""The swimmer is drawn as a shaded body, with cilia coloured by phase that pass before and behind it."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Ellipse
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.motion import Motion
from mpcmpi.bodies.ciliated.shapes import centre_lines, centre_of, frame_phases
from mpcmpi.bodies.environment import Environment
from mpcmpi.bodies.records import Records, poses_at
from mpcmpi.bodies.settings import FreeBodySettings
from mpcmpi.plots.style import PASSIVE_COLOUR, PHASE_COLOURS

BODY_COLOUR = np.array(to_rgb("#ccd3dc"))
WALL_COLOUR = "#b9ad9a"
CILIUM_WIDTH = 0.5
# From body axes to the screen's (right, up, toward the viewer): n points right, and a little askew.
SIDE_VIEW = Rotation.from_euler("xy", [12, -15], degrees=True) * Rotation.from_matrix(np.eye(3)[[2, 0, 1]])


@dataclass(frozen=True)
class Pose:
    """One frame in the screen's axes: the body's centre and axis, and the cilia's lines from that centre."""

    centre: np.ndarray
    lines: np.ndarray
    colours: np.ndarray
    axis: np.ndarray


def camera_at(environment: Environment, motion: Motion, time: np.ndarray) -> Rotation:
    """Returns the rotation from lab axes to the screen's. Walls are seen edge on, with z upward."""
    body = motion.rotation_at(time)
    if not environment.walls:
        return SIDE_VIEW * body.inv()
    x, y, _ = body.apply([0, 0, 1])
    return Rotation.from_euler("zx", [-np.arctan2(y, x), -np.pi / 2])


def draw_walls(axes: Axes, environment: Environment, unit: float = 1.0) -> None:
    """Draw the walls into axes whose vertical is z / unit, and whose limits are set."""
    if environment.walls:
        low, high = axes.get_ylim()
        for edge, beyond in (
            (0, min(low, 0)),
            (environment.box[2] / unit, max(high, environment.box[2] / unit)),
        ):
            axes.axhspan(edge, beyond, facecolor=WALL_COLOUR, edgecolor="0.3", linewidth=0.6, zorder=0.5)
        axes.set_ylim(low, high)


def pose_of(body: Records, frame: int, camera: Rotation) -> Pose:
    beads, to_screen = body.frame(frame), camera.as_matrix().T
    centre, axis = centre_of(body, beads), poses_at([body], frame).axes[0]
    lines = centre_lines(body, beads) - centre
    return Pose(centre @ to_screen, lines @ to_screen, cilium_colours(body, frame), axis @ to_screen)


def cilium_colours(body: Records, frame: int) -> np.ndarray:
    if body.is_beating:
        return PHASE_COLOURS(frame_phases(body, frame))[:, :3]
    return np.tile(to_rgb(PASSIVE_COLOUR), (len(body.anchors), 1))


def shaded_discs(centre: np.ndarray, radius: float, count: int) -> list[tuple[np.ndarray, float, np.ndarray]]:
    """Returns the centres, radii and colours of ever smaller and brighter discs, which make a shiny sphere."""
    return [
        (
            centre[:2] + (1 - size) * radius * np.array([-0.35, 0.4]),
            size * radius,
            np.minimum(BODY_COLOUR * (0.72 + 0.45 * np.sqrt(1 - size**2)), 1),
        )
        for size in np.linspace(1, 0.1, count)
    ]


def outline(axis: np.ndarray, aspect: float) -> tuple[float, float]:
    """Returns how much longer than wide a spheroid looks, and its angle in degrees, from its axis on the screen."""
    return math.sqrt(1 + (aspect**2 - 1) * (1 - axis[2] ** 2)), math.degrees(math.atan2(axis[1], axis[0]))


def draw_swimmer(axes: Axes, pose: Pose, body: FreeBodySettings, points_per_length: float) -> None:
    """Paint a swimmer from back to front. The part of a cilium that lies inside the body is left out."""
    segments = np.stack([pose.lines[:, :-1], pose.lines[:, 1:]], axis=2).reshape(-1, 2, 3)
    colours = np.repeat(pose.colours, pose.lines.shape[1] - 1, axis=0)
    middles = segments.mean(axis=1)
    depth, radius, (stretch, angle) = middles[:, 2], body.radius, outline(pose.axis, body.aspect)
    haze = np.clip(0.15 - depth / max(8 * radius, body.reach), 0, 0.55)[:, None]
    order = np.argsort(depth)
    order = order[np.linalg.norm(middles[order], axis=1) > radius]
    for layer, chosen in ((1, order[depth[order] < 0]), (3, order[depth[order] >= 0])):
        strokes = LineCollection(
            list(segments[chosen, :, :2] + pose.centre[:2]),
            colors=(colours + haze * (1 - colours))[chosen],
            linewidths=CILIUM_WIDTH * points_per_length,
            capstyle="round",
            zorder=layer,
        )
        axes.add_collection(strokes, autolim=False)
    for centre, size, shade in shaded_discs(pose.centre, radius, 14):
        axes.add_patch(
            Ellipse(
                tuple(centre),
                2 * stretch * size,
                2 * size,
                angle=angle,
                facecolor=tuple(shade),
                linewidth=0,
                zorder=2,
            )
        )


def frame_view(axes: Axes, centre: np.ndarray, half_width: float, half_height: float) -> None:
    axes.set(
        xlim=(centre[0] - half_width, centre[0] + half_width),
        ylim=(centre[1] - half_height, centre[1] + half_height),
        aspect="equal",
    )
    axes.set_axis_off()
