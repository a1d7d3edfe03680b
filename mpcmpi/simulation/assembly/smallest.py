"""Kernels are compiled with the smallest job that calls the same ones."""

from dataclasses import replace

from mpcmpi.fluid.settings import ExcludedVolumeSettings, FluidSettings, WallSettings
from mpcmpi.fluid.tracers.settings import TracerSettings
from mpcmpi.job.job import Job
from mpcmpi.job.kinds import BodyItem
from mpcmpi.job.output import FlowSettings, OutputSettings, ProfileSettings
from mpcmpi.shapes.settings import BlockSettings, ObstacleItem

ROOM = 10  # the side of a cube that holds any of its bodies


def smallest_job(job: Job) -> Job:
    force = 1e-3 * any(job.fluid_force), 0.0, 0.0
    fluid = FluidSettings(
        collision=job.fluid.collision, angular_momentum=job.fluid.angular_momentum, force=force
    )
    output = OutputSettings(profile=ProfileSettings(every=1) if job.profile or job.carpets else None)
    bare = Job(box=(2, 2, 2), fluid=fluid, bodies=None, output=output, walls=job.walls and WallSettings())
    bare = replace(bare, tracers=job.tracers and TracerSettings(count=1))
    if job.obstacles:  # in a corner that no body reaches
        block = BlockSettings((0.0, 0.0, 0.0), (1.0, 1.0, 1.0))
        bare = replace(bare, obstacles=(ObstacleItem((block,)),))
    if not job.items:
        return bare
    kinds = list({body.smallest((0.0, 0.0, 0.0)): body for body in job.items.values()}.values())
    kinds *= 1 + (len(kinds) == 1 < job.body_count)
    bodies = [each.smallest((ROOM * (number + 0.5), ROOM / 2, ROOM / 2)) for number, each in enumerate(kinds)]
    flow = job.output.flow_field and FlowSettings(extent=1.0, every=1, skip_beats=0.0)
    return replace(
        bare,
        box=(ROOM * len(bodies), ROOM, ROOM),
        bodies=tuple(BodyItem((each,)) for each in bodies),
        output=replace(output, flow_field=flow),
        excluded_volume=ExcludedVolumeSettings(cilia=job.excluded_volume.cilia),
    )
