"""A squirmer's figure shows how far it has swum."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mpcmpi.analysis.motion import Motion
from mpcmpi.bodies.drawing import Drawing, Sketch
from mpcmpi.bodies.records import Records
from mpcmpi.bodies.squirmer.settings import SquirmerSettings
from mpcmpi.plots.style import Picture, panels, time_axis


class SquirmerDrawing(Drawing):
    caption = " A red cap marks a squirmer's front."

    def pictures(self, records: Records, analysis: Any, skip: float) -> Iterator[Picture]:
        yield _distance(analysis.motion(records, skip), records.settings, records.clock)

    def sketch(self, body: Records, beads: np.ndarray, frame: int) -> Sketch:
        return super().sketch(body, beads, frame)._replace(marks_front=True)


def _distance(motion: Motion, squirmer: SquirmerSettings, beat: float | None) -> Picture:
    (figure, (axes,)), (unit, label) = panels(1, size=(4.2, 2.9)), time_axis(beat)
    axes.plot(motion.time / unit, motion.advance / squirmer.radius)
    axes.plot(motion.time / unit, squirmer.speed * motion.time / squirmer.radius, "k--", linewidth=0.8)
    axes.set(xlabel=label, ylabel=r"distance along $\mathbf{n}$ ($R$)")
    return Picture(
        "velocity", "The distance that the squirmer swims along its axis; theory's is dashed.", figure
    )
