"""A flow or a force can make some of a body's observables meaningless. Such causes are found here."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mpcmpi.bodies import causes
from mpcmpi.job.job import Job
from mpcmpi.storage.history import LEAST_DRIFT
from mpcmpi.storage.status import RunStatus


class Past(NamedTuple):
    """What a run's history means for the time that is analysed."""

    first_job: Job  # before any change
    drifts: bool = False  # whether the whole box had momentum as it began
    steered: frozenset[str] = frozenset()  # the keys that change within that time
    drift: tuple[float, ...] | None = (
        None  # the velocity of the box's centre of mass as it began, if that is known
    )


def drift_from_end(job: Job, status: RunStatus, start: int) -> tuple[float, ...] | None:
    """Return the velocity of the box's centre of mass at the step `start`, if `job` has held from then to the end."""
    if status.state not in ("finished", "stopped") or status.momentum is None:
        return None
    gained = np.multiply(job.acceleration, (status.step - start) * job.fluid.collision_time)
    return tuple(((np.divide(status.momentum, job.total_mass) - gained) * job.free_axes).tolist())


def _first(reasons: Mapping[str, object]) -> str | None:
    return next((reason for reason, applies in reasons.items() if applies), None)


def _drifts(job: Job, status: RunStatus) -> bool:
    """Tell whether the box has gained momentum that the job's own forces do not explain."""
    if status.momentum is None or not any(job.free_axes):
        return any(job.free_axes)
    expected = np.multiply(job.acceleration, status.step * job.fluid.collision_time)
    drift = (np.divide(status.momentum, job.total_mass) - expected) * job.free_axes
    return bool(np.abs(drift).max() > LEAST_DRIFT)


def surroundings_of(
    item: str, job: Job, status: RunStatus, forces: Sequence[str], past: Past
) -> dict[str, str]:
    """Return the causes that apply to the bodies of one item, each with the first reason that is found for it."""
    body, first = job.items[item], past.first_job

    def changes(pattern: str) -> bool:
        return any(re.fullmatch(pattern, key) for key in past.steered)

    def own(pattern: str) -> dict[str, object]:
        return {"the run changes its keys again and again": changes(rf"{re.escape(item)}\.{pattern}")}

    others = [each for key, each in job.items.items() if key != item or each.count > 1]
    drifts = past.drifts and any(job.free_axes)
    script = {"a script's forces act": forces}
    unknown_flow = {
        f"{'another' if body.stands_on_wall else 'a'} carpet drives a flow": any(
            each.stands_on_wall and each.is_active for each in others
        ),
        "another body is towed": any(each.is_towed for each in others),
        "a script's forces move the whole box": forces and _drifts(job, status),
        "the whole box drifts, from earlier forces": drifts and past.drift is None,
        "the run changes its forces again and again": changes(r"fluid\..*|walls\..*|.*\.(force|weight)"),
    }
    flow = {"fluid.force or a sliding wall drives a flow": job.drives_flow, **unknown_flow}
    has_first_filter = "first_beat_for_all" in str(first.lost_physics) and not job.output.averaging_time
    is_other_beat = body.period not in (None, job.beat_period)
    wrong_filter = {
        "the run filtered it by another body's beat": has_first_filter and is_other_beat,
        "the whole box does not move as the run's filter expects": drifts
        or first.acceleration != job.acceleration,
        "the run filtered it for a far slower beat": (body.period or 0) < (first.items[item].period or 0) / 2,
    }
    bottom_heavy = {"it is bottom-heavy": getattr(body, "bottom_heaviness", 0)}
    reasons: dict[str, Mapping[str, object]] = {
        causes.HELD: own("fixed") | {"it is fixed": getattr(body, "fixed", False)},
        causes.STEERED: own(".*"),
        causes.RETIMED: own(r".*(_time|coordination)"),
        causes.RELEASED: own("fixed"),
        causes.NO_SPHERE: {"the body is no sphere": getattr(body, "aspect", 1) > 1},
        causes.FLOW: flow,
        causes.UNKNOWN_FLOW: unknown_flow,
        causes.STIRRING: {**flow, **script, "other bodies swim": any(each.is_active for each in others)},
        causes.OBSTACLES: {"there are obstacles": job.obstacles},
        causes.WRONG_FILTER: wrong_filter,
        causes.FORCE: {**script, **own("torque"), "an external force or torque acts": body.is_towed},
        causes.SCRIPT: script,
        causes.ALIGNED: own("(torque|bottom_heaviness)") | bottom_heavy,
        causes.OTHER_BODIES: {"there are other bodies": others},
        causes.NEIGHBOURS: {"there are walls": job.walls or job.obstacles, "there are other bodies": others},
    }
    return {cause: reason for cause, candidates in reasons.items() if (reason := _first(candidates))}
