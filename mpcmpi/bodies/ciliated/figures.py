"""The cilia's figures show their shapes, the swimmer through a beat, and their phases."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Ellipse

from mpcmpi.analysis.motion import Motion
from mpcmpi.bodies.ciliated.following import Comparison
from mpcmpi.bodies.ciliated.rhythm import is_beating, passive_cilia
from mpcmpi.bodies.ciliated.shapes import cilium_frames, cilium_lines, frame_phases, last_frames
from mpcmpi.bodies.motion.scene import (
    BODY_COLOUR,
    camera_at,
    draw_swimmer,
    draw_walls,
    frame_view,
    outline,
    pose_of,
)
from mpcmpi.bodies.swimmer.coordination import nearest_pairs
from mpcmpi.cilia.waves.phases import even_phases
from mpcmpi.cilia.waves.wave import latitudes_and_azimuths
from mpcmpi.plots.style import BEATS, PHASE_COLOURS, Picture, letter, panels, phase_bar
from mpcmpi.results.opened import Run
from mpcmpi.results.pair import Pair

STILL_INCHES = 1.9
KYMOGRAPH_BEATS = 30


def beat_shapes(run: Run, motion: Motion) -> Picture:
    swimmer, trajectory = run.swimmer("plot"), run.trajectory
    latitudes = np.abs(trajectory.anchors[:, 2]).round(6)
    latitudes[passive_cilia(run.job)] = np.inf
    stroke, _, normal = cilium_frames(trajectory)[1][cilium := np.argmin(latitudes)]
    plane = np.column_stack([-stroke, normal]) / swimmer.radius
    frames = last_frames(trajectory, motion.period, most=25)
    lines = [cilium_lines(trajectory, motion, frame)[cilium] @ plane for frame in frames]
    colours = PHASE_COLOURS([frame_phases(trajectory, frame)[cilium] for frame in frames])

    figure, (axes,) = panels(1, size=(5.2, 3.3))
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=2, capstyle="round"))
    axes.autoscale_view()
    stretch, angle = outline(np.array([-stroke[2], normal[2], np.cross(stroke, normal)[2]]), swimmer.aspect)
    axes.add_patch(Ellipse((0, 0), 2 * stretch, 2, angle=angle, facecolor=tuple(BODY_COLOUR), zorder=3))
    axes.set(xlabel=r"against the power stroke ($R$)", ylabel=r"outward ($R$)")
    axes.set_aspect("equal", adjustable="datalim")
    phase_bar(figure, [axes])
    caption = (
        "The last beat of the cilium nearest the equator, seen from the body. Its power stroke goes left."
    )
    return Picture("beat", caption, figure)


def beside_table(comparison: Comparison) -> Picture:
    order = np.argsort(comparison.phases)
    phases, found, wanted = (each[order[:: len(order) // 12 + 1]] for each in comparison)
    views = {0: "along the power stroke"} | ({1: "across it"} if np.abs(wanted[..., 1]).max() > 0.01 else {})
    figure, axes = panels(len(views), size=(4.6, 3.2))
    for panel, (axis, name) in zip(axes, views.items(), strict=True):
        for shapes, look in ((found, {"linewidths": 2}), (wanted, {"linewidths": 0.8, "linestyles": "--"})):
            panel.add_collection(
                LineCollection(list(shapes[..., [axis, 2]]), colors=PHASE_COLOURS(phases), **look)
            )
        panel.autoscale_view()
        panel.set(xlabel=f"{name} ($L$)", ylabel="outward ($L$)")
        panel.set_aspect("equal", adjustable="datalim")
    phase_bar(figure, axes)
    return Picture(
        "following", "The cilium that strays furthest from its table, whose shapes are dashed.", figure
    )


def stills(run: Run, motion: Motion) -> Picture:
    swimmer, trajectory = run.swimmer("plot"), run.trajectory
    frames = last_frames(trajectory, motion.period, most=10 if is_beating(run.job) else 1)
    camera = camera_at(run.job, motion, trajectory.frame_time[frames[0]])
    figure, axes = panels(len(frames), columns=5, size=(STILL_INCHES, STILL_INCHES + 0.6))
    half = 1.03 * swimmer.reach
    for panel, frame in zip(axes, frames, strict=True):
        pose = pose_of(run, frame, camera)
        draw_swimmer(panel, pose, swimmer, 72 * STILL_INCHES / (2 * half))
        frame_view(panel, pose.centre, half, half)
        draw_walls(panel, run.job)
        panel.set_title(rf"$t = {trajectory.frame_time[frame] / run.job.beat_period:.2f}\,\tau_b$")
    if is_beating(run.job) and len(frames) > 1:
        phase_bar(figure, axes, location="bottom", shrink=min(1, 2 / len(frames) + 0.2), aspect=40)
    return Picture("stills", "The swimmer in its last beat. Its axis points to the right.", figure)


def kymograph(run: Run) -> Picture:
    """Sorted by latitude it shows waves along the axis, and sorted by azimuth those that go round it."""
    trajectory, beat = run.trajectory, run.job.beat_period
    recent = trajectory.time >= trajectory.time[-1] - KYMOGRAPH_BEATS * beat
    beats, phases = trajectory.time[recent] / beat, trajectory.phases[recent] % 1
    latitude, azimuth = np.degrees(latitudes_and_azimuths(trajectory.anchors)).round(6)
    figure, axes = panels(2, columns=1, size=(7, 2.1))
    sortings = (("latitude", latitude, azimuth), ("azimuth", azimuth, latitude))
    for panel, (name, angle, other) in zip(axes, sortings, strict=True):
        order = np.lexsort((other, angle))
        extent = (beats[0], beats[-1], -0.5, len(order) - 0.5)
        look = {"cmap": PHASE_COLOURS, "vmin": 0, "vmax": 1, "interpolation": "nearest", "aspect": "auto"}
        panel.imshow(phases[:, order].T, origin="lower", extent=extent, **look)  # type: ignore[arg-type]
        rows = np.unique(np.linspace(0, len(order) - 1, 5).round().astype(int))
        panel.set_yticks(rows, [f"{value:z.0f}°" for value in angle[order][rows]])
        panel.set_ylabel(f"cilia by {name}")
    axes[-1].set_xlabel(BEATS)
    phase_bar(figure, axes)
    return Picture("kymograph", "The phase of each cilium. Latitude is positive toward the front.", figure)


def synchrony(run: Run) -> Picture:
    trajectory = run.trajectory
    beats, phases = trajectory.time / run.job.beat_period, even_phases(trajectory.time, trajectory.phases)
    front, rear = nearest_pairs(trajectory.anchors)
    differences = phases[:, front] - phases[:, rear]
    figure, axes = panels(2, size=(3.6, 2.6))
    axes[0].plot(beats, np.abs(np.exp(2j * np.pi * phases).mean(axis=1)))
    axes[0].set(xlabel=BEATS, ylabel="phase order", ylim=(0, 1.02))
    axes[1].plot(beats, 360 * (differences - differences[0].round()), linewidth=0.9)
    axes[1].set(xlabel=BEATS, ylabel="phase difference (degrees)")
    letter(axes)
    caption = "(a) The order of all phases. (b) Nearest neighbours, front minus rear: a locked pair is flat."
    return Picture("synchrony", caption, figure)


def pair_in_time(pair: Pair, beat: float) -> Picture:
    figure, (axes,) = panels(1, size=(4.2, 2.9))
    axes.plot(np.array(pair.time) / beat, np.array(pair.differences), "o-")
    axes.set(xlabel=BEATS, ylabel="phase difference (degrees)")
    return Picture("pair", "The first cilium's phase less the second's: a locked pair is flat.", figure)
