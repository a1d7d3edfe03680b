"""`swimmer` is short for a list of one body. A key may be given in either form."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mpcmpi.config.bodies.kinds import BodyItem
from mpcmpi.config.job import Job
from mpcmpi.errors import InputError

SHORT, LISTED = "swimmer", "bodies.0.swimmer"


def _is_within(key: str, section: str) -> bool:
    return f"{key}.".startswith(f"{section}.")


def _moved(key: str, old: str, new: str) -> str:
    return new + key.removeprefix(old) if _is_within(key, old) else key


def _listed(job: Job) -> Job:
    if job.swimmer is None:
        return job
    written = frozenset(_moved(key, SHORT, LISTED) for key in job.written)
    return replace(job, swimmer=None, bodies=(BodyItem((job.swimmer,)),), written=written)


def _short(job: Job) -> Job:
    if not (job.bodies and len(job.bodies) == 1 and job.items.keys() == {LISTED}):
        return job
    written = frozenset(_moved(key, LISTED, SHORT) for key in job.written)
    return replace(job, swimmer=job.bodies[0].swimmer, bodies=None, written=written)


def usual_form(job: Job) -> Job:
    """Returns the job with `swimmer` if the job has no other body, and else with `bodies`."""
    job = replace(job, obstacles=job.obstacles or None, schedule=job.schedule or None)
    if not job.bodies and not job.swimmer:
        return replace(job, bodies=None)
    return _short(job) if job.body_count == 1 else _listed(job)


def form_for(job: Job, values: Mapping[str, Any]) -> Job:
    """Returns the job in the form to which these dotted keys apply."""
    short, listed = (
        [key for key in values if _is_within(key, section) and values.get(section, True) is not None]
        for section in (SHORT, "bodies")
    )
    if short and listed:
        raise InputError("give either swimmer or bodies, not both: a swimmer can be an item of bodies")
    if "bodies" in listed:
        return replace(job, swimmer=None, bodies=None, written=kept_keys(job.written, {}))
    if listed:
        return _listed(job)
    if (named := [key for key in values if _is_within(key, SHORT)]) and "bodies" not in values:
        job = _short(job)
        if job.bodies:
            example = next((key for key in job.items if key.endswith(SHORT)), None)
            cure = f"write {_moved(named[-1], SHORT, example)}" if example else "it lists no swimmer"
            raise InputError(f"the job has bodies in place of swimmer, so {named[-1]} means nothing: {cure}")
    return job


def kept_keys(keys: frozenset[str], items: Mapping[str, Any]) -> frozenset[str]:
    """Returns the keys without those of bodies that are not among the `items`."""
    return frozenset(
        key
        for key in keys
        if not key.startswith((SHORT, "bodies")) or SHORT in items or ".".join(key.split(".")[:3]) in items
    )


def key_in(job: Job, key: str) -> str:
    """Returns a key in the job's own form."""
    if job.swimmer:
        return _moved(key, LISTED, SHORT)
    return _moved(key, SHORT, LISTED) if job.items.keys() == {LISTED} else key
