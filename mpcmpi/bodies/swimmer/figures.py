"""A swimmer's figures show its cilia and its path."""

from collections.abc import Iterator

from mpcmpi.bodies.ciliated import figures as cilia
from mpcmpi.bodies.ciliated.rhythm import is_beating
from mpcmpi.bodies.ciliated.shapes import FEWEST_FRAMES_PER_BEAT, last_frames
from mpcmpi.bodies.drawing import Drawing
from mpcmpi.bodies.motion import paths
from mpcmpi.bodies.swimmer.observables import SwimmerAnalysis, motion_of
from mpcmpi.plots.style import Picture
from mpcmpi.results.figures import labels
from mpcmpi.results.opened import Run


class SwimmerDrawing(Drawing):
    labels = labels.SWIMMING

    def pictures(self, run: Run, analysis: SwimmerAnalysis, skip: float) -> Iterator[Picture]:
        swimmer, motion, beating = run.swimmer("plot"), motion_of(run, skip), is_beating(run.job)
        frames = len(last_frames(run.trajectory, motion.period))
        if beating and frames >= FEWEST_FRAMES_PER_BEAT:
            yield cilia.beat_shapes(run, motion)
        if analysis.following and analysis.following.worst:
            yield cilia.beside_table(analysis.following.worst)
        if swimmer.cilia_count and frames:
            yield cilia.stills(run, motion)
        yield paths.paths({"": (motion, swimmer.radius)}, run.job)
        if run.job.walls:
            yield paths.between_walls(motion, run.job, swimmer.radius, run.job.beat_period)
        if analysis.helix.accepted and analysis.helix.circling.known:
            yield paths.winding(motion, run.job, swimmer.radius, analysis.helix)
        yield paths.velocity(motion, run.job, swimmer.radius, analysis)
        if analysis.helix.curve is not None:
            yield paths.correlations(analysis)
        if beating:
            yield cilia.kymograph(run)
        if swimmer.is_self_organized and swimmer.cilia_count > 1:
            yield cilia.synchrony(run)
