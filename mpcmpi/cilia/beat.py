"""A beat gives the motors their target lengths, from the time or from the cilia's own shape.

Each kind of beat is a NamedTuple with `inlined_methods`. Kernels call `stroke_of` once for a cilium, and then `target`
for each of its segments.
"""

from typing import NamedTuple, Protocol

import numpy as np

from mpcmpi.compiler.jit import inlined_methods
from mpcmpi.compiler.lanes.vectors import Vector


class Beat(Protocol):
    def stroke_of(
        self, cilium: int, step: float, positions: np.ndarray, beads: np.ndarray, centre: Vector
    ) -> float:
        """Return where a cilium is in its beat, as the number that `target` takes, such as the pivot's position.

        `step` may have a fractional part. `beads` [level, strand] holds the cilium's rows in `positions`, and `centre`
        is the centre of the body that carries the cilium.
        """

    def target(self, stroke: float, segment: int) -> float:
        """Return the length toward which a motor moves the active strand."""

    def phases_at(self, step: int) -> np.ndarray:
        """Return each cilium's phase, in cycles. A power stroke starts at each whole number."""

    def go_on_from(self, phases: np.ndarray, step: int) -> None:
        """Restart the beat so that the cilia have these phases at this step."""

    def stalled(self, step: int) -> list[int]:
        """Return the cilia that have stopped beating."""

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the arrays that hold the beat's state, not copies of them."""


class Waveform(Protocol):
    def stroke_at(self, phase: float) -> float: ...

    def target(self, stroke: float, segment: int) -> float: ...


@inlined_methods
class Clock(NamedTuple):
    """An imposed beat, in which all cilia have the same period and each has its own phase offset."""

    waveform: Waveform
    offsets: np.ndarray
    beats_per_step: float

    def stroke_of(
        self, cilium: int, step: float, positions: np.ndarray, beads: np.ndarray, centre: Vector
    ) -> float:
        return self.waveform.stroke_at(self.offsets[cilium] + step * self.beats_per_step)

    def target(self, stroke: float, segment: int) -> float:
        return self.waveform.target(stroke, segment)

    def phases_at(self, step: int) -> np.ndarray:
        return self.offsets + step * self.beats_per_step

    def go_on_from(self, phases: np.ndarray, step: int) -> None:
        self.offsets[:] = phases - step * self.beats_per_step

    def stalled(self, step: int) -> list[int]:
        return []

    def arrays(self) -> dict[str, np.ndarray]:
        return {}
