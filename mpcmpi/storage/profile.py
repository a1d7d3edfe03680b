"""The sums behind the profile along z are kept as a file."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from mpcmpi.job.job import Job
from mpcmpi.storage.hdf5 import read_arrays, write_arrays


@dataclass(frozen=True)
class ProfileSums:
    """The sums are over the particles of all samples in each period. All periods but the last have as many samples."""

    samples: np.ndarray  # [period]
    count: np.ndarray  # [period, bin]
    momentum: np.ndarray  # [period, bin, axis]
    squares: np.ndarray  # [period, bin], of the velocity


def write_profile(path: Path, job: Job, sums: ProfileSums) -> None:
    write_arrays(path, "profile", job, vars(sums))


def read_profile(path: Path) -> ProfileSums:
    return ProfileSums(**read_arrays(path, "profile", [field.name for field in fields(ProfileSums)]))
