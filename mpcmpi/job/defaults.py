"""Some defaults follow from other keys. A key that the user gives wins over them, in any order."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mpcmpi.config.table import assign, innermost, written_values
from mpcmpi.job.job import Job
from mpcmpi.job.spelling import job_keys, listed_key, listed_values


def apply_to_job(job: Job, written: Mapping[str, Any]) -> Job:
    """Return `job` with the keys in `written` set, and with its models' defaults for the keys that are unset."""
    values, given = listed_values(job, written_values(job_keys(), written)), dict(job.written)
    for key, value in values.items():
        job = assign(job, key, value)
        if value is None or key == "bodies":  # the keys of a section or a list go with it
            given = {name: each for name, each in given.items() if not name.startswith(f"{key}.")}
    given |= {key: values[key] for key in innermost(values)}
    defaults = {
        f"{listed_key(item)}.{key}": default
        for item, settings in job.ciliated.items()
        for key, default in settings.model_defaults().items()
    }
    for item, body in job.free_bodies.items():
        is_scattered = body.position is None and job.body_count > 1
        defaults[f"{listed_key(item)}.axis"] = None if is_scattered else (1.0, 0.0, 0.0)
    for key, default in defaults.items():
        if key not in given:
            job = assign(job, key, default)
    lists: dict[str, Any] = {name: getattr(job, name) or None for name in ("bodies", "obstacles", "schedule")}
    return replace(job, written=given, **lists)
