"""Some MPI libraries can send from a GPU's memory."""

import ctypes
import os
from collections.abc import Mapping
from typing import Any

from mpi4py import MPI

from mpcmpi.errors import InputError
from mpcmpi.parallel.waiting import wait

CHOICE = "MPCMPI_CUDA_AWARE_MPI"
_TAG = 2  # after those of the neighbours


def _says_so() -> bool:
    """Open MPI, MPICH and their kin answer a query. Cray's is switched on by a variable."""
    if (chosen := os.environ.get(CHOICE, "")) not in ("", "0", "1"):
        raise InputError(f"{CHOICE} must be 0 or 1, not {chosen!r}")
    if chosen or os.environ.get("MPICH_GPU_SUPPORT_ENABLED") == "1":
        return chosen != "0"
    query = getattr(ctypes.CDLL(MPI.__file__), "MPIX_Query_cuda_support", None)
    return bool(query and query() == 1)


def reaches_gpu_memory(comm: MPI.Intracomm) -> bool:
    return all(comm.allgather(_says_so()))


def trade(comm: MPI.Intracomm, outgoing: Mapping[int, Any], incoming: Mapping[int, Any]) -> None:
    """Both have arrays by rank. Messages between two ranks are what every such library can take from a GPU."""
    requests = [comm.Irecv(array, rank, _TAG) for rank, array in incoming.items()]
    wait(requests + [comm.Isend(array, rank, _TAG) for rank, array in outgoing.items()])
