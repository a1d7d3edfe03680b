"""A run's folder is opened for reading."""

import os
import re
from collections import defaultdict
from copy import copy
from dataclasses import replace
from itertools import chain, pairwise, repeat
from pathlib import Path
from typing import Any, Self

import numpy as np

from mpcmpi.bodies.motion.in_flow import SETTLING
from mpcmpi.bodies.records import Records
from mpcmpi.errors import InputError
from mpcmpi.fluid.flow_field import FlowField
from mpcmpi.fluid.tracers.observables import TracerRecords
from mpcmpi.job.changes import scheduled_changes
from mpcmpi.job.loading import job_to_yaml
from mpcmpi.job.spelling import usual_key
from mpcmpi.job.start_up import start_up_time
from mpcmpi.results.driven_flow import driven_flow_of
from mpcmpi.results.labelled import to_xarray
from mpcmpi.results.profile import measured_start_up, start_up_of
from mpcmpi.results.surroundings import Past, drift_from_end, surroundings_of
from mpcmpi.results.tracers import tracer_records
from mpcmpi.storage.fields import ProfileSums
from mpcmpi.storage.folder import RunFolder, is_run_folder
from mpcmpi.storage.history import History

MOST_STRETCHES = 20
PUSHING = re.compile(r"force|weight|walls|fixed")  # the keys whose change may alter how the whole box moves


class Run:
    """A run's `job`, `status` and `trajectory` as they were when it was opened. Use it in a `with` block."""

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
        # The job is a further copy of the scheduled changes, should the history end early.
        last = max((change.step for change in self.history.changes), default=-1)
        unlisted = [change for change in scheduled_changes(self.trajectory.job) if change.step > last]
        self.history.changes = [
            change for change in self.history.changes + unlisted if change.step < self.end
        ]
        self.start, self.change, self._has_flow, self._is_stretch = 0, "", True, False
        keys = (
            usual_key(self.trajectory.job, key)
            for change in self.history.changes
            for key in change.assignments.values
        )
        self._adopt_job(
            Past(self.trajectory.job, self.history.drifts, frozenset(keys)), not self.history.changes
        )

    def _adopt_job(self, past: Past, holds_to_end: bool) -> None:
        """Take the job from the trajectory, and derive the start-up and the bodies' surroundings from it.

        If the job's forces hold to the end of the run, the last momentum tells how fast the box has drifted.
        """
        self.job = job = self.trajectory.job
        self.beat = job.slowest_beat
        self.clock = self.beat if job.has_beat else None  # the unit for an axis of time
        measured = measured_start_up(self.profile_sums(), job) if job.obstacles else 0.0
        self.start_up = start_up_of(job, max(start_up_time(job), measured))
        if past.drifts and holds_to_end and not self.forces:
            past = past._replace(drift=drift_from_end(job, self.status, self.start))
        self._drift = past.drift or (0.0, 0.0, 0.0)
        self._surroundings = [
            surroundings_of(item, job, self.status, self.forces, past) for item in job.items
        ]

    def stretches(self) -> list["Run"]:
        """Return the *stretches* between the run's changes, each as a run. If there are many, skip the short ones."""
        first, changes, parts = self.job, self.history.changes, []
        starts = sorted({0, *(change.step for change in changes)})
        shortest, drifts = self.end / MOST_STRETCHES * (len(starts) > MOST_STRETCHES), self.history.drifts
        made_at = defaultdict(list)
        for change in changes:
            made_at[change.step].append(change.assignments)
        last_push = max((each.step for each in changes if PUSHING.search(each.assignments)), default=0)
        for start, stop in pairwise([*starts, self.end]) if changes else ():
            made = made_at[start]
            if stop - start < shortest:
                drifts = drifts or any(PUSHING.search(each) for each in made)
                continue
            job = History(changes=[each for each in changes if each.step <= start]).last_job(first)
            part = copy(self)
            part.trajectory, part.start, part.end = self.trajectory.between(start, stop, job), start, stop
            part.change = ", ".join(each.describe() for each in made)
            part.history = History(self.history.origin)
            part._has_flow, part._is_stretch = len(starts) == 1, True
            if stop < self.end:
                part.status = replace(self.status, stalled_cilia=(), momentum=None)
            part._adopt_job(Past(first, drifts), start >= last_push)
            drifts |= any(job.acceleration) or job.free_axes != self.history.last_job(first).free_axes
            parts.append(part)
        return parts

    def last_stretch(self) -> "Run":
        """Return the part of the run that `analyze` and the figures describe. A run of many changes is taken whole."""
        count = len({0, *(change.step for change in self.history.changes)})
        are_short = self.job.has_beat and count > 4 and self.end / count < 2 * self.job.steps_per_beat
        is_whole = not self.history.changes or count > MOST_STRETCHES or are_short
        return self if is_whole else self.stretches()[-1]

    def bodies(self) -> list[Records]:
        """Return the records of each body, with all that its observables and figures need."""
        job, parts, cilium = self.job, [], 0
        # A flow field in a body's frame belongs to the first free body.
        has_flow = self._has_flow and not self.history.changes and job.flow_frame != "box"
        flow_start = (job.output.flow_field.skip_beats or 0) * self.beat if job.output.flow_field else 0.0
        driven_flow = driven_flow_of(job, self.profile_sums(), SETTLING * self.start_up.duration)
        shared: dict[str, Any] = {"start_up": self.start_up, "driven_flow": driven_flow, "drift": self._drift}
        counts = (each.count for each in job.items.values())
        surroundings = chain.from_iterable(map(repeat, self._surroundings, counts))
        for records, around in zip(self.trajectory.bodies, surroundings, strict=True):
            own = range(cilium, cilium := cilium + records.settings.cilia_count)
            stalled = tuple(own.index(each) for each in self.status.stalled_cilia if each in own)
            parts.append(replace(records, surroundings=around, stalled_cilia=stalled, **shared))
            if has_flow and records.is_free:
                parts[-1] = replace(parts[-1], flow_field=self.flow_field, flow_start=flow_start)
                has_flow = False
        return parts

    def tracers(self) -> TracerRecords:
        return tracer_records(self.job, self.trajectory, self.start_up)

    def flow_field(self) -> FlowField | None:
        """Return the flow averaged over the whole run, if the job records it. A stretch between changes has none."""
        return self._folder.flow_field() if self._has_flow else None

    def profile_sums(self) -> ProfileSums | None:
        """Return the sums of the profile along z. A stretch has those of the averaging intervals that lie within it."""
        if not ((sums := self._folder.profile_sums()) and self.job.profile and self._is_stretch):
            return sums
        ends = np.cumsum(sums.samples) * self.job.profile.every
        within = (ends - sums.samples * self.job.profile.every >= self.start) & (ends <= self.end)
        return ProfileSums(*(each[within] for each in vars(sums).values())) if within.any() else None

    def to_xarray(self) -> Any:
        """Return all records and fields as an xarray `Dataset`."""
        attributes = {"job": job_to_yaml(self.job, self.forces), "history": self.history.to_json()}
        return to_xarray(
            self.trajectory,
            self.bodies() if self.job.items else [],
            self.flow_field(),
            self.profile_sums(),
            attributes,
        )

    def require_records(self, purpose: str) -> None:
        if not self.job.items:
            raise InputError(f"{self.path} has no swimmer to {purpose}: its job is the fluid alone")
        if len(self.trajectory.time) < 2:
            raise InputError(f"{self.trajectory.path} holds too few records to {purpose} yet")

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
