"""Tiny sweeps for the tests."""

import json

from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.job.sweep import load_sweep
from mpcmpi.storage.folder import RunFolder, RunStatus
from mpcmpi.storage.status import write_status
from tests.processes import mpcmpi

AWKWARD = 'it\'s "a" $(touch oops) `touch oops` 5%j #1 ü'
JOB = {
    "box": 12,
    "swimmer": {"model": "compact", "radius": 2, "rings": [1, 2, 1], "cilium_beads": 8, "body_beads": 163},
}


def write_sweep(folder, vary, *, job=None, **slurm):
    """JSON is YAML too."""
    path = folder / "sweep.yaml"
    path.write_text(json.dumps({"job": JOB | {"run.steps": 20} | (job or {}), "vary": vary, "slurm": slurm}))
    return path


def prepare(folder, vary, **options):
    """The folder `out` of such a sweep, with nothing run."""
    with SweepFolder.prepare(folder / "out", load_sweep(write_sweep(folder, vary, **options))) as prepared:
        return prepared


def pretend(point, state, step, **details):
    """Leave what a run in this state leaves, but for its data."""
    run = RunFolder(point.path)
    run.path.mkdir(exist_ok=True)
    run.job_path.write_text(point.job_file.read_text())
    write_status(run.status_path, RunStatus(state, step, point.job.steps, **details))


def unbroken_digest(job_file, folder, steps):
    result = mpcmpi("run", job_file, "-o", folder, "--set", f"run.steps={steps}")
    assert result.returncode == 0, result.stderr
    digest = RunFolder(folder).status().digest
    assert digest
    return digest
