"""A run gets the figures for which it has data."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from mpcmpi.analysis.observables import SiValues, declarations
from mpcmpi.bodies.motion.figures import free_body_pictures
from mpcmpi.bodies.motion.free_body import FreeBodyObservables
from mpcmpi.bodies.observables import Observables
from mpcmpi.bodies.records import Records
from mpcmpi.fluid.tracers.figures import spreading
from mpcmpi.job.job import Job
from mpcmpi.plots.style import BEATS, Picture, letter, panels, time_axis
from mpcmpi.plots.view import USUAL_VIEW, View
from mpcmpi.results.figures.bodies import bodies_picture, stills
from mpcmpi.results.figures.encounters import encounters_picture
from mpcmpi.results.figures.flow import box_flow_pictures, flow_pictures
from mpcmpi.results.figures.profile import profiles
from mpcmpi.results.opened import MOST_STRETCHES, Run
from mpcmpi.results.pair import Pair, measure_pair
from mpcmpi.results.run import Analysis
from mpcmpi.results.suspension import Crowding, Suspension, free_bodies_of, polar_order

MOST_ITEMS = 6  # whose first body gets figures of its own
FROM_THE_START = "changes", "pair"  # the figures of the whole run, which count time in the beats of its start
HEIGHT = "height $z$ (cells)"


def run_pictures(whole: Run, analysis: Analysis, skip: float, view: View = USUAL_VIEW) -> Iterator[Picture]:
    """Yield all the figures that the run's records allow. Most show only the time since the job's last change."""
    run = whole.last_stretch()
    for picture in _shared_pictures(whole, run, analysis, view):
        yield with_si_axes(
            picture, analysis.si, 1.0, whole.beat if picture.name in FROM_THE_START else run.beat
        )
    if len(run.trajectory.time) < 2:
        return
    parts, counts = run.bodies(), [each.count for each in run.job.items.values()]
    for number in accumulate(counts[:MOST_ITEMS][:-1], initial=0):
        part = parts[number]
        for picture in _body_pictures(run.job, part, analysis.bodies[number], skip, view):
            with_si_axes(picture, analysis.si, getattr(part.settings, "radius", 1.0), part.beat)
            named = replace(
                picture, name=f"body-{number}-{picture.name}", caption=f"Body {number}. {picture.caption}"
            )
            yield picture if len(parts) == 1 else named


def _shared_pictures(whole: Run, run: Run, analysis: Analysis, view: View) -> Iterator[Picture]:
    if analysis.profile.is_known:
        yield profiles({"": (run.job, analysis.profile)})
    if (run.job.bodies and not run.job.swimmer) or run.job.obstacles:
        yield bodies_picture(whole, view)
    if whole.job.flow_frame == "box" and (field := whole.flow_field()):
        yield from box_flow_pictures(field, whole.job)
    if whole.history.changes and whole.job.free_bodies:
        yield through_changes(whole)
    if analysis.tracers and analysis.tracers.time:
        yield spreading(run.tracers(), analysis.tracers, run.clock)
    if analysis.pair and (pair := measure_pair(whole.trajectory, 0.0)) and pair.time:
        yield pair_in_time(pair, whole.beat)
    if analysis.encounters:
        yield encounters_picture(run.bodies(), analysis.encounters)
    if analysis.suspension.polar_order.known:
        yield order_and_pairs(run, analysis.suspension)
    if analysis.crowd:
        yield crowding(analysis.crowd)


def _body_pictures(
    job: Job, records: Records, analysis: Observables, skip: float, view: View
) -> Iterator[Picture]:
    body = records.settings
    if isinstance(analysis, FreeBodyObservables):
        if body.cilia_count and (picture := stills(job, records, view)):
            yield picture
        yield from free_body_pictures(records, analysis, skip, view)
    yield from body.load("drawing")().pictures(records, analysis, skip)
    if (field := records.flow_field()) is not None:
        plane = next((math.atan2(y, x) for x, y, _ in records.anchors), None)
        yield from flow_pictures(field, body.radius, records.beat, body.aspect, plane)


def pair_in_time(pair: Pair, beat: float) -> Picture:
    figure, (axes,) = panels(1, size=(4.2, 2.9))
    axes.plot(np.array(pair.time) / beat, np.array(pair.differences), "o-")
    axes.set(xlabel=BEATS, ylabel="phase difference (degrees)")
    return Picture("pair", "The first cilium's phase less the second's: a locked pair is flat.", figure)


def through_changes(run: Run) -> Picture:
    body = free_bodies_of(run.trajectory)[0]
    unit, label = time_axis(run.clock)
    figure, axes = panels(2, size=(4.2, 2.9))
    curves = {"displacement (cells)": body.position - body.position[0], r"axis $\mathbf{n}$": body.axis}
    steps = {change.step for change in run.history.changes}
    for panel, (name, values) in zip(axes, curves.items(), strict=True):
        panel.plot(body.time / unit, values, label=["$x$", "$y$", "$z$"])
        panel.set(xlabel=label, ylabel=name)
        for step in steps if len(steps) < MOST_STRETCHES else ():
            panel.axvline(step * run.job.fluid.collision_time / unit, color="0.6", linewidth=0.6, zorder=0)
    axes[0].legend()
    letter(axes)
    caption = "The first free body through the whole run. Lines mark the changes, if they are few."
    return Picture("changes", caption, figure)


def with_si_axes(picture: Picture, si: SiValues | None, radius: float, beat: float) -> Picture:
    """Add a second axis in SI units to each axis. Colour bars and 3D axes get the conversion factor instead."""
    if not (si and si.cell_um and si.time_unit_s):
        return picture
    length, time = si.cell_um, si.time_unit_s
    units = {  # by the end of a label
        r"($R/\tau_b$)": (radius * length / (beat * time), "µm/s"),
        "(cells per time unit)": (length / time, "µm/s"),
        "($R$)": (radius * length, "µm"),
        "/R$": (radius * length, "µm"),
        "(cells)": (length, "µm"),
        BEATS: (beat * time, "s"),
    }
    for panel in list(picture.figure.axes):
        for axis, name, side in ((panel.xaxis, "x", "top"), (panel.yaxis, "y", "right")):
            label = axis.get_label_text()
            for factor, unit in (pair for end, pair in units.items() if label.endswith(end)):
                if panel.name == "3d" or panel.get_label() == "<colorbar>":
                    axis.set_label_text(f"{label}\n1 is {factor:.3g} {unit}")
                    continue
                functions: Any = (lambda value, k=factor: k * value), (lambda value, k=factor: value / k)
                getattr(panel, f"secondary_{name}axis")(side, functions=functions, **{f"{name}label": unit})
                panel.tick_params(**{side: False})  # type: ignore[arg-type]
    return picture


def order_and_pairs(run: Run, suspension: Suspension) -> Picture:
    figure, axes = panels(2 if suspension.distance else 1, size=(4.2, 2.9))
    unit, label = time_axis(run.clock)
    axes[0].plot(run.trajectory.time / unit, polar_order(free_bodies_of(run.trajectory)))
    axes[0].axhline(suspension.random_order or 0, color="black", linestyle=":", linewidth=0.8)
    axes[0].set(xlabel=label, ylabel=declarations(Suspension)["polar_order"].label, ylim=(0, 1.02))
    if not suspension.distance:
        return Picture("suspension", "The length of the mean axis. Dots show that of random bodies.", figure)
    curve = suspension.distance, suspension.pair_distribution, suspension.pair_distribution_error
    distance, pairs, errors = map(np.array, curve)
    axes[1].errorbar(distance, pairs, errors, marker="o", elinewidth=0.8)
    axes[1].axhline(1, color="black", linestyle=":", linewidth=0.8)
    axes[1].set(xlabel="distance between centres $r$ (cells)", ylabel="pair distribution $g(r)$")
    letter(axes)
    caption = (
        "(a) The length of the mean axis, and (b) the pair distribution. Dots show those of random bodies."
    )
    return Picture("suspension", caption, figure)


def crowding(crowd: Crowding) -> Picture:
    figure, axes = panels(4, columns=2, size=(3.8, 2.7))
    height, shares = np.array(crowd.height), np.array(crowd.cluster_distribution)
    axes[0].plot(height, np.array(crowd.density), "o-")
    axes[0].set(xlabel=HEIGHT, ylabel="bodies in a cell")
    axes[1].plot(height, np.array(crowd.orientation), "o-")
    axes[1].set(xlabel=HEIGHT, ylabel=r"upward part of $\mathbf{n}$", ylim=(-1, 1), xlim=axes[0].get_xlim())
    squares = np.array(crowd.mean_squared_displacement)
    axes[2].plot(np.array(crowd.lag), squares, "o-")
    axes[2].set(xlabel="lag (time units)", ylabel="mean squared displacement (cells$^2$)")
    if squares.min() > 0:
        axes[2].set(xscale="log", yscale="log")
    axes[3].bar(np.arange(len(shares)) + 1, shares)
    axes[3].set(xlabel="size of a cluster", ylabel="share of the bodies")
    axes[3].locator_params(axis="x", integer=True, min_n_ticks=1)
    letter(axes)
    caption = "(a) Density and (b) orientation against height, (c) spreading, and (d) clusters."
    return Picture("crowd", caption, figure)
