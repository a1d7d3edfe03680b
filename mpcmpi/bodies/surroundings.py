"""Whatever else acts on a body may rule out some of its observables.

An observable that takes it for absent is withheld, with the reason.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass, replace
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mpcmpi.analysis.estimates import Estimate
from mpcmpi.analysis.results import is_known, leaves
from mpcmpi.job.job import Job
from mpcmpi.storage.history import LEAST_DRIFT
from mpcmpi.storage.status import RunStatus

Result = TypeVar("Result")


@dataclass(frozen=True)
class Surroundings:
    """Each is a reason in words, or None if it does not apply."""

    flow: str | None = None  # that carries the body along, and is not its own
    stirring: str | None = None  # anything else that sets the fluid in motion
    force: str | None = None  # external, on the body
    script: str | None = None
    neighbours: str | None = None  # walls or other bodies
    filter: str | None = None  # of the hydrodynamic power, if it is that of another beat or frame
    turning: str | None = None  # toward a direction of the box
    holding: str | None = None
    steering: str | None = None  # changes of its keys within the time that is analysed
    retiming: str | None = None  # those among them that change its period
    releasing: str | None = None  # or whether it is fixed


class Past(NamedTuple):
    """This is what a run's history means for the time that is analysed."""

    first_job: Job
    drifts: bool = False  # whether the whole box had momentum as it began
    steered: frozenset[str] = frozenset()  # the keys that change in it


def _first(reasons: dict[str, object]) -> str | None:
    return next((reason for reason, applies in reasons.items() if applies), None)


def _drifts(job: Job, status: RunStatus) -> bool:
    """Tells whether the box has gained momentum that the job's own forces do not explain."""
    if status.momentum is None or not any(job.free_axes):
        return any(job.free_axes)
    expected = np.multiply(job.acceleration, status.step * job.fluid.collision_time)
    drift = (np.divide(status.momentum, job.total_mass) - expected) * job.free_axes
    return bool(np.abs(drift).max() > LEAST_DRIFT)


def surroundings_of(
    item: str, job: Job, status: RunStatus, forces: Sequence[str], past: Past | None = None
) -> Surroundings:
    body, (first, drifts, steered) = job.items[item], past or Past(job)

    def changes(pattern: str) -> bool:
        return any(re.fullmatch(pattern, key) for key in steered)

    def own(pattern: str) -> str | None:
        return (
            "the run changes its keys again and again" if changes(rf"{re.escape(item)}\.{pattern}") else None
        )

    others = [each for key, each in job.items.items() if key != item or each.count > 1]
    script = "a script's forces act" if forces else None
    flow = _first(
        {
            "fluid.force or a sliding wall drives a flow": job.drives_flow,
            f"{'another' if body.stands_on_wall else 'a'} carpet drives a flow": any(
                each.stands_on_wall and each.is_active for each in others
            ),
            "another body is towed": any(each.is_towed for each in others),
            "a script's forces move the whole box": forces and _drifts(job, status),
            "the whole box drifts, from earlier forces": drifts and any(job.free_axes),
            "the run changes its forces again and again": changes(r"fluid\..*|walls\..*|.*\.(force|weight)"),
        }
    )
    has_first_filter = "first_beat_for_all" in str(first.lost_physics) and not job.output.averaging_time
    is_other_beat = body.period not in (None, job.beat_period)
    return Surroundings(
        flow=flow,
        stirring=flow or script or _first({"other bodies swim": any(each.is_active for each in others)}),
        force=script or own("torque") or _first({"an external force or torque acts": body.is_towed}),
        script=script,
        neighbours=_first({"there are walls": job.walls or job.obstacles, "there are other bodies": others}),
        filter=_first(
            {
                "the run filtered it by another body's beat": has_first_filter and is_other_beat,
                "the whole box does not move as the run's filter expects": (drifts and any(job.free_axes))
                or first.acceleration != job.acceleration,
                "the run filtered it for a far slower beat": (body.period or 0)
                < (first.items[item].period or 0) / 2,
            }
        ),
        turning=own("(torque|bottom_heaviness)")
        or _first({"it is bottom-heavy": getattr(body, "bottom_heaviness", 0)}),
        holding=own("fixed") or _first({"it is fixed": getattr(body, "fixed", False)}),
        steering=own(".*"),
        retiming=own(r".*(_time|coordination)"),
        releasing=own("fixed"),
    )


def withhold(result: Result, reason: str | None, *names: str) -> Result:
    """Returns the result without these observables or groups of them, if there is a `reason`, which joins its own."""
    lost = [name for name in names if reason and _has_numbers(attrgetter(name)(result))]
    if not lost:
        return result
    found: Any = result
    for name in lost:
        found = _without(found, name)
    note = f"{', '.join(lost)} {'are' if len(lost) > 1 else 'is'} left out, as {reason}"
    return replace(found, reason="; ".join(filter(None, (found.reason, note))))


def _has_numbers(value: Any) -> bool:
    if is_dataclass(value) and not isinstance(value, Estimate):
        return any(is_known(leaf) for leaf in leaves(value).values() if not isinstance(leaf, bool))
    return is_known(value)


def _without(result: Any, name: str) -> Any:
    first, _, rest = name.partition(".")
    value = _without(getattr(result, first), rest) if rest else getattr(type(result)(), first)
    return replace(result, **{first: value})
