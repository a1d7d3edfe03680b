"""MPI communicators derived from the one that a run is given."""

import weakref

from mpi4py import MPI

ALONE = MPI.COMM_SELF


def private_copy(comm: MPI.Intracomm, holder: object) -> MPI.Intracomm:
    """Return a duplicate of `comm`, which keeps our messages apart from a script's. It is freed with `holder`."""
    copy = comm.Dup()
    weakref.finalize(holder, _free, copy).atexit = False
    return copy


def _free(comm: MPI.Intracomm) -> None:
    if not MPI.Is_finalized():
        comm.Free()


def place_on_node(comm: MPI.Intracomm) -> tuple[int, int]:
    """Return this rank's index among the ranks of its node, and the number of those ranks."""
    node = comm.Split_type(MPI.COMM_TYPE_SHARED)
    place = node.rank, node.size
    node.Free()
    return place
