"""The squirmers' surfaces on their way to all ranks, and the impulses of the fluid on the way back."""

from collections.abc import Sequence

import numpy as np
from mpi4py import MPI

from mpcmpi.fluid.obstacles import IMPULSE_UNIT, SURFACE_WORDS, Obstacles
from mpcmpi.parallel.waiting import wait
from mpcmpi.squirmer.squirmer import Squirmer


class SharedSurfaces:
    """`squirmers` are this rank's own. With no `obstacles` it does nothing."""

    def __init__(
        self, comm: MPI.Intracomm, squirmers: Sequence[Squirmer], obstacles: Obstacles | None
    ) -> None:
        self._comm, self.squirmers, self._obstacles = comm, squirmers, obstacles
        counts = comm.allgather(len(squirmers))
        self._words, self._first = [SURFACE_WORDS * count for count in counts], sum(counts[: comm.rank])

    def share(self) -> None:
        """Every slab needs them before it streams."""
        if self._obstacles:
            own = np.array([squirmer.surface for squirmer in self.squirmers])
            wait([self._comm.Iallgatherv(own, [self._obstacles.surfaces, self._words])])

    def start_return(self) -> list[MPI.Request]:
        return [self._comm.Iallreduce(MPI.IN_PLACE, self._obstacles.impulses)] if self._obstacles else []

    def kick(self) -> None:
        if self._obstacles:
            for squirmer, impulses in zip(
                self.squirmers, self._obstacles.impulses[self._first :] * IMPULSE_UNIT, strict=False
            ):
                squirmer.kick(impulses)
