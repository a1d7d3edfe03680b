"""Sharing the bodies' surfaces or contact spheres with all ranks, and summing the impulses on them."""

import numpy as np
from mpi4py import MPI


class SharedRows:
    """A table of `rows` that every rank holds whole. Each rank fills in its `count` rows, the slice `own`.

    Any rank may add to the `impulses` on any row, and `start_return` sums them over the ranks.
    """

    def __init__(self, comm: MPI.Intracomm, count: int, rows: np.ndarray, impulses: np.ndarray) -> None:
        self._comm, self.rows, self.impulses, counts = comm, rows, impulses, comm.allgather(count)
        self._words = [rows.shape[1] * each for each in counts]
        self.own = slice(sum(counts[: comm.rank]), sum(counts[: comm.rank + 1]))

    def start_sending(self) -> list[MPI.Request]:
        return [self._comm.Iallgatherv(MPI.IN_PLACE, [self.rows, self._words])]

    def start_return(self) -> list[MPI.Request]:
        return [self._comm.Iallreduce(MPI.IN_PLACE, self.impulses)]
