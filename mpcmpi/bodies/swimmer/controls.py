"""As a passive object, the body diffuses in angle, and responds to a force or a torque."""

from dataclasses import dataclass

import numpy as np

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_of
from mpcmpi.analysis.motion import Motion, interpolate, running_total, whole_periods
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.fluid.stokes.sphere import StokesSphere
from mpcmpi.job.job import Job

SHORTEST_LAG = 25.0  # time units; beyond the inertia of the paper's body
FEWEST_LAGS = 8
STARTS_PER_LAG = 4


@dataclass(frozen=True)
class Diffusion:
    """The coefficients of rotational diffusion are in rad^2 per time unit, from between `lag` and twice that."""

    across: Estimate = UNKNOWN
    about: Estimate = UNKNOWN
    decay_rate: Estimate = UNKNOWN  # 2 D_across, per beat
    decorrelation_time: Estimate = UNKNOWN  # in units of tau_rot
    hydrodynamic_radius: Estimate = UNKNOWN  # in units of R
    lag: float | None = None


@dataclass(frozen=True)
class Drag:
    """The mobilities are in simulation units, and the radii that they imply in units of R."""

    mobility: Estimate = UNKNOWN
    hydrodynamic_radius: Estimate = UNKNOWN
    rotational_mobility: Estimate = UNKNOWN
    rotational_mobility_ratio: Estimate = UNKNOWN  # to 1 / (8 pi eta R^3)
    rotational_radius: Estimate = UNKNOWN


def memory_time(swimmer: SwimmerSettings, kinematic_viscosity: float) -> float:
    """Returns a lag beyond which a passive body turns diffusively: its vorticity has spread past the cilia."""
    return max(SHORTEST_LAG, swimmer.reach**2 / (3 * kinematic_viscosity))


def measure_diffusion(motion: Motion, lag: float, sphere: StokesSphere, beat: float) -> Diffusion:
    """Measure it from the slope of the mean-square angle, in which the offset of inertia and vibration cancels."""
    lag = max(lag, float(np.diff(motion.time).max()))
    times = whole_periods(motion.start, motion.time[-1], lag, STARTS_PER_LAG)
    lags = (len(times) - 1) / STARTS_PER_LAG
    if lags < FEWEST_LAGS:
        return Diffusion()
    angle = interpolate(times, motion.time, motion.turn)
    single = angle[STARTS_PER_LAG:] - angle[:-STARTS_PER_LAG]
    single -= single.mean(axis=0)
    first, second = single[:-STARTS_PER_LAG], single[STARTS_PER_LAG:]
    growth = (first + second) ** 2 - (first**2 + second**2) / 2
    # Taking out the mean rotation takes this share of the noise with it.
    coefficients = growth / (2 * lag) / (1 - 3 / lags)
    across = mean_of(coefficients[:, :2].mean(axis=1))
    slowing = sphere.slowing(across)
    return Diffusion(
        across=across,
        about=mean_of(coefficients[:, 2]),
        decay_rate=across.scaled(2 * beat),
        decorrelation_time=slowing,
        hydrodynamic_radius=slowing.power(1 / 3),
        lag=lag,
    )


def centre_of_mass_shift(acceleration: tuple[float, ...], time: np.ndarray) -> np.ndarray:
    """Returns how far the external forces have carried fluid and bodies together, where nothing pushes back."""
    return np.outer(time**2 / 2, acceleration)


def measure_drag(motion: Motion, job: Job, swimmer: SwimmerSettings, sphere: StokesSphere) -> Drag:
    """Returns the response along and about x. The motion is that relative to the centre of mass of everything."""
    mobility = rotational = UNKNOWN
    if swimmer.force:
        # The fluid recoils from the centre of mass, and takes only its share of a force that nothing balances.
        share = (
            1.0 if not job.free_axes[0] else job.particles / (job.particles + swimmer.mass(job.fluid.density))
        )
        on_fluid = swimmer.force * (1 if job.fluid.balance_force else share)
        mobility = motion.mean_drift(motion.position[:, 0]).scaled(1 / (on_fluid * share))
    if swimmer.torque:
        about_x = (motion.rotation[1:] * motion.rotation[:-1].inv()).as_rotvec()[:, 0]
        rotational = motion.mean_drift(running_total(about_x), turning=True).scaled(1 / swimmer.torque)
    return Drag(
        mobility=mobility,
        hydrodynamic_radius=sphere.radius_from_mobility(mobility, job.box),
        rotational_mobility=rotational,
        rotational_mobility_ratio=rotational.scaled(1 / sphere.rotational_mobility),
        rotational_radius=sphere.slowing(rotational).power(1 / 3),
    )
