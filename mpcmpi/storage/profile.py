"""Reading and writing profile.h5, the sums from which the fluid's profiles along z are computed."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from mpcmpi.job.job import Job
from mpcmpi.storage.hdf5 import read_arrays, write_arrays


@dataclass(frozen=True)
class ProfileSums:
    """Sums over the particles in each bin along z, and over the samples in each period of the run.

    Every period but the last has the same number of samples.
    """

    samples: np.ndarray  # [period]
    count: np.ndarray  # [period, bin]
    momentum: np.ndarray  # [period, bin, axis]
    squares: np.ndarray  # [period, bin], the sum of squared velocities


def write_profile(path: Path, job: Job, sums: ProfileSums) -> None:
    write_arrays(path, "profile", job, vars(sums))


def read_profile(path: Path) -> ProfileSums:
    return ProfileSums(**read_arrays(path, "profile", [field.name for field in fields(ProfileSums)]))
