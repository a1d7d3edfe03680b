"""Compiling the kernels once for all ranks."""

from collections.abc import Callable

from mpi4py import MPI

from mpcmpi.compiler.cache import cache_lock, rare_garbage_collection
from mpcmpi.parallel.communicators import place_on_node
from mpcmpi.parallel.waiting import wait


def compile_in_turn(comm: MPI.Intracomm, call_all_kernels: Callable[[], None] | None) -> None:
    """Compile on rank 0, then on one rank of each other node, in case nodes have separate caches.

    The remaining ranks will only read the cache. A rank that already has its kernels passes None.
    """
    is_first_on_node = place_on_node(comm)[0] == 0
    for has_turn in (comm.rank == 0, comm.rank > 0 and is_first_on_node):
        if call_all_kernels and has_turn:
            with cache_lock(), rare_garbage_collection():
                call_all_kernels()
        wait([comm.Ibarrier()], pause=0.002)
