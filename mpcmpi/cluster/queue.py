"""Talks to SLURM: what it allows, what it holds of a sweep, and submission."""

import contextlib
import hashlib
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.errors import MpcmpiError

DEFAULT_ARRAY_SIZE = 1001


class QueueError(MpcmpiError):
    """SLURM is absent, does not answer, or refuses."""


@dataclass(frozen=True)
class Task:
    array_id: str
    index: int

    @property
    def id(self) -> str:
        return f"{self.array_id}_{self.index}"


def _ask(*command: str) -> str:
    # A user's SQUEUE_STATES or SQUEUE_PARTITION would hide tasks, which we would then submit twice.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        answer = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")
    except FileNotFoundError:
        raise QueueError(
            f"{command[0]} is not on the PATH, so SLURM cannot be used here; "
            "`mpcmpi sweep run` needs none, and --dry-run only writes the script"
        ) from None
    if answer.returncode:
        raise QueueError(f"{command[0]} failed: {' '.join((answer.stderr or answer.stdout).split())}")
    return answer.stdout


def largest_array() -> int:
    """The most tasks that the site allows in one array."""
    limits = []
    with contextlib.suppress(QueueError):
        limits = re.findall(
            r"(?:MaxArraySize *= *|max_array_tasks=)(\d+)", _ask("scontrol", "show", "config")
        )
    size = min(map(int, limits), default=DEFAULT_ARRAY_SIZE)
    if size == 0:
        raise QueueError("this site has switched job arrays off (MaxArraySize is 0)")
    return size


def _name_prefix(folder: SweepFolder) -> str:
    return f"mpcmpi-{hashlib.sha256(os.fsencode(folder.path.resolve())).hexdigest()[:8]}-"


def job_name(folder: SweepFolder, array_number: int) -> str:
    """Names the sweep and the script, so the queue itself shows what was submitted, also by hand."""
    return f"{_name_prefix(folder)}{array_number}"


def queued_tasks(folder: SweepFolder) -> dict[str, Task]:
    """This user's waiting and running tasks of a sweep, by the name of their point."""
    if not folder.arrays:
        return {}
    listing = _ask("squeue", "--noheader", "--all", "--array", f"--user={os.getuid()}", "--format=%F %K %j")
    ours = rf"^(\d+) (\d+) {_name_prefix(folder)}(\d+)\b"
    tasks = {}
    for array_id, index, number in re.findall(ours, listing, re.MULTILINE):
        with contextlib.suppress(IndexError):  # left by an earlier sweep in a folder of this name
            tasks[folder.arrays[int(number)][int(index)]] = Task(array_id, int(index))
    return tasks


def queued_tasks_if_known(folder: SweepFolder) -> dict[str, Task]:
    """For what must also work away from the cluster, on a copy of the folder."""
    try:
        return queued_tasks(folder)
    except QueueError:
        return {}


def submit_script(script: Path, name: str, after: list[str]) -> str:
    """Queue a script, to start once the jobs in `after` have ended, and return its job id."""
    dependency = [f"--dependency=afterany:{':'.join(after)}"] if after else []
    # The name is in the script too, but there SBATCH_JOB_NAME would override it.
    answer = _ask("sbatch", "--parsable", f"--job-name={name}", *dependency, str(script.resolve()))
    job_ids = re.findall(r"^(?:Submitted batch job )?(\d+)", answer, re.MULTILINE)
    if not job_ids:
        raise QueueError(f"sbatch took {script}, but gave no job id: {answer.strip()!r}")
    return job_ids[-1]
