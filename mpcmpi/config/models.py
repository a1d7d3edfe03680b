"""The swimmer models. A model is only a set of defaults: a key that the user gives wins, in any order."""

from collections.abc import Mapping
from dataclasses import replace
from operator import attrgetter
from typing import Any

from mpcmpi.config.bodies import CiliaSettings
from mpcmpi.config.job import Job
from mpcmpi.config.shorthand import form_for, kept_keys, usual_form
from mpcmpi.config.table import apply, assign, keys_of, written_keys, written_values

# What Rode, Elgeti and Gompper ran, where it differs from the defaults in bodies.py and beats.py.
_RODE2021 = {
    "swimmer.radius": 8.0,
    "swimmer.beat.motor_moves": 5,
    "swimmer.beat.motor_timing": "held",
    "swimmer.beat.motor_direction": "from-length",
    "swimmer.beat.stall": "force",
    "swimmer.beat.pivot_travel": 150 / 5.3,
    "swimmer.beat.pivot_jump": 1.0,
    "swimmer.beat.passive_segments": 1,
    "swimmer.beat.pivot_offset": 1,
    "swimmer.beat.switch_rule": "bend",
    "swimmer.mesh": "flat",
    "swimmer.mesh_azimuth": 36.0,
    "swimmer.anchor_depth": 1.5,
    "swimmer.bead_mass": 5.0,
    "swimmer.centre_mass": 5.0,
    "swimmer.stiffness": 200_000.0,
    "swimmer.body_stiffness": 200_000.0,
    "swimmer.spoke_ratio": 0.1,
    "swimmer.anchor_stiffness": 200_000.0,
    "swimmer.substeps": 50,
}
MODELS: dict[str, dict[str, Any]] = {
    "compact": {key: attrgetter(key)(Job()) for key in _RODE2021},
    "rode2021": _RODE2021,
}


def model_defaults(settings: CiliaSettings) -> dict[str, Any]:
    """By their keys within a swimmer or a carpet."""
    defaults = {key.removeprefix("swimmer."): default for key, default in MODELS[settings.model].items()}
    table: Any = type(settings)
    return {key: default for key, default in defaults.items() if key in keys_of(table)}


def apply_to_job(job: Job, written: Mapping[str, Any]) -> Job:
    """`job` with the keys of `written`, and with its models' defaults for all that nobody has written."""
    job = form_for(job, written_values(Job, written))
    job = apply(job, written)
    keys = kept_keys(job.written.union(written_keys(Job, written)), job.items)
    defaults = {
        f"{item}.{key}": default
        for item, settings in job.ciliated.items()
        for key, default in model_defaults(settings).items()
    }
    for item, sphere in job.spheres.items():
        defaults[f"{item}.axis"] = None if sphere.position is None and job.body_count > 1 else (1.0, 0.0, 0.0)
    for key, default in defaults.items():
        if key not in keys:
            job = assign(job, key, default)
    return usual_form(replace(job, written=keys))


def departures(settings: CiliaSettings) -> list[str]:
    """The keys that a model sets and in which a body departs from its own."""
    return [key for key, default in model_defaults(settings).items() if attrgetter(key)(settings) != default]


def describe_model(settings: CiliaSettings) -> str:
    """The model's name, and how the body departs from it."""
    changed = ", ".join(departures(settings))
    return settings.model + (f", with the job's own {changed}" if changed else "")


def model_advice(job: Job) -> str | None:
    """One line for a job that leaves the choice of a swimmer to the default."""
    for item in job.items:
        if item.endswith("swimmer") and f"{item}.model" not in job.written:
            return f"the job names no model, so its swimmer is `compact`; for the paper's, set {item}.model: rode2021"
    return None
