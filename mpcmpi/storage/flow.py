"""Reading and writing the averaged flow field, flow.h5."""

from dataclasses import fields
from pathlib import Path

from mpcmpi.fluid.flow_field import FlowField
from mpcmpi.job.job import Job
from mpcmpi.storage.hdf5 import read_arrays, write_arrays


def write_flow_field(path: Path, job: Job, field: FlowField) -> None:
    write_arrays(path, "flow field", job, vars(field))


def read_flow_field(path: Path) -> FlowField:
    return FlowField(**read_arrays(path, "flow field", [field.name for field in fields(FlowField)]))
