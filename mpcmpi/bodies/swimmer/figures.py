"""A swimmer's figures show its cilia, their phases, and its motion."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse

from mpcmpi.analysis.kinematics import axial_velocity, unwind
from mpcmpi.analysis.motion import Motion
from mpcmpi.bodies.ciliated.figures import PHASE_IMAGE, beside_table, recent_phases
from mpcmpi.bodies.ciliated.rhythm import passive_cilia
from mpcmpi.bodies.ciliated.shapes import FEWEST_FRAMES_PER_BEAT, cilium_lines, frame_phases, last_frames
from mpcmpi.bodies.drawing import Drawing
from mpcmpi.bodies.motion.helix import Helix
from mpcmpi.bodies.motion.scene import BODY_COLOUR
from mpcmpi.bodies.records import Records
from mpcmpi.bodies.swimmer.coordination import nearest_pairs
from mpcmpi.bodies.swimmer.observables import SwimmerAnalysis, motion_of
from mpcmpi.bodies.swimmer.strokes import cilium_axes
from mpcmpi.cilia.waves.wave import even_phases, latitudes_and_azimuths
from mpcmpi.plots.style import BEATS, PHASE_COLOURS, Picture, letter, panels, phase_bar

DETAILED_BEATS = 6
LAG = r"lag $\tau/\tau_b$"
AXIS_CORRELATION = r"$\langle\mathbf{n}(t)\cdot\mathbf{n}(t+\tau)\rangle$"


class SwimmerDrawing(Drawing):
    def pictures(self, records: Records, analysis: SwimmerAnalysis, skip: float) -> Iterator[Picture]:
        swimmer, motion = records.settings, motion_of(records, skip)
        frames = len(last_frames(records.frame_time, motion.period))
        if swimmer.is_beating and frames >= FEWEST_FRAMES_PER_BEAT:
            yield beat_shapes(records, motion)
        if analysis.following and analysis.following.worst:
            yield beside_table(analysis.following.worst)
        if analysis.helix.accepted and analysis.helix.circling.known:
            yield winding(motion, records.beat, swimmer.radius, analysis.helix)
        yield velocity(motion, records.beat, swimmer.radius, analysis)
        if analysis.helix.curve is not None:
            yield correlations(analysis)
        if swimmer.is_beating:
            yield kymograph(records)
        if swimmer.is_self_organized and swimmer.cilia_count > 1:
            yield synchrony(records)


def beat_shapes(records: Records, motion: Motion) -> Picture:
    swimmer = records.settings
    latitudes = np.abs(records.anchors[:, 2]).round(6)
    latitudes[passive_cilia(swimmer)] = np.inf
    stroke, _, normal = cilium_axes(records.settings, records.anchors)[1][cilium := np.argmin(latitudes)]
    plane = np.column_stack([-stroke, normal]) / swimmer.radius
    frames = last_frames(records.frame_time, motion.period, most=25)
    lines = [cilium_lines(records, motion, frame)[cilium] @ plane for frame in frames]
    colours = PHASE_COLOURS([frame_phases(records, frame)[cilium] for frame in frames])

    figure, (axes,) = panels(1, size=(5.2, 3.3))
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=2, capstyle="round"))
    axes.autoscale_view()
    across = np.cross(stroke, normal)[2]  # the part of the body's axis that points at the viewer
    stretch = np.sqrt(1 + (swimmer.aspect**2 - 1) * (1 - across**2))
    angle = np.degrees(np.arctan2(normal[2], -stroke[2]))
    axes.add_patch(Ellipse((0, 0), 2 * stretch, 2, angle=angle, facecolor=tuple(BODY_COLOUR), zorder=3))
    axes.set(xlabel=r"against the power stroke ($R$)", ylabel=r"outward ($R$)")
    axes.set_aspect("equal", adjustable="datalim")
    phase_bar(figure, [axes])
    caption = (
        "The last beat of the cilium nearest the equator, seen from the body. Its power stroke goes left."
    )
    return Picture("beat", caption, figure)


def kymograph(records: Records) -> Picture:
    """Draw the phases sorted by latitude, which shows waves along the axis, and by azimuth, for waves around it."""
    beats, phases = recent_phases(records)
    latitude, azimuth = np.degrees(latitudes_and_azimuths(records.anchors)).round(6)
    figure, axes = panels(2, columns=1, size=(7, 2.1))
    sortings = (("latitude", latitude, azimuth), ("azimuth", azimuth, latitude))
    for panel, (name, angle, other) in zip(axes, sortings, strict=True):
        order = np.lexsort((other, angle))
        extent = (beats[0], beats[-1], -0.5, len(order) - 0.5)
        panel.imshow(phases[:, order].T, extent=extent, aspect="auto", **PHASE_IMAGE)
        rows = np.unique(np.linspace(0, len(order) - 1, 5).round().astype(int))
        panel.set_yticks(rows, [f"{value:z.0f}°" for value in angle[order][rows]])
        panel.set_ylabel(f"cilia by {name}")
    axes[-1].set_xlabel(BEATS)
    phase_bar(figure, axes)
    return Picture("kymograph", "The phase of each cilium. Latitude is positive toward the front.", figure)


def synchrony(records: Records) -> Picture:
    beats, phases = records.time / records.beat, even_phases(records.time, records.phases)
    front, rear = nearest_pairs(records.anchors)
    differences = phases[:, front] - phases[:, rear]
    figure, axes = panels(2, size=(3.6, 2.6))
    axes[0].plot(beats, np.abs(np.exp(2j * np.pi * phases).mean(axis=1)))
    axes[0].set(xlabel=BEATS, ylabel="phase order", ylim=(0, 1.02))
    axes[1].plot(beats, 360 * (differences - differences[0].round()), linewidth=0.9)
    axes[1].set(xlabel=BEATS, ylabel="phase difference (degrees)")
    letter(axes)
    caption = "(a) The order of all phases. (b) Nearest neighbours, front minus rear: a locked pair is flat."
    return Picture("synchrony", caption, figure)


def winding(motion: Motion, beat: float, radius: float, helix: Helix) -> Picture:
    path = unwind(motion, beat * 360 / helix.circling.value)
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


def velocity(motion: Motion, beat: float, radius: float, analysis: SwimmerAnalysis) -> Picture:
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
    """Draw the correlation function, with its fit if that was accepted."""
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
