"""A new run may start from the checkpoint of another run, its parent, if their jobs match. The parent never changes."""

from contextlib import suppress
from pathlib import Path

from mpcmpi.errors import InputError
from mpcmpi.job.changes import check_branch
from mpcmpi.job.job import Job
from mpcmpi.job.scale import inherited_reference
from mpcmpi.storage.folder import RunFolder, is_run_folder
from mpcmpi.storage.hdf5 import UnreadableFileError, get_text, open_stamped, reading, stamped_job
from mpcmpi.storage.history import HISTORY, History, Origin
from mpcmpi.storage.state import read_state


def digest_of(run: Path) -> str | None:
    """Return the digest of a run's last checkpoint, or None if the run has no readable one."""
    path = RunFolder(run).checkpoint_path
    with suppress(UnreadableFileError), open_stamped(path, "checkpoint") as file, reading(path, "checkpoint"):
        return get_text(file, "digest")
    return None


def origin_of(job: Job, parent: Path, first: Job, past: History, step: int, digest: str) -> Origin:
    """Return the origin of a run of `job`, from the job, the history, the step and the digest of its parent."""
    check_branch(past.last_job(first), job, parent)
    reference = inherited_reference(first, past.origin.reference if past.origin else None, job)
    return Origin(
        str(parent.resolve()), step, digest, past.placement_seed(first), int(digest[:15], 16), reference
    )


def check_parent(job: Job, parent: Path, folder: Path | None = None) -> Origin:
    """Return the origin of a run of `job` in `folder`, or raise InputError if the run cannot start from `parent`."""
    path = RunFolder(parent).checkpoint_path
    if not path.is_file():
        fault = "has no checkpoint yet" if is_run_folder(parent) else "is not the folder of a run"
        raise InputError(f"cannot start from {parent}, which {fault}")
    if folder and folder.resolve().is_relative_to(parent.resolve()):
        raise InputError(f"a run that starts from {parent} needs a folder of its own, outside that one")
    with open_stamped(path, "checkpoint") as file, reading(path, "checkpoint"):
        first, step, digest = stamped_job(file), int(file.attrs["step"]), get_text(file, "digest")
    return origin_of(job, parent, first, History.from_state(read_state(path, HISTORY)), step, digest)
