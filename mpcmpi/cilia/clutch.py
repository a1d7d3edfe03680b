"""In self-organised beating a cilium's own shape tells it when a stroke is over (the geometric clutch).

A cilium that reaches its threshold late switches late, and one that never does is reported as stalled.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from mpcmpi.cilia.pattern import Pattern
from mpcmpi.compiler.jit import inlined_methods
from mpcmpi.compiler.lanes.vectors import Vector

MARKS_PER_BEAT = 20  # a cilium is stalled if its phase has passed none of these marks...
STALL_BEATS = 2  # ...for this many imposed periods


class SwitchRule(Protocol):
    def switch(
        self, strokes: Any, cilium: int, positions: np.ndarray, beads: np.ndarray, centre: Vector
    ) -> tuple[float, float]:
        """End a cilium's stroke if it is over, and return the pivot's position and the phase reached."""

    def enter_strokes(self, strokes: Any) -> None:
        """Put each cilium at the point of its beat that its phase gives."""


@inlined_methods
class Clutch(NamedTuple):
    """A self-organised beat. A cilium's phase measures its furthest progress, and so never decreases."""

    pattern: Pattern
    rule: SwitchRule
    strokes: Any  # the rule's NamedTuple of arrays by cilium, with at least `phases` and `last_progress`
    beats_per_step: float

    def stroke_of(
        self, cilium: int, step: float, positions: np.ndarray, beads: np.ndarray, centre: Vector
    ) -> float:
        phases = self.strokes.phases
        pivot, reached = self.rule.switch(self.strokes, cilium, positions, beads, centre)
        if np.floor(reached * MARKS_PER_BEAT) > np.floor(phases[cilium] * MARKS_PER_BEAT):
            self.strokes.last_progress[cilium] = int(step)
        phases[cilium] = max(phases[cilium], reached)
        return pivot

    def target(self, stroke: float, segment: int) -> float:
        return self.pattern.target(stroke, segment)

    def phases_at(self, step: int) -> np.ndarray:
        return self.strokes.phases.copy()

    def go_on_from(self, phases: np.ndarray, step: int) -> None:
        self.strokes.phases[:], self.strokes.last_progress[:] = phases, step
        self.rule.enter_strokes(self.strokes)

    def stalled(self, step: int) -> list[int]:
        return np.flatnonzero(
            (step - self.strokes.last_progress) * self.beats_per_step > STALL_BEATS
        ).tolist()

    def arrays(self) -> dict[str, np.ndarray]:
        return self.strokes._asdict()
