"""The fluid is summed over x and y against z, in successive periods of time."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mpcmpi.fluid.tally import PROFILE_UNIT
from mpcmpi.job.output import ProfileSettings
from mpcmpi.parallel.waiting import add_up
from mpcmpi.simulation.observers.observer import Observed, Observer
from mpcmpi.storage.fields import ProfileSums, write_profile
from mpcmpi.storage.folder import RunFolder

MOST_PERIODS = 64


def sums_by_height(simulation: Observed, bins_per_cell: int) -> np.ndarray:
    """Return the count and the sums of v_x, v_y, v_z and v^2 in each bin along z, the sums in PROFILE_UNIT."""
    sums = simulation.fluid.sums_by_height(bins_per_cell)
    add_up(simulation.comm, sums)
    return sums


class ProfileAverage(Observer):
    """The profile, summed over successive periods of time, so that the analysis can leave out the start of any run.

    When all periods are full, neighbouring periods are joined in pairs.
    """

    name = "profile"

    def __init__(self, settings: ProfileSettings, simulation: Observed) -> None:
        self._job, self._is_root, height = simulation.job, simulation.comm.rank == 0, simulation.job.box[2]
        self.every, self._bins_per_cell = settings.every, settings.bins_per_cell
        self._sums = np.zeros((MOST_PERIODS, height * settings.bins_per_cell, 5), np.int64)
        self._samples = np.zeros(MOST_PERIODS, np.int64)
        self._is_recording = True

    def observe(self, simulation: Observed) -> None:
        if not self._is_recording:
            return
        sample = sums_by_height(simulation, self._bins_per_cell)
        if self._samples[-1] == self._samples[0] > 0:
            for array in (self._sums, self._samples):
                array[: MOST_PERIODS // 2], array[MOST_PERIODS // 2 :] = array[::2] + array[1::2], 0
        period = self._samples.sum() // max(self._samples[0], 1)
        self._sums[period] += sample
        self._samples[period] += 1

    def state(self) -> dict[str, np.ndarray]:
        return {"sums": self._sums, "samples": self._samples} if self._is_recording else {}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self._is_recording = bool(state)  # a run that began without a profile goes on without one
        for name, array in self.state().items():
            array[...] = state[name]

    def write_files(self, folder: Path) -> None:
        if self._is_root and self._is_recording:
            write_profile(RunFolder(folder).profile_path, self._job, self.so_far())

    def so_far(self) -> ProfileSums:
        used = self._samples > 0
        sums = self._sums[used]
        count, momentum, squares = sums[..., 0], sums[..., 1:4] * PROFILE_UNIT, sums[..., 4] * PROFILE_UNIT
        return ProfileSums(self._samples[used], count, momentum, squares)
