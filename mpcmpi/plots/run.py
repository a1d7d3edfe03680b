"""Which figures a run gets."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from mpcmpi.analysis.carpet import CarpetAnalysis
from mpcmpi.analysis.opened import Run
from mpcmpi.analysis.rhythm import is_beating
from mpcmpi.analysis.run import Analysis, BodyAnalysis
from mpcmpi.analysis.shapes import FEWEST_FRAMES_PER_BEAT, last_frames
from mpcmpi.analysis.squirmer import squirmer_motion
from mpcmpi.analysis.swimmer import SwimmerAnalysis, motion_of
from mpcmpi.config.bodies import SquirmerSettings
from mpcmpi.plots import box, carpet, cilia, paths, suspension
from mpcmpi.plots.flow import flow_pictures
from mpcmpi.plots.profile import profiles
from mpcmpi.plots.style import Picture

MOST_ITEMS = 6  # whose first body gets figures of its own


def run_pictures(run: Run, analysis: Analysis, skip: float) -> Iterator[Picture]:
    """All that the run's records allow, one at a time."""
    if analysis.profile.z:
        yield profiles({"": (run.job, analysis.profile)})
    if run.job.swimmer:
        yield from _body_pictures(run, analysis, skip)
    elif run.job.bodies:
        yield box.last_frame(run.trajectory)
        if analysis.suspension.polar_order.known:
            yield suspension.order_and_pairs(run, analysis.suspension)
        parts, counts = run.bodies(), [each.count for each in run.job.items.values()]
        for number in accumulate(counts[:MOST_ITEMS][:-1], initial=0):
            for picture in _body_pictures(parts[number], analysis.bodies[number], skip):
                named = replace(
                    picture, name=f"body-{number}-{picture.name}", caption=f"Body {number}. {picture.caption}"
                )
                yield picture if run.is_alone else named


def _body_pictures(run: Run, analysis: BodyAnalysis, skip: float) -> Iterator[Picture]:
    (body,), job = run.job.each_body, run.job
    if isinstance(analysis, CarpetAnalysis):
        if is_beating(job):
            yield carpet.phase_map(run)
        yield carpet.transport(run, analysis)
    elif isinstance(analysis, SwimmerAnalysis):
        yield from _swimmer_pictures(run, analysis, skip)
    elif isinstance(body, SquirmerSettings):
        motion = squirmer_motion(run, skip)
        yield paths.paths({"": (motion, body.radius)})
        if job.walls:
            yield paths.between_walls(motion, job, body.radius, run.beat)
        yield suspension.squirmer_distance(motion, body, run.beat)
    if (field := run.flow_field()) is not None:
        (sphere,) = job.spheres.values()
        yield from flow_pictures(field, sphere.radius, run.beat)


def _swimmer_pictures(run: Run, analysis: SwimmerAnalysis, skip: float) -> Iterator[Picture]:
    swimmer, motion, beating = run.swimmer("plot"), motion_of(run, skip), is_beating(run.job)
    frames = len(last_frames(run.trajectory, motion.period))
    if beating and frames >= FEWEST_FRAMES_PER_BEAT:
        yield cilia.beat_shapes(run, motion)
    if swimmer.cilia_count and frames:
        yield cilia.stills(run, motion)
    yield paths.paths({"": (motion, swimmer.radius)})
    if run.job.walls:
        yield paths.between_walls(motion, run.job, swimmer.radius, run.job.beat_period)
    if analysis.helix.accepted and analysis.helix.circling.known:
        yield paths.winding(motion, run.job, swimmer.radius, analysis.helix)
    yield paths.velocity(motion, run.job, swimmer.radius, analysis)
    if analysis.helix.curve is not None:
        yield paths.correlations(analysis)
    if beating:
        yield cilia.kymograph(run)
    if swimmer.beat.coordination == "self-organized" and swimmer.cilia_count > 1:
        yield cilia.synchrony(run)
