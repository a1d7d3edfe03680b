"""In the beat pattern of the paper's first appendix a sharp bend, the pivot, travels up the cilium."""

from typing import NamedTuple

import numpy as np

from mpcmpi.cilia.settings import StrokeSettings
from mpcmpi.compiler.jit import inlined_methods


@inlined_methods
class Pattern(NamedTuple):
    bond_length: float
    amplitude: float  # A
    taper: np.ndarray  # per segment: the lengthening far behind the pivot
    power_share: float  # tau_p / tau_b
    base: int  # n_0, where the pivot rests in the power stroke
    jump: float  # segments that it skips as the recovery begins
    travel: float  # segments in the rest of it
    held_for: float  # the share of a beat for which the pivot stands still, which is a step, or 0

    def stroke_at(self, phase: float) -> float:
        """Returns the pivot, which rests at the base in the power stroke and moves out steadily in the recovery."""
        since = phase - np.floor(phase) - self.power_share
        if self.held_for:  # throughout a step it is where a gliding pivot would end that step
            since = (np.floor(since / self.held_for) + 1) * self.held_for
        recovered = since / (1 - self.power_share)
        return self.base + self.jump + self.travel * recovered if recovered > 0 else float(self.base)

    def target(self, pivot: float, segment: int) -> float:
        """Returns l_b + delta l_i: a sharp bend toward the stroke at the pivot i_0, and a gentle one back behind it."""
        if segment < pivot - 2:
            return self.bond_length + self.taper[segment] * (1 - 1 / (pivot - segment - 1))
        return self.bond_length - 2 * self.amplitude / ((segment - pivot) ** 2 + 1)


def make_pattern(beat: StrokeSettings, levels: int, bond_length: float, collision_time: float) -> Pattern:
    along = (np.arange(levels - 1) - beat.pivot_base - 1) / max(levels - beat.pivot_base - 1, 1)
    taper = 0.5 * beat.amplitude * (1 - along) ** 2 * np.sqrt(1 - along)
    pivot = beat.power_time / beat.period, beat.pivot_base, beat.pivot_jump, beat.pivot_travel
    held_for = beat.is_held * collision_time / beat.period
    return Pattern(bond_length, beat.amplitude, taper, *pivot, held_for)
