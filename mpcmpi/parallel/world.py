"""Starting MPI, and refusing a launcher that belongs to another MPI library."""

import os
import signal
import sys
from contextlib import suppress

from mpcmpi.errors import InputError
from mpcmpi.parallel.collectives import Communicator
from mpcmpi.parallel.launcher import SIZE_AND_RANK, launcher_size, launcher_variables
from mpcmpi.parallel.shared_memory import remove_dead_segments, unlink_own_segments


def world() -> Communicator:
    """Start MPI if necessary, and return the communicator of all ranks."""
    import mpi4py

    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc(initialize=False, finalize=True)
    from mpi4py import MPI

    name, version = MPI.get_vendor()
    library = f"{name} {'.'.join(map(str, version))}"
    if not MPI.Is_initialized():
        build = MPI.Get_library_version()
        offers_only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
        if offers_only_pmix and "MPICH configure" in build and "pmix" not in build:  # it would abort
            raise _mismatch("the launcher offers only PMIx, which this MPICH was built without", library)
        remove_dead_segments()
        MPI.Init_thread()
        with suppress(ValueError, TypeError):  # not the main thread, or not a handler that Python knows
            signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGHUP))  # UCX takes it to turn on debugging
    unlink_own_segments(MPI.COMM_WORLD)
    check_world(MPI.COMM_WORLD.size, library)
    return MPI.COMM_WORLD


def check_world(world_size: int, library: str) -> None:
    """Refuse a launch of several processes that each believe they are alone, as all would write to one folder."""
    if world_size == 1 and (started := launcher_size()) > 1:
        symptom = f"the launcher started {started} processes, but each is alone in its own MPI world"
        raise _mismatch(symptom, library)


def _mismatch(symptom: str, library: str) -> InputError:
    cure = (
        "Give srun the interface of that library, such as --mpi=pmi2 for MPICH (see `srun --mpi=list`)"
        if launcher_variables() == SIZE_AND_RANK[-1]
        else "Use the mpirun that belongs to that library (`which mpirun` shows the one in use)"
    )
    return InputError(
        f"{symptom}: the launcher does not match the MPI library that mpi4py loaded, {library}. {cure}, "
        "or install mpi4py against the launcher's MPI."
    )
