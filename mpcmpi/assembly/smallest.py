"""The smallest job that calls the same kernels as another, with which they are compiled."""

from dataclasses import replace
from typing import Any

from mpcmpi.config.beat_table import parse_beat_table
from mpcmpi.config.beats import BeatSettings, CarpetBeatSettings
from mpcmpi.config.bodies import BodyItem, BodySettings, CarpetSettings, SquirmerSettings, SwimmerSettings
from mpcmpi.config.job import (
    ExcludedVolumeSettings,
    FlowSettings,
    FluidSettings,
    Job,
    OutputSettings,
    ProfileSettings,
    WallSettings,
)

ROOM = 10  # the side of a cube that holds any of its bodies


def smallest_job(job: Job) -> Job:
    force = 1e-3 * any(job.fluid_force), 0.0, 0.0
    fluid = FluidSettings(
        collision=job.fluid.collision, angular_momentum=job.fluid.angular_momentum, force=force
    )
    output = OutputSettings(profile=ProfileSettings(every=1) if job.output.profile or job.carpets else None)
    bare = Job(box=(2, 2, 2), fluid=fluid, swimmer=None, output=output, walls=job.walls and WallSettings())
    if not job.items:
        return bare
    kinds = list(dict.fromkeys(map(_smallest_body, job.items.values())))
    kinds *= 1 + (len(kinds) == 1 < job.body_count)
    bodies = [replace(each, position=_place(each, number)) for number, each in enumerate(kinds)]
    flow = job.output.flow_field and FlowSettings(extent=1.0, every=1, skip_beats=0.0)
    return replace(
        bare,
        box=(ROOM * len(bodies), ROOM, ROOM),
        bodies=tuple(BodyItem(**{each.kind: each}) for each in bodies),
        output=replace(output, flow_field=flow),
        excluded_volume=ExcludedVolumeSettings(cilia=job.excluded_volume.cilia),
    )


def _place(body: BodySettings, number: int) -> tuple[float, ...]:
    return (ROOM * (number + 0.5), ROOM / 2, ROOM / 2)[: 2 if isinstance(body, CarpetSettings) else 3]


def _smallest_body(body: BodySettings) -> Any:
    if isinstance(body, SquirmerSettings):
        return SquirmerSettings(radius=2.0)
    choices = {name: getattr(body.beat, name) for name in ("coordination", "switch_rule", "stall")}
    choices["table"] = body.beat.table and parse_beat_table(
        "phase,arc_length,curvature\n0,0,0\n0,3.5,0\n.5,0,0\n.5,3.5,0", "still"
    )
    if isinstance(body, CarpetSettings):
        return CarpetSettings(
            cilia=(1, 1), spacing=(2.0, 2.0), beat=CarpetBeatSettings(**choices), cilium_beads=8
        )
    return SwimmerSettings(
        radius=2.0, rings=(0, 1, 0), beat=BeatSettings(**choices), body_beads=43, cilium_beads=8
    )
