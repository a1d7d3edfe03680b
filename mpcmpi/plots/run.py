"""A run gets the figures for which it has data."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from mpcmpi.analysis.bodies.observables import Observables
from mpcmpi.analysis.opened import Run
from mpcmpi.analysis.run import Analysis
from mpcmpi.plots import box, suspension
from mpcmpi.plots.flow import flow_pictures
from mpcmpi.plots.profile import profiles
from mpcmpi.plots.style import Picture

MOST_ITEMS = 6  # whose first body gets figures of its own


def run_pictures(run: Run, analysis: Analysis, skip: float) -> Iterator[Picture]:
    """Yields all that the run's records allow, one at a time."""
    if analysis.profile.z:
        yield profiles({"": (run.job, analysis.profile)})
    if run.job.bodies or run.job.obstacles:
        yield box.last_frame(run.trajectory)
    if not run.job.items:
        return
    if analysis.suspension.polar_order.known:
        yield suspension.order_and_pairs(run, analysis.suspension)
    parts, counts = run.bodies(), [each.count for each in run.job.items.values()]
    for number in accumulate(counts[:MOST_ITEMS][:-1], initial=0):
        for picture in _body_pictures(parts[number], analysis.bodies[number], skip):
            named = replace(
                picture, name=f"body-{number}-{picture.name}", caption=f"Body {number}. {picture.caption}"
            )
            yield picture if run.is_alone else named


def _body_pictures(run: Run, analysis: Observables, skip: float) -> Iterator[Picture]:
    yield from run.job.each_body[0].load("drawing")().pictures(run, analysis, skip)
    if (field := run.flow_field()) is not None:
        (body,) = run.job.free_bodies.values()
        yield from flow_pictures(field, body.radius, run.beat, body.aspect)
