"""A squirmer's figures show its path."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from mpcmpi.analysis.motion import Motion
from mpcmpi.bodies.drawing import Drawing, Sketch
from mpcmpi.bodies.motion import paths
from mpcmpi.bodies.squirmer.observables import squirmer_motion
from mpcmpi.bodies.squirmer.settings import SquirmerSettings
from mpcmpi.plots.style import Picture, panels, time_axis
from mpcmpi.results.opened import Run
from mpcmpi.storage.trajectory import Trajectory


class SquirmerDrawing(Drawing):
    labels: ClassVar = {
        "velocity": "velocity (cells per time unit)",
        "over_theory": "velocity over theory's",
        "velocity_x": "velocity along $x$ (cells per time unit)",
        "height": "height (cells)",
        "upward": r"upward part of $\mathbf{n}$",
    }
    caption = " A red dot marks a squirmer's front."

    def pictures(self, run: Run, analysis: Any, skip: float) -> Iterator[Picture]:
        body: Any = run.job.each_body[0]
        motion, beat = squirmer_motion(run, skip), run.beat if run.has_beat else None
        yield paths.paths({"": (motion, body.radius)}, run.job)
        if run.job.walls:
            yield paths.between_walls(motion, run.job, body.radius, beat)
        yield _distance(motion, body, beat)

    def sketch(self, body: Trajectory, beads: np.ndarray, frame: int) -> Sketch:
        return super().sketch(body, beads, frame)._replace(marks_front=True)


def _distance(motion: Motion, squirmer: SquirmerSettings, beat: float | None) -> Picture:
    (figure, (axes,)), (unit, label) = panels(1, size=(4.2, 2.9)), time_axis(beat)
    axes.plot(motion.time / unit, motion.advance / squirmer.radius)
    axes.plot(motion.time / unit, squirmer.speed * motion.time / squirmer.radius, "k--", linewidth=0.8)
    axes.set(xlabel=label, ylabel=r"distance along $\mathbf{n}$ ($R$)")
    return Picture(
        "velocity", "The distance that the squirmer swims along its axis; theory's is dashed.", figure
    )
