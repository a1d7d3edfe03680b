"""The solid bodies' surfaces go to all ranks, and the fluid's impulses come back."""

from collections.abc import Sequence

import numpy as np
from mpi4py import MPI

from mpcmpi.parallel.waiting import wait
from mpcmpi.physics.bodies.body import SolidBody
from mpcmpi.physics.fluid.solid_bodies import IMPULSE_UNIT, SURFACE_WORDS, SolidBodies


class SharedSurfaces:
    """`bodies` are this rank's own. With no `solids` it does nothing."""

    def __init__(self, comm: MPI.Intracomm, bodies: Sequence[SolidBody], solids: SolidBodies | None) -> None:
        self._comm, self.bodies, self._solids = comm, bodies, solids
        counts = comm.allgather(len(bodies))
        self._words, self._first = [SURFACE_WORDS * count for count in counts], sum(counts[: comm.rank])

    def share(self) -> None:
        """Every slab needs them before it streams."""
        if self._solids:
            own = np.array([body.surface for body in self.bodies])
            wait([self._comm.Iallgatherv(own, [self._solids.surfaces, self._words])])

    def start_return(self) -> list[MPI.Request]:
        return [self._comm.Iallreduce(MPI.IN_PLACE, self._solids.impulses)] if self._solids else []

    def kick(self) -> None:
        if self._solids:
            for body, impulses in zip(
                self.bodies, self._solids.impulses[self._first :] * IMPULSE_UNIT, strict=False
            ):
                body.kick(impulses)
