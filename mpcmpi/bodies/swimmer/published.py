"""Speed, fluctuation, spin and heat as Rode, Elgeti and Gompper (2021) define them, for comparison with them."""

import math
from dataclasses import dataclass

import numpy as np

from mpcmpi.analysis import kinematics
from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_of
from mpcmpi.analysis.motion import Motion, running_total, whole_periods
from mpcmpi.analysis.observables import observable
from mpcmpi.analysis.units import DEGREES_PER_BEAT, RADII_PER_BEAT, Unit
from mpcmpi.bodies import causes
from mpcmpi.bodies.records import Records
from mpcmpi.fluid.start_up import STARTING_UP

SPIN_LAG = 600.0  # D, in time units
SPIN_POINTS = 30  # of a beat
FEWEST_SAMPLES = 10  # of a beat; fewer would catch the velocity only at some points of the stroke
# Under these causes the recorded motion is not the swimmer's own, or cannot be followed.
NO_FREE_MOTION = causes.HELD, causes.FLOW, STARTING_UP, causes.FEW_SAMPLES


@dataclass(frozen=True)
class Published:
    speed: Estimate = observable(
        r"speed $\langle v_n\rangle$", RADII_PER_BEAT, plotted=True, ruled_out_by=NO_FREE_MOTION
    )
    fluctuation: Estimate = observable(
        "fluctuation of $v_n$", RADII_PER_BEAT, plotted=True, ruled_out_by=NO_FREE_MOTION
    )
    spin: Estimate = observable(
        r"spin $\Omega_n$", DEGREES_PER_BEAT, plotted=True, ruled_out_by=NO_FREE_MOTION
    )
    heat: Estimate = observable("heat", Unit("kT per time unit", "$k_BT$ per time unit"), plotted=True)


def measure_published(records: Records, motion: Motion) -> Published:
    beat, radius = records.beat, records.settings.radius
    speed, fluctuation = axial_velocity(motion, records.comoving_velocity)
    return Published(
        speed=speed.scaled(beat / radius),
        fluctuation=fluctuation.scaled(beat / radius),
        spin=lagged_spin(motion).scaled(math.degrees(beat)),
        heat=motion.mean_rate(records.heat) if records.environment.fluid.thermostat else UNKNOWN,
    )


def axial_velocity(motion: Motion, velocity: np.ndarray) -> tuple[Estimate, Estimate]:
    """Return the mean and the standard deviation of n . V, where V is the velocity of all beads' centre of mass."""
    along = np.sum(motion.axis * velocity, axis=1)
    motion, intervals = motion.where_known(along), np.diff(motion.time)
    if motion.records_per_beat < FEWEST_SAMPLES:
        return UNKNOWN, UNKNOWN

    def integral(values: np.ndarray) -> np.ndarray:
        return running_total(np.nan_to_num(values[:-1] + values[1:]) / 2 * intervals)

    mean = motion.mean_drift(integral(along))
    variance = mean_of(motion.rates(integral((along - mean.value) ** 2)))
    return mean, variance if variance.value == 0 else variance.power(0.5)


def lagged_spin(motion: Motion) -> Estimate:
    """Return the mean of n . (p(t) x [p(t + D) - p(t - D)]) / 2D, over all unit vectors p across n in the body.

    A steady spin W gives sin(W D) / D. The windows overlap nearly wholly, so the error is that of the net spin.
    """
    first, last = motion.start + SPIN_LAG, motion.time[-1] - SPIN_LAG
    beats = len(whole_periods(first, last, motion.period)) - 1
    if not beats:
        return UNKNOWN
    times = first + motion.period * np.arange(beats * SPIN_POINTS) / SPIN_POINTS
    back_to_body = motion.rotation_at(times).inv()
    later = (back_to_body * motion.rotation_at(times + SPIN_LAG)).as_matrix()
    earlier = (back_to_body * motion.rotation_at(times - SPIN_LAG)).as_matrix()
    change = (later - earlier).mean(axis=0)
    return Estimate((change[1, 0] - change[0, 1]) / (4 * SPIN_LAG), kinematics.net_spin(motion).error)
