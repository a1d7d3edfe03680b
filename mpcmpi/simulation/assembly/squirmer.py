"""A squirmer is made from its job."""

import numpy as np

from mpcmpi.config.bodies.squirmer import SquirmerSettings
from mpcmpi.config.job import Job
from mpcmpi.physics.squirmer.squirmer import Squirmer
from mpcmpi.simulation.assembly.start_point import Start, make_confinement, make_repulsion


def make_squirmer(job: Job, settings: SquirmerSettings, start: Start) -> Squirmer:
    density, time = job.fluid.density, job.fluid.collision_time
    force = density * settings.volume * job.fluid.force_on_solids * np.array(job.fluid_force)
    pose, key = start.pose(job, settings), (job.seed, start.number)
    return Squirmer(
        settings,
        settings.mass(density),
        *pose,
        key,
        time,
        make_repulsion(job),
        make_confinement(job, settings.bead_count),
        force,
    )
