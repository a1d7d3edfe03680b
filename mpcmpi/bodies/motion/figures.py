"""The figures that every free body has: its path, and how it moves at walls and in a driven flow."""

from collections.abc import Iterator

import numpy as np

from mpcmpi.analysis.motion import Motion
from mpcmpi.analysis.observables import declarations
from mpcmpi.bodies.motion import paths
from mpcmpi.bodies.motion.at_wall import AtWall
from mpcmpi.bodies.motion.boundary import Boundary, boundary_of
from mpcmpi.bodies.motion.free_body import FreeBodyObservables
from mpcmpi.bodies.motion.in_flow import InFlow, alignment_of, distance_through_flow, slip_start, upstream_of
from mpcmpi.bodies.motion.scene import draw_walls
from mpcmpi.bodies.records import Records
from mpcmpi.plots.style import Picture, letter, panels, time_axis
from mpcmpi.plots.view import View

MOST_SHADED = 200  # encounters


def free_body_pictures(
    records: Records, analysis: FreeBodyObservables, skip: float, view: View
) -> Iterator[Picture]:
    motion = analysis.motion(records, skip)
    yield paths.paths({"": (motion, records.settings.radius)}, records.environment, view)
    if records.environment.walls:
        yield _between_walls(records, motion)
    if analysis.wall and (boundary := boundary_of(records)):
        yield _at_wall(records, boundary, analysis.wall)
    if analysis.flow and analysis.flow.upstream.known:
        yield _in_flow(records, analysis.flow)


def _between_walls(records: Records, motion: Motion) -> Picture:
    around, radius = records.environment, records.settings.radius
    (figure, axes), (unit, label) = panels(2, size=(4.2, 2.9)), time_axis(records.clock)
    axes[0].plot(motion.time / unit, motion.position[:, 2] / radius)
    axes[0].set(xlabel=label, ylabel="height $z/R$", ylim=np.array([-0.04, 1.04]) * around.box[2] / radius)
    draw_walls(axes[0], around, radius)
    axes[1].plot(motion.time / unit, np.degrees(np.arcsin(motion.axis[:, 2].clip(-1, 1))))
    axes[1].set(xlabel=label, ylabel=r"elevation of $\mathbf{n}$ (degrees)")
    letter(axes)
    return Picture("walls", "(a) The body's centre between the walls, and (b) its axis against them.", figure)


def _at_wall(records: Records, boundary: Boundary, wall: AtWall) -> Picture:
    (figure, axes), (unit, label) = panels(3, size=(3.1, 2.7)), time_axis(records.clock)
    declared, length = declarations(AtWall), records.settings.length
    series = {"gap": (boundary.gap, length), "pitch": (boundary.pitch(records.axis), 0)}
    for panel, (name, (values, mark)) in zip(axes, series.items(), strict=False):
        panel.plot(records.time / unit, values)
        panel.axhline(mark, color="black", linestyle=":", linewidth=0.8)
        for each in (wall.encounters or ())[:MOST_SHADED]:
            panel.axvspan(each.time / unit, (each.time + each.duration) / unit, color="0.92", zorder=0)
        panel.set(xlabel=label, ylabel=declared[name].label)
    axes[0].set_ylim(bottom=min(boundary.gap.min(), 0))
    path = records.position[:, :2]
    axes[2].plot(*path.T, color="0.75", linewidth=0.8)
    axes[2].plot(*np.where(boundary.gap[:, None] < length, path, np.nan).T)
    axes[2].plot(*path[0], "k.")
    axes[2].set(xlabel="$x$ (cells)", ylabel="$y$ (cells)")
    axes[2].set_aspect("equal", adjustable="datalim")
    letter(axes)
    caption = (
        "(a) The gap to the nearest wall or obstacle, with the body's length as a dotted line, and (b) the angle of "
        "the axis to that surface. Encounters are shaded. (c) The path from the dot, seen from above, and coloured "
        "where the body is near."
    )
    return Picture("gap", caption, figure)


def _in_flow(records: Records, flow: InFlow) -> Picture:
    has_portrait = bool(records.environment.walls)
    figure, axes = panels(1 + flow.slip.known + has_portrait, size=(3.1, 2.7))
    (unit, label), rest = time_axis(records.clock), iter(axes[1:])
    axes[0].plot(records.time / unit, alignment_of(records))
    axes[0].set(xlabel=label, ylabel=declarations(InFlow)["upstream"].label, ylim=(-1.05, 1.05))
    caption = "The cosine between the axis and the upstream direction."
    if flow.slip.known:
        steady = records.time >= slip_start(records)
        distance = distance_through_flow(records)[steady]
        (panel := next(rest)).plot(records.time[steady] / unit, distance - distance[0])
        panel.set(xlabel=label, ylabel="distance through the flow (cells)")
        caption += " The distance along the axis, less that which the undisturbed flow carries the body."
    if has_portrait:
        angle = np.degrees(
            np.arctan2(records.axis[:, 2], np.sum(records.axis * upstream_of(records), axis=1))
        )
        track = np.column_stack([angle, records.position[:, 2]])
        (panel := next(rest)).plot(
            *np.insert(track, np.flatnonzero(abs(np.diff(angle)) > 180) + 1, np.nan, axis=0).T
        )
        panel.plot(*track[0], "k.")
        panel.set(xlim=(-180, 180), xticks=range(-180, 181, 90), ylim=(0, records.environment.box[2]))
        panel.set(xlabel="angle from upstream (degrees)", ylabel="height $z$ (cells)")
        caption += (
            " The height against the angle, from the dot: a loop is swinging, and a line across is tumbling."
        )
    letter(axes)
    return Picture("upstream", caption, figure)
