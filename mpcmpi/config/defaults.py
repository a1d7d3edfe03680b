"""Some defaults follow from other keys. A key that the user gives wins over them, in any order."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mpcmpi.config.job import Job
from mpcmpi.config.models import model_defaults
from mpcmpi.config.shorthand import form_for, kept_keys, usual_form
from mpcmpi.config.table import apply, assign, written_keys, written_values


def apply_to_job(job: Job, written: Mapping[str, Any]) -> Job:
    """Returns `job` with the keys of `written`, and with its models' defaults for all that nobody has written."""
    job = form_for(job, written_values(Job, written))
    job = apply(job, written)
    keys = kept_keys(job.written.union(written_keys(Job, written)), job.items)
    defaults = {
        f"{item}.{key}": default
        for item, settings in job.ciliated.items()
        for key, default in model_defaults(settings).items()
    }
    for item, sphere in job.free_bodies.items():
        defaults[f"{item}.axis"] = None if sphere.position is None and job.body_count > 1 else (1.0, 0.0, 0.0)
    for key, default in defaults.items():
        if key not in keys:
            job = assign(job, key, default)
    return usual_form(replace(job, written=keys))


def model_advice(job: Job) -> str | None:
    """Returns one line for a job that leaves the choice of a swimmer to the default."""
    for item, body in job.ciliated.items():
        if body.model == "compact" and f"{item}.model" not in job.written:
            return f"the job names no model, so its swimmer is `compact`; for the paper's, set {item}.model: rode2021"
    return None
