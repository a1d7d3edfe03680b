"""The state of each run of a sweep, from its own record, from its last attempt and from the queue."""

from dataclasses import dataclass, replace

from mpcmpi.cluster.attempts import last_attempt
from mpcmpi.cluster.folder import Point, SweepFolder
from mpcmpi.cluster.queue import Task, queued_tasks_if_known
from mpcmpi.errors import InputError
from mpcmpi.storage.folder import RunFolder, RunStatus


@dataclass(frozen=True)
class SweepRun:
    point: Point
    status: RunStatus
    task: Task | None
    """The run's task in SLURM's queue, if it has one."""


def point_status(point: Point) -> RunStatus:
    """Return a point's status, measured against the sweep's job, which may have been lengthened since it ran."""
    steps = point.job.steps
    try:
        status = RunFolder(point.path).status()
    except InputError as error:
        return RunStatus(state="failed", steps=steps, reason=str(error))
    if status.state == "running" or (status.state == "finished" and status.step >= steps):
        return status
    if status.state == "finished":
        status = replace(status, state="stopped", reason="the sweep has been lengthened", seconds_left=None)
    attempt = last_attempt(point)
    if attempt.failure and attempt.step >= status.step:  # or else someone has since run it by hand
        status = replace(status, state="failed", reason=attempt.failure, seconds_left=None)
    return replace(status, steps=steps)


def sweep_status(folder: SweepFolder) -> list[SweepRun]:
    tasks = queued_tasks_if_known(folder)
    return [SweepRun(point, point_status(point), tasks.get(point.name)) for point in folder.points()]
