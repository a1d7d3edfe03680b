"""Waiting for messages without starving the ranks that must send them."""

import os
import time

from mpi4py import MPI


def wait(requests: list[MPI.Request], pause: float = 0.0) -> None:
    """MPI's own wait spins, which is many times slower when a laptop runs more ranks than it has cores."""
    while not MPI.Request.Testall(requests):
        if pause:
            time.sleep(pause)
        else:
            os.sched_yield()
