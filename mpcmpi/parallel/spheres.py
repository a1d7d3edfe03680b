"""The spheres' centres go to all ranks, and the forces of the cilia come back."""

import numpy as np
from mpi4py import MPI

from mpcmpi.physics.bodies.excluded_volume import SphereContacts
from mpcmpi.physics.bodies.touch import SPHEROID_WORDS


class SharedSpheres:
    """With no `contacts`, on any rank, it does nothing."""

    def __init__(self, comm: MPI.Intracomm, contacts: SphereContacts | None) -> None:
        self._comm, self._contacts = comm, contacts
        counts = comm.allgather(len(contacts.own_spheres()) if contacts else 0)
        self._words = [SPHEROID_WORDS * count for count in counts]
        self._own = slice(sum(counts[: comm.rank]), sum(counts[: comm.rank + 1]))
        self._spheres, self._reactions = (
            np.zeros((sum(counts), SPHEROID_WORDS)),
            np.zeros((sum(counts), 6), np.int64),
        )

    def start_sending(self) -> list[MPI.Request]:
        if not self._contacts:
            return []
        return [self._comm.Iallgatherv(self._contacts.own_spheres(), [self._spheres, self._words])]

    def start_return(self) -> list[MPI.Request]:
        if not self._contacts:
            return []
        self._reactions[:] = self._contacts.find_forces(self._spheres)
        return [self._comm.Iallreduce(MPI.IN_PLACE, self._reactions)]

    def kick(self) -> None:
        if self._contacts:
            self._contacts.kick(self._reactions[self._own])
