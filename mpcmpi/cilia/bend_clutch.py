"""The `bend` clutch ends a stroke by the cilium's total bend, as in the program of Rode, Elgeti and Gompper.

A cilium's bend B is the sum, over its segments, of twice the active length less the two passive lengths. The
recovery ends when B rises above a threshold. The power stroke ends after a fixed time or, as an option, when B
falls below minus that threshold.
"""

from typing import NamedTuple

import numpy as np

from mpcmpi.cilia.clutch import Clutch
from mpcmpi.cilia.pattern import Pattern
from mpcmpi.cilia.settings import StrokeSettings
from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.vectors import Vector, distance

WAITING = 0.99  # a recovery stroke counts as at most this far done until the bend reaches its threshold


class BendStrokes(NamedTuple):
    """The state of the beat, with one element for each cilium."""

    phases: np.ndarray
    recovering: np.ndarray
    stroke_times: np.ndarray  # since the present stroke began
    last_progress: np.ndarray  # the step in which the phase last passed a mark


@inlined
def _bend(positions: np.ndarray, strands: np.ndarray) -> float:
    bend = 0.0
    for segment in range(len(strands) - 1):
        for strand, weight in enumerate((2.0, -1.0, -1.0)):
            bend += weight * distance(positions, strands[segment, strand], strands[segment + 1, strand])
    return bend


@inlined_methods
class BendRule(NamedTuple):
    recovery_bend: float  # B that ends the recovery
    power_bend: float  # B that ends the power stroke
    power_time: float
    power_share: float  # the fraction of a cycle of the phase that the power stroke takes
    move_time: float
    base: float  # the pivot's place in the power stroke
    start: float  # ...as the recovery begins
    tip: float  # ...when it has left the cilium
    end: float  # ...and where it stops
    pivot_speed: float  # segments per time unit
    lead: float  # added to a pivot that is held for a whole step: the distance that it travels in one step

    def switch(
        self, strokes: BendStrokes, cilium: int, positions: np.ndarray, beads: np.ndarray, centre: Vector
    ) -> tuple[float, float]:
        recovering, time = strokes.recovering[cilium], strokes.stroke_times[cilium]
        beats, bend = np.floor(strokes.phases[cilium]), _bend(positions, beads)
        if recovering and bend > self.recovery_bend:
            beats, recovering, time = beats + 1, False, 0.0
        elif not recovering and (time > self.power_time - self.move_time / 2 or bend < self.power_bend):
            recovering, time = True, 0.0

        strokes.recovering[cilium], strokes.stroke_times[cilium] = recovering, time + self.move_time
        if not recovering:
            return self.base, beats + self.power_share * min((time + self.move_time) / self.power_time, 1.0)
        pivot = min(self.start + self.pivot_speed * time, self.end)
        done = min((pivot - self.start) / (self.tip - self.start), WAITING)
        return pivot + self.lead, beats + self.power_share + (1 - self.power_share) * done

    def enter_strokes(self, strokes: BendStrokes) -> None:
        shares, recovery_time = strokes.phases % 1, (self.tip - self.start) / self.pivot_speed
        strokes.recovering[:] = shares >= self.power_share
        strokes.stroke_times[:] = np.where(
            strokes.recovering,
            (shares - self.power_share) / (1 - self.power_share) * recovery_time,
            shares / self.power_share * self.power_time,
        )


def bend_clutch(beat: StrokeSettings, pattern: Pattern, phases: np.ndarray, collision_time: float) -> Clutch:
    """Return the clutch, with each cilium at the point of its beat that its phase gives."""
    start, speed = pattern.base + pattern.jump, pattern.travel / beat.recovery_time
    rule = BendRule(
        recovery_bend=beat.switch_bend,
        power_bend=-beat.switch_bend if beat.power_switch else -np.inf,
        power_time=beat.switch_time,
        power_share=pattern.power_share,
        move_time=collision_time / beat.targets_per_step,
        base=float(pattern.base),
        start=start,
        tip=float(min(max(len(pattern.taper), start + 1), start + pattern.travel)),
        end=np.inf if beat.is_held else start + pattern.travel,
        pivot_speed=speed,
        lead=beat.is_held * speed * collision_time,
    )
    strokes = BendStrokes(phases, *(np.zeros(len(phases), kind) for kind in (bool, float, np.int64)))
    rule.enter_strokes(strokes)
    return Clutch(pattern, rule, strokes, collision_time / beat.period)
