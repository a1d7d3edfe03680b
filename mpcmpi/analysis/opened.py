"""A run's folder is opened for reading."""

import os
from copy import copy
from dataclasses import replace
from itertools import chain, repeat
from pathlib import Path
from typing import Self

import numpy as np

from mpcmpi.analysis.bodies.surroundings import Surroundings, surroundings_of
from mpcmpi.config.bodies.swimmer import SwimmerSettings
from mpcmpi.errors import InputError
from mpcmpi.storage.flow import FlowField
from mpcmpi.storage.folder import RunFolder, is_run_folder
from mpcmpi.storage.profile import ProfileSums


class Run:
    """This holds a run's `job`, `status` and `trajectory` as they were when it was opened. Use it in a `with` block."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.status = RunFolder(path).status()
        self.trajectory = RunFolder(path).trajectory()
        self._folder = RunFolder(self.path.absolute())  # the script may change its working folder
        self.job = self.trajectory.job
        self.beat = self.job.beat_period  # the whole job's, also in a body's part
        self.slowest_beat = self.job.beat_periods[-1]
        self.is_alone, self._has_flow = self.job.body_count == 1, True
        self.forces = self._folder.forces()
        self._surroundings = [
            surroundings_of(item, self.job, self.status, self.forces) for item in self.job.items
        ]
        self.surroundings = next(
            iter(self._surroundings), Surroundings()
        )  # of the first body, or of a part's own

    def bodies(self) -> list["Run"]:
        """Returns each body's part, which reads like a run with that body alone."""
        parts, cilium, has_flow = [], 0, True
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
        return self._folder.flow_field() if self._has_flow else None

    def profile_sums(self) -> ProfileSums | None:
        return self._folder.profile_sums()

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
    """
    if not Path(path).exists():
        raise InputError(f"{path} does not exist")
    if not Path(path).is_dir():
        raise InputError(f"{path} is a file; give the folder of a run")
    if not is_run_folder(path):
        raise InputError(f"{path} holds no run: it has neither job.yaml nor trajectory.h5")
    return Run(path)
