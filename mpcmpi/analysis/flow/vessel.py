"""The mean flow through a box with obstacles gives their permeability."""

import math
from dataclasses import dataclass

import numpy as np

from mpcmpi.analysis.statistics.estimates import UNKNOWN, Estimate, mean_of
from mpcmpi.config.job import Job
from mpcmpi.config.theory import settling_time
from mpcmpi.storage.profile import ProfileSums

DECAY_TIMES = 8  # of the mean flow, which are left out; its slowest mode may decay a third more slowly
FEWEST_PERIODS = 4


@dataclass(frozen=True)
class VesselFlow:
    """The fluid's velocity is averaged over the whole box, with zero in the solid, from the time `start` on."""

    velocity_x: Estimate = UNKNOWN
    velocity_y: Estimate = UNKNOWN
    velocity_z: Estimate = UNKNOWN
    porosity: float | None = None
    start: float | None = None
    reason: str | None = None


def measure_vessel_flow(sums: ProfileSums | None, job: Job, skip: float) -> VesselFlow:
    """A force f brings the fluid to its steady mean velocity v in about the time v / f. `skip` is a time too."""
    if not (job.obstacles and job.profile):
        return VesselFlow()
    whole = 0 if sums is None or not len(sums.samples) else np.count_nonzero(sums.samples == sums.samples[0])
    if sums is None or whole < FEWEST_PERIODS:
        return VesselFlow(reason="there are too few samples yet: they are written with each checkpoint")
    period = sums.samples[0] * job.profile.every * job.fluid.collision_time
    particles = sums.count[0].sum() / sums.samples[0]
    velocities, force = (
        sums.momentum[:whole].sum(axis=1) / sums.samples[0] / particles,
        np.array(job.fluid.force),
    )
    start = skip
    if force.any():
        start = max(start, DECAY_TIMES * abs(velocities[whole // 2 :].mean(axis=0) @ force) / (force @ force))
    if job.walls and any(job.walls.top_velocity):
        start = max(start, settling_time(job.fluid, job.walls, job.box[2]))
    first, share = math.ceil(start / period), float(particles / (job.fluid.density * job.cells))
    porosity = share + job.solid_volume / job.cells
    if whole - first < FEWEST_PERIODS:
        reason = (
            f"the flow takes {start:.4g} time units or more to settle, and the run must be longer than that"
        )
        return VesselFlow(porosity=porosity, reason=reason)
    x, y, z = (mean_of(part).scaled(share) for part in velocities[first:].T)
    return VesselFlow(x, y, z, porosity, float(first * period))
