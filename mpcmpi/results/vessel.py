"""The mean flow through a box with obstacles gives their permeability."""

import math
from dataclasses import dataclass

import numpy as np

from mpcmpi.analysis.estimates import Estimate, mean_of
from mpcmpi.analysis.observables import observable
from mpcmpi.analysis.units import CELLS_PER_TIME, TIME_UNITS
from mpcmpi.fluid.theory import settling_time
from mpcmpi.job import start_up
from mpcmpi.job.job import Job
from mpcmpi.results.profile import start_up_of
from mpcmpi.storage.profile import ProfileSums

DECAY_TIMES = 8  # of the mean flow, which are left out; its slowest mode may decay a third more slowly
FEWEST_PERIODS = 4


@dataclass(frozen=True)
class VesselFlow:
    """The fluid's velocity is averaged over the whole box, with zero in the solid, from the time `start` on."""

    velocity_x: Estimate = observable("mean flow along $x$", CELLS_PER_TIME, headline=True, plotted=True)
    velocity_y: Estimate = observable("mean flow along $y$", CELLS_PER_TIME, headline=True, plotted=True)
    velocity_z: Estimate = observable("mean flow along $z$", CELLS_PER_TIME, headline=True, plotted=True)
    porosity: float | None = None
    start: float | None = observable("start of the mean", TIME_UNITS, default=None)
    reason: str | None = None


def _mean_velocities(sums: ProfileSums | None) -> np.ndarray:
    """Return the fluid's mean velocity in each whole period of the profile."""
    if sums is None or not len(sums.samples):
        return np.empty((0, 3))
    whole = np.count_nonzero(sums.samples == sums.samples[0])
    return sums.momentum[:whole].sum(axis=1) / sums.count[0].sum()


def _decay_time(velocities: np.ndarray, job: Job) -> float:
    """Return v / f, which is about the time in which a force f brings the fluid to its steady mean velocity v."""
    force = np.array(job.fluid.force)
    if not (force.any() and len(velocities)):
        return 0.0
    return float(abs(velocities[len(velocities) // 2 :].mean(axis=0) @ force) / (force @ force))


def measured_start_up(sums: ProfileSums | None, job: Job) -> float:
    """Return the time after which the flow among the obstacles is steady enough for the means of a body or tracer."""
    return start_up.DECAY_TIMES * _decay_time(_mean_velocities(sums), job)


def measure_vessel_flow(sums: ProfileSums | None, job: Job, skip: float) -> VesselFlow:
    """Measure the steady mean flow. The time `skip` is left out even if the flow has settled before."""
    if not (job.obstacles and job.profile):
        return VesselFlow()
    velocities = _mean_velocities(sums)
    if sums is None or (whole := len(velocities)) < FEWEST_PERIODS:
        return VesselFlow(reason="there are too few samples yet: they are written with each checkpoint")
    period = sums.samples[0] * job.profile.every * job.fluid.collision_time
    particles = sums.count[0].sum() / sums.samples[0]
    start = max(
        skip, DECAY_TIMES * _decay_time(velocities, job), start_up.start_up_time(job) * bool(job.carpets)
    )
    if job.walls and any(job.walls.top_velocity):
        start = max(start, settling_time(job.fluid, job.walls, job.box[2]))
    first, share = math.ceil(start / period), float(particles / (job.fluid.density * job.cells))
    porosity = share + job.solid_volume / job.cells
    if whole - first < FEWEST_PERIODS:
        reason = start_up_of(job, start).advice(1.25 * start + FEWEST_PERIODS * period)
        return VesselFlow(porosity=porosity, reason=reason)
    x, y, z = (mean_of(part).scaled(share) for part in velocities[first:].T)
    return VesselFlow(x, y, z, porosity, float(first * period))
