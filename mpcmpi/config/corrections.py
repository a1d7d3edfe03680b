"""Some defaults once gave wrong results. A stored run or sweep that began with one of them goes on with it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from mpcmpi.config.fluid import CILIA_RANGE
from mpcmpi.config.job import Job
from mpcmpi.config.table import assign


class Correction(NamedTuple):
    former_values: Callable[
        [Job], dict[str, Any]
    ]  # by dotted key; none if they make no difference to the job
    fault: str

    def undone(self, job: Job) -> Job:
        """Returns what the job's file meant before the correction."""
        for key, value in self.former_values(job).items():
            if key not in job.written:
                job = replace(assign(job, key, value), written=job.written | {key})
        return job

    @property
    def warning(self) -> str:
        return f"goes on with {self.fault}; to correct that, start again in another folder"


def _motor(job: Job) -> dict[str, Any]:
    former = {"motor_timing": "within", "motor_direction": "from-rest"}
    items = (item for item, settings in job.ciliated.items() if settings.model == "rode2021")
    return {f"{item}.beat.{key}": value for item in items for key, value in former.items()}


def _force(job: Job) -> dict[str, Any]:
    return {"fluid.force_on_solids": False} if job.solid_volume and any(job.fluid_force) else {}


def _contact(job: Job) -> dict[str, Any]:
    return {"excluded_volume.range": CILIA_RANGE} if job.free_count > 1 else {}


def _filter(job: Job) -> dict[str, Any]:
    return {"output.first_beat_for_all": True} if len(job.beat_periods) > 1 else {}


NEW_KEYS = (
    Correction(_force, "the force that it began with, which skips the squirmers, so that they lag the flow"),
    Correction(
        _filter,
        "the filter that it began with, which suits only the first item's beat",
    ),
)
CORRECTIONS = (
    Correction(_motor, "the motor that it began with, which is not the authors' and gives too little heat"),
    Correction(
        _contact, "the repulsion that it began with, which makes small spheres much larger than their radius"
    ),
    *NEW_KEYS,
)


def without(corrections: Iterable[Correction], job: Job) -> Job:
    for correction in corrections:
        job = correction.undone(job)
    return job


def as_stored(job: Job) -> Job:
    """A stored job spells out every key of its version, so one that it lacks has the value from before that key."""
    return without(NEW_KEYS, job)


def with_plain_range(job: Job) -> Job:
    """The former range is today's default, unless two spheres can meet."""
    is_same = job.excluded_volume.range == CILIA_RANGE and job.free_count < 2
    return assign(job, "excluded_volume.range", None) if is_same else job
