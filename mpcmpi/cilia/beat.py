"""A beat gives the motors their target lengths, from the time or from the cilia's own shape.

It is a NamedTuple with `inlined_methods`, of which the kernels call `stroke_of` and `target`.
"""

from typing import NamedTuple, Protocol

import numpy as np

from mpcmpi.compiler.jit import inlined_methods
from mpcmpi.compiler.lanes.vectors import Vector


class Beat(Protocol):
    def stroke_of(
        self, cilium: int, step: float, positions: np.ndarray, beads: np.ndarray, centre: Vector
    ) -> float:
        """Returns the number that tells `target` where in its stroke a cilium is. `step` may have a fraction.

        `beads` has the cilium's rows of `positions` [level, strand], and `centre` is that of a body that carries it.
        """

    def target(self, stroke: float, segment: int) -> float:
        """Returns the length toward which a motor moves the active strand."""

    def phases_at(self, step: int) -> np.ndarray:
        """Returns that of each cilium, in cycles. A power stroke starts at each whole number."""

    def go_on_from(self, phases: np.ndarray, step: int) -> None:
        """Give the cilia these phases after this step."""

    def stalled(self, step: int) -> list[int]:
        """Returns the cilia that have stopped beating."""

    def arrays(self) -> dict[str, np.ndarray]:
        """Returns the state, as live arrays."""


class Waveform(Protocol):
    def stroke_at(self, phase: float) -> float: ...

    def target(self, stroke: float, segment: int) -> float: ...


@inlined_methods
class Clock(NamedTuple):
    """In the imposed wave every cilium keeps the same period, at its own phase."""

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
