"""These figures show the body's path, its velocity, and the correlation of its direction."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.kinematics import axial_velocity
from mpcmpi.analysis.motion import Motion, interpolate, whole_periods
from mpcmpi.analysis.winding import unwind
from mpcmpi.bodies.motion.helix import Helix
from mpcmpi.bodies.motion.scene import draw_walls, frame_view
from mpcmpi.bodies.swimmer.observables import SwimmerAnalysis
from mpcmpi.job.job import Job
from mpcmpi.plots.style import BEATS, Picture, letter, panels, time_axis
from mpcmpi.results.figures.vessel import TO_SCREEN, corners_of, draw_facets, draw_frame, visible_facets
from mpcmpi.results.opened import MOST_STRETCHES, Run

DETAILED_BEATS = 6
ARROWS = 24
LAG = r"lag $\tau/\tau_b$"
AXIS_CORRELATION = r"$\langle\mathbf{n}(t)\cdot\mathbf{n}(t+\tau)\rangle$"


def paths(swimmers: Mapping[str, tuple[Motion, float]], job: Job) -> Picture:
    """Each swimmer is its motion and its radius, under the label that it gets in the legend."""
    return _paths_in_box(swimmers, job) if job.walls or job.obstacles else _free_paths(swimmers)


def _paths_in_box(swimmers: Mapping[str, tuple[Motion, float]], job: Job) -> Picture:
    corners = corners_of(job)[:, :2]
    half = np.ptp(corners, axis=0) / 2 + 1
    figure = Figure(figsize=np.maximum(5.6 * half / half.max(), (3.5, 2)), layout="constrained")
    draw_frame(axes := figure.add_subplot(), job)
    draw_facets(axes, *visible_facets(job))
    for label, (motion, _) in swimmers.items():
        images, inside = np.divmod(motion.position, job.box)
        breaks = np.flatnonzero(np.diff(images, axis=0).any(axis=1)) + 1
        track = np.insert(inside @ TO_SCREEN, breaks, np.nan, axis=0)
        axes.plot(*track[:, :2].T, linewidth=1.2, label=label, zorder=1.5)
        axes.plot(*track[0, :2], "k.", zorder=1.5)
    frame_view(axes, corners.mean(axis=0), *half)
    if len(swimmers) > 1:
        figure.legend(loc="outside upper center", ncols=2)
    caption = (
        "The path of the body's centre from the dot, wrapped into the box, with x to the right and z upward."
    )
    return Picture("path", caption, figure)


def _free_paths(swimmers: Mapping[str, tuple[Motion, float]]) -> Picture:
    figure = Figure(figsize=(5.6, 4.8), layout="constrained")
    axes = figure.add_subplot(projection="3d")
    tracks = [(motion.position - motion.position[0]) / radius for motion, radius in swimmers.values()]
    low, high = np.vstack(tracks).min(axis=0), np.vstack(tracks).max(axis=0)
    size = max(np.max(high - low), 1.0)
    for (label, (motion, _)), track in zip(swimmers.items(), tracks, strict=True):
        (line,) = axes.plot(*track.T, linewidth=1, label=label)
        times = whole_periods(0, motion.time[-1], motion.period)
        times = times[:: len(times) // ARROWS + 1]
        tips, arms = (
            interpolate(times, motion.time, track),
            motion.rotation_at(times).apply([0.06 * size, 0, 0]),
        )
        axes.quiver(*(tips - arms).T, *arms.T, color=line.get_color(), linewidth=0.6, alpha=0.6)
    axes.scatter(0, 0, 0, color="black", s=12)
    sides = np.maximum(high - low, 0.4 * size) + 0.1 * size
    for name, middle, side in zip("xyz", (low + high) / 2, sides, strict=True):
        axes.set(**{f"{name}lim": (middle - side / 2, middle + side / 2), f"{name}label": f"${name}/R$"})
        getattr(axes, f"{name}axis").set_major_locator(
            MaxNLocator(max(3, round(6 * side / size)), steps=[1, 2, 5, 10])
        )
        getattr(axes, f"{name}axis").labelpad = 10 * side / size
    axes.set_box_aspect(sides, zoom=0.85)
    heading = np.degrees(np.arctan2(tracks[0][-1, 1], tracks[0][-1, 0]))
    axes.view_init(azim=heading - 70)  # from the side
    if len(swimmers) > 1:
        figure.legend(loc="outside upper center", ncols=2)
    caption = (
        "The path of the body's centre, from the dot. The arrows are fixed in the body and show its spin."
    )
    return Picture("path", caption, figure)


def between_walls(motion: Motion, job: Job, radius: float, beat: float | None) -> Picture:
    (figure, axes), (unit, label) = panels(2, size=(4.2, 2.9)), time_axis(beat)
    beats, heading = motion.time / unit, motion.rotation.apply([0, 0, 1])
    axes[0].plot(beats, motion.position[:, 2] / radius)
    axes[0].set(xlabel=label, ylabel="height $z/R$", ylim=np.array([-0.04, 1.04]) * job.box[2] / radius)
    draw_walls(axes[0], job, radius)
    axes[1].plot(beats, np.degrees(np.arcsin(heading[:, 2].clip(-1, 1))))
    axes[1].set(xlabel=label, ylabel=r"elevation of $\mathbf{n}$ (degrees)")
    letter(axes)
    return Picture("walls", "(a) The body's centre between the walls, and (b) its axis against them.", figure)


def winding(motion: Motion, job: Job, radius: float, helix: Helix) -> Picture:
    path = unwind(motion, job.beat_period * 360 / helix.circling.value)
    figure = Figure(figsize=(8.4, 2.7), layout="constrained")
    side, end = figure.subplots(1, 2, width_ratios=(2.6, 1), sharey=True)
    side.plot(path.along / radius, path.across[:, 1] / radius)
    side.set(xlabel="along the helix ($R$)", ylabel="off its centre line ($R$)")
    end.plot(-path.across[:, 0] / radius, path.across[:, 1] / radius, linewidth=0.8)
    end.add_patch(Circle((0, 0), helix.radius.value, fill=False, linestyle="--", zorder=3))
    end.set(xlabel="off its centre line ($R$)", aspect="equal")
    letter([side, end])
    caption = "The last turns of the path, (a) from the side and (b) from behind. The fit's radius is dashed."
    return Picture("winding", caption, figure)


def velocity(motion: Motion, job: Job, radius: float, analysis: SwimmerAnalysis) -> Picture:
    beat = job.beat_period
    beats, between = motion.time / beat, (motion.time[1:] + motion.time[:-1]) / (2 * beat)
    recent = between > beats[-1] - DETAILED_BEATS
    figure, axes = panels(3, size=(3.1, 2.6))
    axes[0].plot(between[recent], axial_velocity(motion)[recent] * beat / radius, linewidth=1)
    if analysis.speed.known:
        axes[0].axhline(analysis.speed.value, color="black", linestyle="--", linewidth=0.8)
    axes[1].plot(beats, motion.advance / radius)
    axes[2].plot(beats, np.degrees(motion.turn[:, 2]))
    labels = (
        r"velocity $v_n$ ($R/\tau_b$)",
        r"distance along $\mathbf{n}$ ($R$)",
        r"turn about $\mathbf{n}$ (degrees)",
    )
    for panel, label in zip(axes, labels, strict=True):
        panel.set(xlabel=BEATS, ylabel=label)
    for panel in axes[1:]:
        panel.axvspan(0, min(motion.start / beat, beats[-1]), color="0.92", zorder=0)
    letter(axes)
    caption = (
        "(a) The velocity along the body axis in the last beats, and its mean. (b) The distance and (c) the "
        "turn that add up. The grey part is skipped as the transient."
    )
    return Picture("velocity", caption, figure)


def draw_correlation(axes: Axes, helix: Helix, label: str | None = None) -> None:
    """The fit is drawn only if it was accepted."""
    if helix.curve is not None:
        (line,) = axes.plot(helix.curve.lags, helix.curve.correlation, label=label, alpha=0.75)
        if helix.accepted and helix.curve.fitted is not None:
            colour = line.get_color() if label else "black"
            axes.plot(helix.curve.lags, helix.curve.fitted, "--", color=colour, linewidth=0.9)
    axes.set_xlabel(LAG)


def correlations(analysis: SwimmerAnalysis) -> Picture:
    figure, axes = panels(2, size=(4.2, 2.9))
    caption = (
        "Autocorrelation of (a) the body axis and (b) the tangent of the path, each averaged over a beat."
    )
    labels = (AXIS_CORRELATION, AXIS_CORRELATION.replace("{n}", "{e}"))
    for panel, name, helix, label in zip(
        axes, "ab", (analysis.helix, analysis.path_helix), labels, strict=True
    ):
        draw_correlation(panel, helix)
        panel.set_ylabel(label)
        panel.set_title("dashed: the fit" if helix.accepted else "no fit accepted", loc="right")
        if helix.reason:
            caption += f" In ({name}), {helix.reason}."
    letter(axes)
    return Picture("correlation", caption, figure)


def through_changes(run: Run) -> Picture:
    body, (unit, label) = (
        next(each for each in run.trajectory.bodies if each.job.free_bodies),
        time_axis(run.beat if run.has_beat else None),
    )
    figure, axes = panels(2, size=(4.2, 2.9))
    heading = Rotation.from_quat(body.orientation).apply([0, 0, 1])
    curves = {"displacement (cells)": body.position - body.position[0], r"axis $\mathbf{n}$": heading}
    steps = {change.step for change in run.history.changes}
    for panel, (name, values) in zip(axes, curves.items(), strict=True):
        panel.plot(body.time / unit, values, label=["$x$", "$y$", "$z$"])
        panel.set(xlabel=label, ylabel=name)
        for step in steps if len(steps) < MOST_STRETCHES else ():
            panel.axvline(step * run.job.fluid.collision_time / unit, color="0.6", linewidth=0.6, zorder=0)
    axes[0].legend()
    letter(axes)
    return Picture(
        "changes",
        "The first free body through the whole run. Lines mark the changes, if they are few.",
        figure,
    )
