"""The averages that a job asks for."""

from mpcmpi.backends.backend import Fluid
from mpcmpi.config.bodies import CarpetSettings, SwimmerSettings
from mpcmpi.config.job import Job
from mpcmpi.observers.flow import FlowAverage
from mpcmpi.observers.profile import ProfileAverage
from mpcmpi.parallel.collectives import Communicator
from mpcmpi.resources.balance import plan_owners


def make_flow_average(job: Job, fluid: Fluid, comm: Communicator) -> FlowAverage | None:
    """Around the first swimmer or squirmer."""
    number = 0
    for body in job.items.values():
        if isinstance(body, CarpetSettings):
            number += len(body.patches)
        elif job.output.flow_field:
            by_cilium = (
                isinstance(body, SwimmerSettings) and body.is_beating and body.beat.coordination != "imposed"
            )
            steps = (
                body.beat.period / job.fluid.collision_time
                if isinstance(body, SwimmerSettings)
                else job.steps_per_beat
            )
            return FlowAverage(
                job.output.flow_field,
                steps,
                by_cilium,
                number,
                int(plan_owners(job, comm.size)[number]),
                fluid,
                comm,
            )
    return None


def make_profile_average(job: Job) -> ProfileAverage | None:
    return ProfileAverage(job.output.profile, job.box[2]) if job.output.profile else None
