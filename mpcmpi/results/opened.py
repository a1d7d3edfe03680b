"""A run's folder is opened for reading."""

import os
import re
from copy import copy
from dataclasses import replace
from itertools import chain, pairwise, repeat
from pathlib import Path
from typing import Any, Self

import numpy as np

from mpcmpi.bodies.surroundings import Past, Surroundings, surroundings_of
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.errors import InputError
from mpcmpi.job.spelling import usual_key
from mpcmpi.job.start_up import start_up_time
from mpcmpi.results.vessel import measured_start_up
from mpcmpi.storage.flow import FlowField
from mpcmpi.storage.folder import RunFolder, is_run_folder
from mpcmpi.storage.history import History
from mpcmpi.storage.profile import ProfileSums

MOST_STRETCHES = 20


class Run:
    """This holds a run's `job`, `status` and `trajectory` as they were when it was opened. Use it in a `with` block."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.status = RunFolder(path).status()
        self.trajectory = RunFolder(path).trajectory()
        self._folder = RunFolder(self.path.absolute())  # the script may change its working folder
        self.forces, self.history = self._folder.forces(), self._folder.history()
        ends = self.trajectory.time, self.trajectory.tracer_time
        self.end = max(
            round(max(each.max(initial=0) for each in ends) / self.trajectory.job.fluid.collision_time),
            self.status.step,
        )
        self.history.changes[:] = [change for change in self.history.changes if change.step < self.end]
        self.start, self.change, self._has_flow, self._is_stretch = 0, "", True, False
        keys = (
            usual_key(self.trajectory.job, key)
            for change in self.history.changes
            for key in change.assignments.values
        )
        self._settle(Past(self.trajectory.job, self.history.drifts, frozenset(keys)))

    def _settle(self, past: Past) -> None:
        self.job = self.whole_job = self.trajectory.job
        self.beat, self.has_beat = (
            self.job.slowest_beat,
            self.job.has_beat,
        )  # the whole job's, also in a body's part
        self.start_up = start_up_time(self.job)  # the time that the whole job's flow takes to become steady
        if self.job.obstacles:
            self.start_up = max(self.start_up, measured_start_up(self.profile_sums(), self.job))
        self.is_alone = self.job.body_count == 1
        self._surroundings = [
            surroundings_of(item, self.job, self.status, self.forces, past) for item in self.job.items
        ]
        self.surroundings = next(
            iter(self._surroundings), Surroundings()
        )  # of the first body, or of a part's own

    def stretches(self) -> list["Run"]:
        """Returns the parts between the run's changes, which read like runs. Short ones among many are left out."""
        first, changes, parts = self.job, self.history.changes, []
        starts = sorted({0, *(change.step for change in changes)})
        shortest, drifts = self.end / MOST_STRETCHES * (len(starts) > MOST_STRETCHES), self.history.drifts
        for start, stop in pairwise([*starts, self.end]) if changes else ():
            if stop - start < shortest:
                drifts = drifts or any(
                    re.search(r"force|weight|walls|fixed", each.assignments)
                    for each in changes
                    if each.step == start
                )
                continue
            job, part = (
                History(changes=[each for each in changes if each.step <= start]).last_job(first),
                copy(self),
            )
            part.trajectory, part.start, part.end = self.trajectory.between(start, stop, job), start, stop
            part.change = ", ".join(each.assignments.describe() for each in changes if each.step == start)
            part.history, part._has_flow, part._is_stretch = (
                History(self.history.origin),
                len(starts) == 1,
                True,
            )
            if stop < self.end:
                part.status = replace(self.status, stalled_cilia=(), momentum=None)
            part._settle(Past(first, drifts))
            drifts = (
                drifts or any(job.acceleration) or job.free_axes != self.history.last_job(first).free_axes
            )
            parts.append(part)
        return parts

    def last_stretch(self) -> "Run":
        """Returns what `analyze` and the figures are of. A run of many changes is taken whole."""
        count = len({0, *(change.step for change in self.history.changes)})
        are_short = self.has_beat and count > 4 and self.end / count < 2 * self.job.steps_per_beat
        return (
            self if not self.history.changes or count > MOST_STRETCHES or are_short else self.stretches()[-1]
        )

    def bodies(self) -> list["Run"]:
        """Returns each body's part, which reads like a run with that body alone."""
        parts, cilium, has_flow = (
            [],
            0,
            self._has_flow and not self.history.changes and self.job.flow_frame != "box",
        )
        counts = (each.count for each in self.job.items.values())
        surroundings = chain.from_iterable(map(repeat, self._surroundings, counts))
        for body, trajectory in zip(self.job.each_body, self.trajectory.bodies, strict=True):
            part, own = copy(self), range(cilium, cilium := cilium + body.cilia_count)
            stalled = tuple(own.index(each) for each in self.status.stalled_cilia if each in own)
            part.trajectory, part.job, part.status = (
                trajectory,
                trajectory.job,
                replace(self.status, stalled_cilia=stalled),
            )
            part.surroundings = next(surroundings)
            part._has_flow = has_flow and not body.stands_on_wall
            has_flow &= not part._has_flow
            parts.append(part)
        return parts

    def flow_field(self) -> FlowField | None:
        """Returns the average over the whole run. A body's part has only that in its own frame."""
        return self._folder.flow_field() if self._has_flow else None

    def profile_sums(self) -> ProfileSums | None:
        """A stretch has those of the periods that lie within it."""
        if not ((sums := self._folder.profile_sums()) and self.job.profile and self._is_stretch):
            return sums
        ends = np.cumsum(sums.samples) * self.job.profile.every
        within = (ends - sums.samples * self.job.profile.every >= self.start) & (ends <= self.end)
        return ProfileSums(*(each[within] for each in vars(sums).values())) if within.any() else None

    def to_xarray(self) -> Any:
        from mpcmpi.results.labelled import to_xarray

        return to_xarray(self)

    def swimmer(self, purpose: str) -> SwimmerSettings:
        """Returns the swimmer's settings, for a purpose that needs two or more records of it."""
        self.require_records(purpose)
        assert self.job.swimmer
        return self.job.swimmer

    def require_records(self, purpose: str) -> None:
        if not self.job.items:
            raise InputError(f"{self.path} has no swimmer to {purpose}: its job is the fluid alone")
        if len(self.trajectory.time) < 2:
            raise InputError(f"{self.trajectory.path} holds too few records to {purpose} yet")

    def require_finite(self, *series: str) -> None:
        if not all(np.isfinite(getattr(self.trajectory, name)).all() for name in series):
            raise InputError(f"{self.trajectory.path} is damaged: some of its records are not finite")

    def close(self) -> None:
        self.trajectory.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open the folder of a run for reading, in a `with` block. The run may still be going.

    It has the `job`, the `status`, the averaged `flow_field()` and the `trajectory`. The trajectory's `step`, `time`,
    `position`, `orientation`, `phases`, `work`, `velocity`, `heat` and `flow_work` are arrays with a row for each
    sample. Its `frame(i)` reads all beads at `frame_time[i]`, and `bonds` joins them. With several
    bodies, `trajectory.bodies[n]` has all that for each, as far as it applies, and a carpet's has `transport` too.
    `trajectory.tracers(i)` reads the tracers at `tracer_time[i]`. `to_xarray()` returns all these and the fields as a
    `Dataset`, and needs the extra `xarray`.
    """
    if not Path(path).exists():
        raise InputError(f"{path} does not exist")
    if not Path(path).is_dir():
        raise InputError(f"{path} is a file; give the folder of a run")
    if not is_run_folder(path):
        raise InputError(f"{path} holds no run: it has neither job.yaml nor trajectory.h5")
    return Run(path)
