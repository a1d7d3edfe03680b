"""These communicators are made from the one that a run is given."""

import weakref

from mpi4py import MPI

ALONE = MPI.COMM_SELF


def private_copy(comm: MPI.Intracomm, holder: object) -> MPI.Intracomm:
    """Returns one on which a script's own messages cannot be taken for ours. It lives as long as `holder`."""
    copy = comm.Dup()
    weakref.finalize(holder, _free, copy).atexit = False
    return copy


def _free(comm: MPI.Intracomm) -> None:
    if not MPI.Is_finalized():
        comm.Free()


def place_on_node(comm: MPI.Intracomm) -> tuple[int, int]:
    """This rank's number among those of its node, and how many they are."""
    node = comm.Split_type(MPI.COMM_TYPE_SHARED)
    place = node.rank, node.size
    node.Free()
    return place
