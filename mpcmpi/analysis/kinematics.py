"""Speed, its fluctuation, and the body's mean rotation are in simulation units and radians here."""

import math
from dataclasses import dataclass

import numpy as np

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_of
from mpcmpi.analysis.motion import Motion, running_total
from mpcmpi.analysis.observables import observable
from mpcmpi.analysis.units import DEGREES, DEGREES_PER_BEAT

FEWEST_RECORDS = 5  # of a beat, to follow the speed through the stroke


@dataclass(frozen=True)
class Turning:
    """A swimmer that repeats the same turn in every beat has a helix that follows directly from that turn."""

    angle: Estimate = observable("angle", DEGREES)
    circling: Estimate = observable("circling", DEGREES_PER_BEAT)


def axial_velocity(motion: Motion) -> np.ndarray:
    """Returns v_n between each record and the next."""
    return np.diff(motion.advance) / np.diff(motion.time)


def speed(motion: Motion) -> Estimate:
    return motion.mean_drift(motion.advance)


def net_speed(motion: Motion) -> Estimate:
    return motion.mean_drift(motion.net_advance) if motion.beats else UNKNOWN


def speed_fluctuation(motion: Motion) -> Estimate:
    """Returns the root mean square of v_n about its mean."""
    if motion.records_per_beat < FEWEST_RECORDS:
        return UNKNOWN
    squares = (axial_velocity(motion) - speed(motion).value) ** 2
    variance = mean_of(motion.rates(running_total(squares * np.diff(motion.time))))
    return variance if variance.value == 0 else variance.power(0.5)


def spin(motion: Motion) -> Estimate:
    """Returns Omega_n, positive for a right-handed turn about n."""
    return motion.mean_drift(motion.turn[:, 2], turning=True)


def net_spin(motion: Motion) -> Estimate:
    """Returns what is left of the spin after whole beats.

    An axis that sweeps out a cone adds the cone's solid angle to `spin` in every beat, even if the body then
    is back exactly as it was.
    """
    if not motion.beats:
        return UNKNOWN
    mean = mean_of(motion.beat_turns @ motion.steady_axis / motion.period)
    return Estimate(mean.value, max(mean.error, spin(motion).error))


def measure_turning(motion: Motion, beat: float) -> Turning:
    """The net rotation of a beat, seen from the body, gives the helix axis and the circling frequency."""
    if motion.beats < 3:
        return Turning()
    turns = motion.beat_turns
    size = float(np.linalg.norm(turns.mean(axis=0)))
    noise = math.hypot(*(mean_of(component).error for component in turns.T))
    if not size > max(3 * noise, 1e-9):
        return Turning()
    helix_axis = turns.mean(axis=0) / size
    mean_axis = motion.steady_axis
    angle = math.atan2(np.linalg.norm(np.cross(mean_axis, helix_axis)), abs(mean_axis @ helix_axis))
    sideways = math.hypot(*(mean_of(component).error for component in np.cross(turns, helix_axis).T))
    return Turning(
        angle=Estimate(angle, sideways / math.sqrt(2) / size).scaled(180 / math.pi),
        circling=mean_of(turns @ helix_axis).scaled(math.degrees(beat / motion.period)),
    )
