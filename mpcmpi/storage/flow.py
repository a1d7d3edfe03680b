"""The averaged flow around a body is kept as a file."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from mpcmpi.job.job import Job
from mpcmpi.storage.hdf5 import read_arrays, write_arrays


@dataclass(frozen=True)
class FlowField:
    """This is the fluid's lab velocity on a grid in the box, or in body axes, whose z is the swimming axis n."""

    spacing: float
    origin: float  # coordinate of the first grid point, the same on each axis
    velocity: np.ndarray  # [phase, x, y, z, component]; NaN where nothing was sampled
    body_velocity: np.ndarray  # [phase, component]
    samples: np.ndarray  # [phase]


def write_flow_field(path: Path, job: Job, field: FlowField) -> None:
    write_arrays(path, "flow field", job, vars(field))


def read_flow_field(path: Path) -> FlowField:
    return FlowField(**read_arrays(path, "flow field", [field.name for field in fields(FlowField)]))
