"""Waiting for messages without taking the processor from the ranks that must send them."""

import os
import time
from collections.abc import Callable

from mpi4py import MPI

_abandoned: list[MPI.Request] = []  # each keeps alive the array into which MPI may still write


def wait(
    requests: list[MPI.Request], pause: float = 0.0, meanwhile: Callable[[], bool] = lambda: False
) -> None:
    """Wait until the requests are complete. `meanwhile` does a piece of other work, or returns False if it has none.

    MPI's own wait keeps its core busy, which is many times slower when a laptop runs more ranks than it has cores.
    """
    try:
        while not MPI.Request.Testall(requests):
            if meanwhile():
                continue
            if pause:
                time.sleep(pause)
            else:
                os.sched_yield()
    except BaseException:
        _abandoned.extend(requests)
        raise
