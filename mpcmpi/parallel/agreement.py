"""Making an expected failure on one rank a failure on all, so that they take the same way out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from mpi4py import MPI

from mpcmpi.errors import MpcmpiError

Result = TypeVar("Result")


@contextmanager
def together(comm: MPI.Intracomm, expected: type[Exception] = MpcmpiError) -> Iterator[None]:
    """Collective: if the block raises `expected` on any rank, raise it on all.

    The block must make no collective call that such a failure could skip.
    """
    failure = None
    try:
        yield
    except expected as error:
        failure = error
    for first in filter(None, comm.allgather(failure)):
        raise failure or first


def on_root(comm: MPI.Intracomm, task: Callable[[], Result]) -> Result:
    """Collective: do `task` on rank 0, and give all ranks its result or its expected failure."""
    with together(comm):
        result = task() if comm.rank == 0 else None
    return comm.bcast(result)
