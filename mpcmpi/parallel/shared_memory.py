"""Removing MPICH's shared-memory files from /dev/shm, so that a killed run leaves none behind.

MPICH names its file after the SLURM job and step, reuses one that it finds, and removes it only at the end. A file
left by a killed task therefore makes the same task die in MPI_Init when it is requeued on that node.
"""

import os
import re
import time
from contextlib import suppress
from pathlib import Path

from mpcmpi.parallel.collectives import Communicator

FOLDER = Path("/dev/shm")
SEGMENT = r"mpich_(?:shm|vci)_\w+"
STARTING_SECONDS = 1.0  # a younger file may be one that its maker has not yet mapped

_unlinked = False


def _mapped(process: Path) -> set[str]:
    with suppress(OSError):
        return set(
            re.findall(rf" {FOLDER}/({SEGMENT})$", (process / "maps").read_text(errors="replace"), re.M)
        )
    return set()


def unlink_own_segments(comm: Communicator) -> None:
    """Remove the names of this run's files, which MPI no longer needs once all ranks have mapped them. Collective."""
    from mpi4py import MPI

    global _unlinked
    if _unlinked or comm.size < MPI.COMM_WORLD.size:
        return
    _unlinked = True
    comm.Barrier()
    for name in _mapped(Path("/proc/self")):
        with suppress(OSError):
            (FOLDER / name).unlink()


def remove_dead_segments() -> None:
    """Remove this user's files that no process has mapped, which a kill during MPI_Init leaves.

    Call before MPI starts.
    """
    old = {}
    for path in FOLDER.glob("mpich_*"):
        with suppress(OSError):
            found = path.stat()
            if found.st_uid == os.getuid() and time.time() - found.st_ctime > STARTING_SECONDS:
                old[path.name] = found.st_ino
    mapped = set().union(*map(_mapped, Path("/proc").glob("[0-9]*"))) if old else set()
    for name in old.keys() - mapped:
        with suppress(OSError):  # another rank may have removed it, and MPI may have made it anew
            if re.fullmatch(SEGMENT, name) and (FOLDER / name).stat().st_ino == old[name]:
                (FOLDER / name).unlink()
