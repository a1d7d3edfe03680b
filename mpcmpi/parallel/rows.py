"""Some rows of each owner's bodies go to all ranks, and the impulses on them come back."""

import numpy as np
from mpi4py import MPI


class SharedRows:
    """`rows` has those of all ranks, of which some are this one's `own`. Each rank adds to the `impulses` on any."""

    def __init__(self, comm: MPI.Intracomm, count: int, rows: np.ndarray, impulses: np.ndarray) -> None:
        self._comm, self.rows, self.impulses, counts = comm, rows, impulses, comm.allgather(count)
        self._words = [rows.shape[1] * each for each in counts]
        self.own = slice(sum(counts[: comm.rank]), sum(counts[: comm.rank + 1]))

    def start_sending(self) -> list[MPI.Request]:
        return [self._comm.Iallgatherv(MPI.IN_PLACE, [self.rows, self._words])]

    def start_return(self) -> list[MPI.Request]:
        return [self._comm.Iallreduce(MPI.IN_PLACE, self.impulses)]
