"""Neighbouring slabs trade particles and halos. A lone rank is its own neighbour, across the periodic boundary."""

import math
from collections.abc import Sequence
from typing import Any, Protocol

from mpi4py import MPI

from mpcmpi.compiler.lanes.arithmetic import WIDTH
from mpcmpi.errors import InputError
from mpcmpi.parallel.timers import Timers
from mpcmpi.parallel.waiting import wait

_LEFTWARD, _RIGHTWARD = 0, 1  # tags, which tell the two messages apart when both neighbours are one rank
_OBJECTS = 7
_HURRIED_STEPS = 10  # after a fast bead or a start, in which the collisions slow any fast particle


class Migrating(Protocol):
    """This is a slab's fluid. Its messages come in pairs, for the left and the right, and may lie on a GPU."""

    layers: range
    arrivals: Any
    neighbours_halo: Any

    def pack_leavers(self, neighbour_layers: tuple[int, int], hop: int, hops: int) -> Sequence[Any]: ...

    def admit_arrivals(self, step: int) -> None: ...

    def pack_halo(self, step: int) -> Sequence[Any]: ...


class Neighbours:
    """The ranks that have a slab form a ring."""

    def __init__(
        self,
        comm: MPI.Intracomm,
        slabs: list[range],
        collision_time: float,
        speed_limit: float,
        timers: Timers,
    ) -> None:
        if len(set(comm.allgather(WIDTH))) > 1:  # which sets the layout of the messages
            raise InputError("only some ranks have AVX-512: export MPCMPI_LANES=8, or use nodes of one kind")
        self._comm, self._timers, self._speed_limit = comm, timers, speed_limit
        ring = [rank for rank, slab in enumerate(slabs) if slab]
        place = ring.index(comm.rank) if comm.rank in ring else 0
        self._left, self._right = ring[place - 1], ring[(place + 1) % len(ring)]
        self.layers = (len(slabs[self._left]), len(slabs[self._right]))
        thinnest = min(len(slabs[rank]) for rank in ring) if len(ring) > 1 else math.inf
        self._crossing_speed, self._hurried_steps = thinnest / collision_time, _HURRIED_STEPS

    def watch_beads(self, fastest: float) -> None:
        """Every rank knows the fastest bead before they collide, so all agree when they may fling particles far."""
        if self._crossing_speed <= self._speed_limit:
            is_fast = fastest > self._crossing_speed / 2
            self._hurried_steps = _HURRIED_STEPS if is_fast else max(self._hurried_steps - 1, 0)

    def migrate(self, fluid: Migrating, step: int) -> None:
        """Hand over the particles that have left the slab. After a fast bead, some may need several hops."""
        hops = 1 + int(self._speed_limit / self._crossing_speed) * (self._hurried_steps > 0)
        for hop in range(hops if fluid.layers else 0):
            requests = self._exchange(fluid.pack_leavers(self.layers, hop, hops), fluid.arrivals)
            self._timers.lap("migration")
            wait(requests)
            self._timers.lap("waiting")
            fluid.admit_arrivals(step)
            self._timers.lap("migration")

    def start_halo(self, fluid: Migrating, step: int) -> list[MPI.Request]:
        """Trade the sums of the layers that the shifted grid lays across the faces.

        Both sides then draw the same records for them, so no answer has to travel back.
        """
        return self._exchange(fluid.pack_halo(step), fluid.neighbours_halo) if fluid.layers else []

    def trade(self, leftward: Any, rightward: Any) -> tuple[Any, Any]:
        """Send an object of any size to each neighbour, and return theirs."""
        return (
            self._comm.sendrecv(leftward, self._left, _OBJECTS, source=self._right, recvtag=_OBJECTS),
            self._comm.sendrecv(rightward, self._right, _OBJECTS, source=self._left, recvtag=_OBJECTS),
        )

    def _exchange(self, outgoing: Sequence[Any], incoming: Any) -> list[MPI.Request]:
        return [
            self._comm.Irecv([incoming[0], MPI.UINT32_T], self._left, _RIGHTWARD),
            self._comm.Irecv([incoming[1], MPI.UINT32_T], self._right, _LEFTWARD),
            self._comm.Isend([outgoing[0], MPI.UINT32_T], self._left, _LEFTWARD),
            self._comm.Isend([outgoing[1], MPI.UINT32_T], self._right, _RIGHTWARD),
        ]
