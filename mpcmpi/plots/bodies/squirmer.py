"""A squirmer's figures show its path."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from mpcmpi.analysis.bodies.squirmer import squirmer_motion
from mpcmpi.analysis.motion.motion import Motion
from mpcmpi.analysis.opened import Run
from mpcmpi.config.bodies.squirmer import SquirmerSettings
from mpcmpi.plots import paths
from mpcmpi.plots.bodies.drawing import Drawing, Sketch
from mpcmpi.plots.style import BEATS, Picture, panels
from mpcmpi.storage.trajectory import Trajectory


class SquirmerDrawing(Drawing):
    labels: ClassVar = {
        "velocity": "velocity (cells per time unit)",
        "over_theory": "velocity over theory's",
        "velocity_x": "velocity along $x$ (cells per time unit)",
    }
    caption = " A red dot marks a squirmer's front."

    def pictures(self, run: Run, analysis: Any, skip: float) -> Iterator[Picture]:
        body: Any = run.job.each_body[0]
        motion = squirmer_motion(run, skip)
        yield paths.paths({"": (motion, body.radius)}, run.job)
        if run.job.walls:
            yield paths.between_walls(motion, run.job, body.radius, run.beat)
        yield _distance(motion, body, run.beat)

    def sketch(self, body: Trajectory, beads: np.ndarray, frame: int) -> Sketch:
        return super().sketch(body, beads, frame)._replace(marks_front=True)


def _distance(motion: Motion, squirmer: SquirmerSettings, beat: float) -> Picture:
    figure, (axes,) = panels(1, size=(4.2, 2.9))
    axes.plot(motion.time / beat, motion.advance / squirmer.radius)
    axes.plot(motion.time / beat, squirmer.speed * motion.time / squirmer.radius, "k--", linewidth=0.8)
    axes.set(xlabel=BEATS, ylabel=r"distance along $\mathbf{n}$ ($R$)")
    return Picture(
        "velocity", "The distance that the squirmer swims along its axis; theory's is dashed.", figure
    )
