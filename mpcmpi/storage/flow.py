"""Reading and writing the averaged flow field, flow.h5."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from mpcmpi.job.job import Job
from mpcmpi.storage.hdf5 import read_arrays, write_arrays


@dataclass(frozen=True)
class FlowField:
    """The mean velocity of the fluid on a grid, in cells per time unit, for each phase of the beat.

    The grid is fixed either in the box or in a body, whose swimming axis n is then z. In both cases the velocity is
    relative to the box; subtract `body_velocity` for the flow relative to the body.
    """

    spacing: float
    origin: float  # coordinate of the first grid point, the same on each axis
    velocity: np.ndarray  # [phase, x, y, z, component]; NaN where nothing was sampled
    body_velocity: np.ndarray  # [phase, component]
    samples: np.ndarray  # [phase]


def write_flow_field(path: Path, job: Job, field: FlowField) -> None:
    write_arrays(path, "flow field", job, vars(field))


def read_flow_field(path: Path) -> FlowField:
    return FlowField(**read_arrays(path, "flow field", [field.name for field in fields(FlowField)]))
