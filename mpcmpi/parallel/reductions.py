"""Sums and maxima of integer arrays over all ranks, in place."""

import numpy as np
from mpi4py import MPI

from mpcmpi.parallel.waiting import wait


def keep_largest(comm: MPI.Intracomm, array: np.ndarray) -> None:
    if comm.size > 1:
        wait([comm.Iallreduce(MPI.IN_PLACE, array, MPI.MAX)])


def add_up(comm: MPI.Intracomm, array: np.ndarray) -> None:
    comm.Allreduce(MPI.IN_PLACE, array)


def move_to_root(comm: MPI.Intracomm, array: np.ndarray) -> None:
    """Leave the sum on rank 0, and zeros elsewhere."""
    if comm.rank == 0:
        comm.Reduce(MPI.IN_PLACE, array)
    else:
        comm.Reduce(array, None)
        array[...] = 0
