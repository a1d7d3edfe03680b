"""This job is small enough to run many times. The helpers compare an interrupted run with an unbroken one."""

import h5py
import numpy as np

from mpcmpi.job.job import Job
from mpcmpi.job.loading import build_job, job_files
from mpcmpi.storage.folder import RunFolder
from tests import processes

SETTINGS = {
    "box": [12, 12, 12],
    "fluid": {"density": 3},
    "swimmer": {
        "model": "compact",
        "radius": 2,
        "rings": [1, 2, 1],
        "body_beads": 43,
        "cilium_beads": 8,
        "beat": {"power_time": 10, "recovery_time": 20, "pivot_travel": 8},
    },
    "run": {"steps": 300},
    "output": {"samples_per_beat": 100, "frames_per_beat": 40},  # every 6 and every 15 steps
}
FLOW = {"output.flow_field": {"phases": 2, "extent": 4, "spacing": 2, "every": 4, "skip_beats": 0}}
SELF_ORGANIZED = {"swimmer.cilia": 3, "swimmer.beat.coordination": "self-organized"}
ENDLESS = {"run.steps": 10**9}


def tiny_job(*overrides) -> Job:
    return build_job(SETTINGS, {key: value for changes in overrides for key, value in changes.items()})


def run_words(job, folder):
    """The words of the `mpcmpi run` command for this job, whose file is put beside the folder."""
    path = folder.with_name(folder.name + ".yaml")
    for name, text in job_files(job, path).items():
        name.write_text(text)
    return "run", path, "-o", folder


def run_command(job, folder, *flags, ranks=1):
    return processes.mpcmpi_command(*run_words(job, folder), "--no-results", *flags, ranks=ranks)


def run_process(job, folder, *flags, ranks=1, **options):
    return processes.complete(run_command(job, folder, *flags, ranks=ranks), **options)


def wait_for_steps(folder, process, beyond=0):
    processes.wait_until(lambda: RunFolder(folder).status().step > beyond, process)


def stop_at(step):
    return lambda simulation: simulation.step >= step


def datasets(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_same_results(folder, unbroken):
    folder, unbroken = RunFolder(folder), RunFolder(unbroken)
    status, expected = folder.status(), unbroken.status()
    assert (status.state, status.step, status.digest) == ("finished", expected.step, expected.digest)
    np.testing.assert_equal(datasets(folder.trajectory_path), datasets(unbroken.trajectory_path))
    for path in (unbroken.flow_path, unbroken.profile_path):
        if path.exists():
            np.testing.assert_equal(datasets(folder.path / path.name), datasets(path))


def flip_bit(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 0x10
    path.write_bytes(data)


def offset_of(path, dataset):
    with h5py.File(path) as file:
        return file[dataset].id.get_offset()
