"""A simulation's parts are saved, restored from its own checkpoint, or taken over from another run's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from mpcmpi.bodies.body import Body
from mpcmpi.bodies.ciliated.body import CiliatedBody
from mpcmpi.fluid.formats import Block
from mpcmpi.job.job import Job
from mpcmpi.parallel.collectives import Communicator, from_root, to_root
from mpcmpi.storage.history import History
from mpcmpi.storage.state import by_part, joined, part_name, stacked


class Saved(Protocol):
    """A state to start from, such as a checkpoint. Only rank 0 has the `state`."""

    @property
    def step(self) -> int: ...

    @property
    def state(self) -> Mapping[str, np.ndarray]: ...

    def blocks(self, layers: range) -> Iterator[Block]:
        """Yield at least the particles in these layers of cells."""


@dataclass(frozen=True)
class Parent:
    """The last state of another run, with its `job` as it was then, and the `history` of the new run."""

    saved: Saved
    job: Job
    history: History


@dataclass(frozen=True)
class _Clocks:
    body: CiliatedBody

    def state(self) -> dict[str, np.ndarray]:
        return self.body.cilia.clocks()

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        for name, offsets in self.state().items():
            offsets[:] = state.get(name, offsets)


def _body_parts(bodies: Mapping[int, Body]) -> Iterator[tuple[int, str, Any]]:
    for number, body in bodies.items():
        yield number, body.kind, body
        if body.dissipation:
            yield number, "dissipation", body.dissipation
        if isinstance(body, CiliatedBody):
            yield number, "clocks", _Clocks(body)


def state_of_bodies(
    comm: Communicator, bodies: Mapping[int, Body], history: History
) -> dict[str, np.ndarray]:
    """Return the state of all bodies on rank 0. Clocks are left out while they still follow from the job alone."""
    own = stacked(
        (number, name, part.arrays() if isinstance(part, Body) else part.state())
        for number, name, part in _body_parts(bodies)
        if history or name != "clocks"
    )
    return joined(to_root(comm, own))


def restore_parts(
    comm: Communicator, saved: Saved, bodies: Mapping[int, Body], shared: Mapping[str, Any]
) -> None:
    parts = {part_name(number, name): part for number, name, part in _body_parts(bodies)} | dict(shared)
    wanted = [name for name in parts if name != "flow" or comm.rank == 0]
    for name, state in from_root(comm, wanted, partial(by_part, saved.state)).items():
        parts[name].restore(state)


def take_over(body: Body, parent: Body, step: int) -> None:
    """Begin a run where another has ended, with all totals at zero."""
    body.take_over(parent, step, 0)
    for name in body.arrays().keys() & {"work", "holding"}:
        body.arrays()[name][...] = 0
    if body.dissipation:
        body.dissipation.restore({})
