"""A run gets the figures for which it has data."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from mpcmpi.bodies.ciliated.figures import pair_in_time
from mpcmpi.bodies.motion import paths
from mpcmpi.bodies.observables import Observables
from mpcmpi.fluid.tracers.figures import spreading
from mpcmpi.plots.style import Picture
from mpcmpi.results.figures import box, suspension
from mpcmpi.results.figures.box_flow import box_flow_pictures
from mpcmpi.results.figures.flow import flow_pictures
from mpcmpi.results.figures.profile import profiles
from mpcmpi.results.figures.si_axes import with_si_axes
from mpcmpi.results.opened import Run
from mpcmpi.results.pair import measure_pair
from mpcmpi.results.run import Analysis

MOST_ITEMS = 6  # whose first body gets figures of its own


def run_pictures(whole: Run, analysis: Analysis, skip: float) -> Iterator[Picture]:
    """Yields all that the run's records allow, one at a time. Most are of its last stretch."""
    run = whole.last_stretch()
    for picture in _shared_pictures(whole, run, analysis):
        yield with_si_axes(picture, analysis.si, 1.0, run.beat)
    if len(run.trajectory.time) < 2:
        return
    parts, counts = run.bodies(), [each.count for each in run.job.items.values()]
    for number in accumulate(counts[:MOST_ITEMS][:-1], initial=0):
        part = parts[number]
        for picture in _body_pictures(part, analysis.bodies[number], skip):
            with_si_axes(
                picture, analysis.si, getattr(part.job.each_body[0], "radius", 1.0), part.job.beat_period
            )
            named = replace(
                picture, name=f"body-{number}-{picture.name}", caption=f"Body {number}. {picture.caption}"
            )
            yield picture if run.is_alone else named


def _shared_pictures(whole: Run, run: Run, analysis: Analysis) -> Iterator[Picture]:
    if analysis.profile.is_known:
        yield profiles({"": (run.job, analysis.profile)})
    if (run.job.bodies and not run.job.swimmer) or run.job.obstacles:
        yield box.last_frame(whole.trajectory)
    if whole.job.flow_frame == "box" and (field := whole.flow_field()):
        yield from box_flow_pictures(field, whole.job)
    if whole.history.changes and whole.job.free_bodies:
        yield paths.through_changes(whole)
    if analysis.tracers and analysis.tracers.time:
        yield spreading(run, analysis.tracers)
    if analysis.pair and (pair := measure_pair(whole.trajectory, 0.0)) and pair.time:
        yield pair_in_time(pair, whole.beat)
    if analysis.suspension.polar_order.known:
        yield suspension.order_and_pairs(run, analysis.suspension)
    if analysis.crowd:
        yield suspension.crowding(analysis.crowd)


def _body_pictures(run: Run, analysis: Observables, skip: float) -> Iterator[Picture]:
    yield from run.job.each_body[0].load("drawing")().pictures(run, analysis, skip)
    if (field := run.flow_field()) is not None:
        (body,), plane = run.job.free_bodies.values(), None
        for x, y, _ in run.trajectory.anchors[:1]:
            plane = math.atan2(y, x)
        yield from flow_pictures(field, body.radius, run.beat, body.aspect, plane)
