"""A CUDA-aware MPI library can send messages straight from one GPU's memory to another's."""

import os
from collections.abc import Mapping
from typing import Any

from mpi4py import MPI

from mpcmpi.errors import InputError
from mpcmpi.parallel.waiting import wait

CHOICE = "MPCMPI_CUDA_AWARE_MPI"
_TAG = 2  # differs from the tags in neighbours.py


def _is_cuda_aware() -> bool:
    """Tell whether the user has asked for it. A site's own variables may describe another MPI than the one in use."""
    if (chosen := os.environ.get(CHOICE, "")) not in ("", "0", "1"):
        raise InputError(f"{CHOICE} must be 0 or 1, not {chosen!r}")
    return chosen == "1"


def reaches_gpu_memory(comm: MPI.Intracomm) -> bool:
    return all(comm.allgather(_is_cuda_aware()))


def trade(comm: MPI.Intracomm, outgoing: Mapping[int, Any], incoming: Mapping[int, Any]) -> None:
    """Send and receive arrays, keyed by rank, as point-to-point messages, which every CUDA-aware MPI supports."""
    requests = [comm.Irecv(array, rank, _TAG) for rank, array in incoming.items()]
    wait(requests + [comm.Isend(array, rank, _TAG) for rank, array in outgoing.items()])
