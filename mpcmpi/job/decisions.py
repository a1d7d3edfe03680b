"""The job decides the keys whose right value depends on what it holds, unless the user has set them.

A job that has been read holds each decision as an ordinary value, so its stored copy never changes its meaning.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mpcmpi.config.table import assign
from mpcmpi.job.changes import stages
from mpcmpi.job.job import Job
from mpcmpi.job.output import MOST_FLOW_POINTS
from mpcmpi.job.start_up import start_up_time

USUAL_EXTENT = 20.0  # cells, of the flow field's grid around a small body


def _shear(job: Job) -> str | None:
    cause = job.sheared_by
    return cause and f"a free body meets {cause}, whose shear would otherwise turn it too fast"


def _can_balance(job: Job) -> bool:
    return bool(job.free_bodies) and not (job.walls or job.obstacles)


def _net_force(job: Job) -> str | None:
    is_pulled = any(body.weight or body.towing_force for body in job.free_bodies.values())
    reason = "a body's weight or force would otherwise accelerate the whole periodic box"
    return reason if is_pulled and _can_balance(job) else None


def _meeting_cilia(job: Job) -> str | None:
    if job.carpets:
        return "a carpet's cilia would otherwise pass through each other"
    are_listed = job.cilia_groups.keys() != job.ciliated.keys()
    return "listed cilia would otherwise pass through each other" if are_listed else None


class Switch(NamedTuple):
    """A switch is a key that is true only in the jobs that need it."""

    why_on: Callable[[Job], str | None]
    why_off: str
    applies: Callable[[Job], bool]  # whether the key makes any difference to a job


SWITCHES = {
    "fluid.angular_momentum": Switch(
        _shear, "no free body meets a wall, an obstacle, another body or a driven flow", lambda job: True
    ),
    "fluid.balance_force": Switch(_net_force, "no body has a weight or a force", _can_balance),
    "excluded_volume.cilia": Switch(
        _meeting_cilia,
        "the job has no carpet and no listed cilia, and the paper's cilia do not repel each other",
        lambda job: job.cilia_count > 0,
    ),
}
FLOW_EXTENT, FLOW_SKIP = "output.flow_field.extent", "output.flow_field.skip_beats"


class Decision(NamedTuple):
    value: Any
    reason: str | None  # None where the key makes no difference


def _flow_extent(job: Job) -> Decision:
    """Return the extent of a grid that holds the flow for the fits, within the box and the limit on points.

    The limit on points never cuts the extent below USUAL_EXTENT, since a smaller grid might lie inside the body. A job
    that still has too many points is refused.
    """
    flow = job.output.flow_field
    assert flow
    if job.flow_frame != "body" or not job.free_bodies:
        return Decision(USUAL_EXTENT, None)
    wanted = max(USUAL_EXTENT, math.ceil(next(iter(job.free_bodies.values())).flow_reach))
    most_points = math.floor((MOST_FLOW_POINTS / flow.phases) ** (1 / 3))
    limits = {
        "the grid then reaches as far from the body as the fits of its flow need": wanted,
        "the grid then fills the box": job.shortest_period / 2,
        "a larger grid would have too many points": max(USUAL_EXTENT, (most_points - 1) // 2 * flow.spacing),
    }
    reason = min(limits, key=limits.__getitem__)
    return Decision(float(max(limits[reason], flow.spacing)), reason)


def _flow_skip(job: Job) -> Decision:
    beats = start_up_time(job) / job.flow_beat
    if beats <= 1:
        return Decision(1.0, None)
    return Decision(float(math.ceil(beats)), "the flow takes that long to start up")


def decisions(job: Job) -> dict[str, Decision]:
    """Return what the job decides, by dotted key. A decision holds for the whole run, so it covers the schedule."""
    found, all_stages = {}, stages(job)
    for key, switch in SWITCHES.items():
        why_on = next(filter(None, map(switch.why_on, all_stages)), None)
        found[key] = Decision(bool(why_on), why_on or (switch.why_off if switch.applies(job) else None))
    if job.output.flow_field:
        found[FLOW_EXTENT] = _flow_extent(job)
        found[FLOW_SKIP] = _flow_skip(_with(job, found))
    return {key: decision for key, decision in found.items() if job.written.get(key) is None}


def _with(job: Job, found: dict[str, Decision]) -> Job:
    for key, decision in found.items():
        if job.written.get(key) is None:
            job = assign(job, key, decision.value)
    return job


def decided(job: Job) -> Job:
    return _with(job, decisions(job))


def decided_together(jobs: Sequence[Job]) -> list[Job]:
    """Decide once for all points of a sweep, so that no curve mixes two fluids.

    A switch that one point needs is on in every point that can have it.
    """
    own = [decisions(job) for job in jobs]
    needed = {key for found in own for key in SWITCHES if key in found and found[key].value}
    return [
        _with(job, found | {key: Decision(True, None) for key in needed if SWITCHES[key].applies(job)})
        for job, found in zip(jobs, own, strict=True)
    ]


def describe_decisions(job: Job) -> list[str]:
    """Return a line for each key that the job has decided, with the reason."""
    return [
        f"{key}: {str(value).lower().removesuffix('.0')}, as {reason}"
        for key, (value, reason) in decisions(job).items()
        if reason
    ]
