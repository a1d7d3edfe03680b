"""Single keys cannot show that settings contradict each other, or that a legal job is doubtful."""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from mpcmpi.config.table import keys_of
from mpcmpi.config.values import plain, refusal
from mpcmpi.errors import InputError
from mpcmpi.job.body_checks import body_faults, item_faults
from mpcmpi.job.job import Job
from mpcmpi.job.start_up import start_up_time

MOST_STEPS = 2**62  # steps are 64-bit counters of the random numbers
MOST_CELLS_OF_A_RANK = 2**29  # the kernels' addresses have 32 bits
MOST_FLOW_POINTS = 20_000_000
JAMMING = 0.55  # the contact fraction above which spheres hardly pass each other


def check_job(job: Job) -> None:
    for faults in (
        _missing_alternatives,
        _length_faults,
        _fluid_faults,
        _obstacle_faults,
        body_faults,
        _flow_faults,
        _scale_faults,
        _tracer_faults,
    ):
        for fault in faults(job):
            raise InputError(fault)


def check_physics_exists(job: Job) -> None:
    """Refuse to start an earlier release's job from rest, if its results would silently differ from that release's."""
    if job.lost_physics:
        raise InputError(
            f"the job asks for physics that this version no longer has, by {', '.join(job.lost_physics)}. To run it "
            "with today's physics, delete that from the file; CHANGELOG.md says what changes"
        )


def check_ranks(job: Job, ranks: int) -> None:
    if ranks < 1:
        raise InputError(f"the number of ranks must be at least 1, not {ranks}")
    if ranks > (most := job.box[0] + bool(job.items)):
        raise InputError(
            f"{ranks} ranks are more than the {job.box[0]} cell layers of the box along x, and each rank but a "
            f"body's owner needs one: use at most {most} ranks, and --threads for further cores"
        )
    if job.cells / ranks > MOST_CELLS_OF_A_RANK:
        raise InputError(
            f"one rank cannot address {job.cells // ranks:,} cells: use more ranks, or a smaller box"
        )


def check_request(job: Job, ranks: int) -> None:
    """Refuse what a caller in Python can get wrong."""
    if not isinstance(job, Job):
        raise refusal("job", "what load_job or build_job returns", job)
    check_job(job)
    check_ranks(job, ranks)


def checked_count(name: str, value: object, least: int) -> int:
    number = plain(value)
    if not isinstance(number, int) or number < least:
        raise refusal(name, f"a whole number, at least {least}", value)
    return int(number)


def _missing_alternatives(job: Job) -> Iterator[str]:
    sections: dict[str, Any] = {"run": job.run, "output": job.output, **job.items}
    for name, section in sections.items():
        for key in keys_of(section.__class__).values():
            if key.alternative and attrgetter(key.name, key.alternative)(section) == (None, None):
                yield f"one of {name}.{key.name} and {name}.{key.alternative} needs a value"


def _length_faults(job: Job) -> Iterator[str]:
    if (job.run.steps or (job.run.beats or 0) * job.steps_per_beat) > MOST_STEPS:
        yield f"{'run.steps' if job.run.steps else 'run.beats'} asks for more than 2^62 steps"
    if 0 < job.output.frames_per_beat < job.steps_per_beat / MOST_STEPS:
        yield "output.frames_per_beat is too small to count; 0 keeps only the first frame"


def _fluid_faults(job: Job) -> Iterator[str]:
    fluid, walls = job.fluid, job.walls
    if fluid.collision == "andersen" and not fluid.thermostat:
        yield "fluid.collision andersen is itself a thermostat, so fluid.thermostat cannot be false; use srd"
    if fluid.balance_force and (walls or job.obstacles):
        yield f"fluid.balance_force is for a periodic box, and this one has {'walls' if walls else 'obstacles'}"
    if fluid.balance_force and not job.free_bodies:
        yield "fluid.balance_force balances the weight or force of a swimmer or squirmer, but the job has none"
    if walls and walls.top == "slip" and any(walls.top_velocity):
        yield "walls.top_velocity moves nothing while walls.top is slip: make it no-slip"


def _obstacle_faults(job: Job) -> Iterator[str]:
    yield from item_faults("obstacles", job.obstacles)
    for item, obstacle in job.obstacle_items.items():
        yield from obstacle.faults(item, job.box, bool(job.walls))


def _flow_faults(job: Job) -> Iterator[str]:
    flow = job.output.flow_field
    if flow is None:
        return
    if flow.frame == "body" and not job.free_bodies:
        yield (
            "output.flow_field.frame is 'body', but the job has no swimmer or squirmer to follow. Add one, or set "
            "the frame to 'box'"
        )
    is_on_body, extent = job.flow_frame == "body", flow.extent or 0
    if flow.spacing > extent and is_on_body:
        yield f"output.flow_field.spacing ({flow.spacing:g}) must not exceed its extent ({extent:g})"
    side = 2 * extent if is_on_body else max(job.box)
    if side / flow.spacing > MOST_FLOW_POINTS or math.prod(job.flow_shape) > MOST_FLOW_POINTS:
        yield (
            f"output.flow_field asks for more than {MOST_FLOW_POINTS:,} grid points: "
            "raise its spacing, or reduce its extent or phases"
        )


def _tracer_faults(job: Job) -> Iterator[str]:
    yield from job.tracers.faults(job.box, job.fluid.collision_time) if job.tracers else ()


def _scale_faults(job: Job) -> Iterator[str]:
    if job.scale and not job.has_beat:
        yield "scale takes its units from a cilium that beats, and the job has none"


def _crowd_warnings(job: Job) -> Iterator[str]:
    if job.free_count > 1 and job.contact_fraction > JAMMING:
        yield (
            f"with their repulsion the spheres fill {job.contact_fraction:.0%} of their room, and above "
            f"{JAMMING:.0%} they jam: lower a count, or set a shorter excluded_volume.range"
        )
    has_company = job.walls or job.obstacles or job.body_count > 1 or job.drives_flow
    if job.free_bodies and has_company and not job.fluid.angular_momentum:
        yield (
            "the job turns off fluid.angular_momentum, so a sphere turns too fast in a sheared flow, such as that "
            "near a wall or another body"
        )


def job_warnings(job: Job) -> list[str]:
    """Returns reasons to doubt the results of a job that can run."""
    flow, period = job.output.flow_field, job.shortest_period
    of_bodies = (warning for item, body in job.items.items() for warning in body.warnings(job, item))
    warnings = [*dict.fromkeys(of_bodies), *_crowd_warnings(job)]
    if flow and job.flow_frame == "body" and 2 * (flow.extent or 0) > period:
        warnings.append("output.flow_field.extent is more than half the box, so the grid outgrows the fluid")
    if flow and (flow.skip_beats or 0) * job.flow_beat >= job.steps * job.fluid.collision_time:
        warnings.append(
            f"the run ends within output.flow_field.skip_beats ({flow.skip_beats:g}), so the flow field will be "
            "empty: run longer than that"
        )
    if (start_up := start_up_time(job) / job.fluid.collision_time) >= job.steps:
        warnings.append(
            f"the run ends before its flow is steady, at step {start_up:,.0f}, so its means will be null"
        )
    if any(job.acceleration) and not (job.walls or any(job.fluid.force)):
        warnings.append(
            "the job turns off fluid.balance_force, so the bodies' weight or force moves the whole box"
        )
    for number, entry in enumerate(job.schedule or ()):
        if (entry.steps or (entry.beats or 0) * job.steps_per_beat) >= job.steps:
            warnings.append(f"the run ends before schedule.{number} takes effect")
    return warnings
