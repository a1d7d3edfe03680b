"""In this beat pattern, from the first appendix of Rode, Elgeti and Gompper, a sharp bend travels up the cilium.

The bend is called the *pivot*. It rests at the base during the power stroke, and moves toward the tip during the
recovery stroke. With the pivot at i_0, the target length of segment i on the active strand is l_b + delta l_i, where

    delta l_i = taper_i (1 - 1 / (i_0 - i - 1))    for i < i_0 - 2, a gentle bend backward,
    delta l_i = -2 A / ((i - i_0)^2 + 1)           otherwise, the sharp bend toward the power stroke.
"""

from typing import NamedTuple

import numpy as np

from mpcmpi.cilia.settings import StrokeSettings
from mpcmpi.compiler.jit import inlined_methods


@inlined_methods
class Pattern(NamedTuple):
    bond_length: float  # l_b
    amplitude: float  # A
    taper: np.ndarray  # per segment: the lengthening far behind the pivot
    power_share: float  # the power stroke's fraction of the period, tau_p / tau_b
    base: int  # n_0, where the pivot rests in the power stroke
    jump: float  # segments that the pivot skips as the recovery stroke begins
    travel: float  # segments that the pivot then travels
    held_for: float  # one step as a fraction of the period, if the pivot moves once a step; 0 if it glides

    def stroke_at(self, phase: float) -> float:
        """Return the pivot's position at this phase, in segments from the base."""
        since = phase - np.floor(phase) - self.power_share
        if self.held_for:  # for a whole step, the pivot is where a gliding one would be at the step's end
            since = (np.floor(since / self.held_for) + 1) * self.held_for
        recovered = since / (1 - self.power_share)
        return self.base + self.jump + self.travel * recovered if recovered > 0 else float(self.base)

    def target(self, pivot: float, segment: int) -> float:
        """Return the target length l_b + delta l_i of a segment's active spring, in cells."""
        if segment < pivot - 2:
            return self.bond_length + self.taper[segment] * (1 - 1 / (pivot - segment - 1))
        return self.bond_length - 2 * self.amplitude / ((segment - pivot) ** 2 + 1)


def make_pattern(beat: StrokeSettings, levels: int, bond_length: float, collision_time: float) -> Pattern:
    along = (np.arange(levels - 1) - beat.pivot_base - 1) / max(levels - beat.pivot_base - 1, 1)
    taper = 0.5 * beat.amplitude * (1 - along) ** 2 * np.sqrt(1 - along)
    pivot = beat.power_time / beat.period, beat.pivot_base, beat.pivot_jump, beat.pivot_travel
    held_for = beat.is_held * collision_time / beat.period
    return Pattern(bond_length, beat.amplitude, taper, *pivot, held_for)
