"""A helical path is seen from its own centre line. From the lab a thin helix looks like a line."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from mpcmpi.analysis.motion import Motion, interpolate

MOST_TURNS = 8  # over these the helix keeps its direction
POINTS_PER_TURN = 60


@dataclass(frozen=True)
class Winding:
    along: np.ndarray  # the distance along the helix's axis
    across: np.ndarray  # (points, 2): the offset from the centre line; right-handed with the axis


def unwind(motion: Motion, turn: float) -> Winding:
    """Returns the last turns, each of which takes the time `turn`. The run must be longer than one.

    The path is averaged over a beat, and its centre line is its average over a turn.
    """
    end = motion.time[-1] - turn / 2
    times = np.arange(max(motion.start + turn / 2, end - MOST_TURNS * turn), end, turn / POINTS_PER_TURN)
    integral = cumulative_trapezoid(motion.position, motion.time, axis=0, initial=0)

    def mean_position(window: float) -> np.ndarray:
        before, after = (interpolate(times + side * window / 2, motion.time, integral) for side in (-1, 1))
        return (after - before) / window

    centre = mean_position(turn)
    offsets = mean_position(motion.period) - centre
    offsets /= np.sinc(motion.period / turn)  # the average over a beat cuts the corners
    axis = np.cross(offsets[:-1], offsets[1:]).sum(axis=0)
    axis *= np.copysign(1 / np.linalg.norm(axis), axis @ (centre[-1] - centre[0]))
    first = np.linalg.svd(axis[None])[2][1]  # any direction across the axis
    return Winding((centre - centre[0]) @ axis, offsets @ np.column_stack([first, np.cross(axis, first)]))
