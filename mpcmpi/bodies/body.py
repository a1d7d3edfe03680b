"""A body is beads that one rank moves between collisions, and that then collide with the fluid."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from mpcmpi.bodies.ciliated.dissipation import Dissipation
from mpcmpi.errors import InputError, SimulationError


class Species(IntEnum):
    BODY = 0
    PASSIVE = 1
    ACTIVE = 2
    FRONT = 3  # the two halves of a squirmer
    REAR = 4


class Anatomy(NamedTuple):
    """This is what a trajectory keeps of a body's build."""

    bonds: np.ndarray
    species: np.ndarray
    masses: np.ndarray
    anchors: np.ndarray  # a row for each cilium


Stage = Callable[[Any, int], None]


class Stages(NamedTuple):
    """A kind of body declares here what it does in each step, and every back end runs these lists in order.

    A stage is a function `stage(body, step)`, in which `step` counts the collisions so far. A GPU has kernels for the
    stages of the built-in kinds. A body with any other stage moves on the host, and the fluid stays on the GPU.
    """

    move: Sequence[Stage] = ()  # takes the beads from one collision to the next
    before_collision: Sequence[Stage] = ()
    after_collision: Sequence[Stage] = ()


class Body(ABC):
    """`positions` (unwrapped) and `velocities` are (beads, 3). They are changed in place and never replaced.

    The first `sphere_beads` make up a sphere of this `radius`, which a solid body may stretch by its `aspect`. The
    others are those of its cilia.
    """

    kind: ClassVar[str]  # names its state in a checkpoint
    stages: ClassVar[Stages]
    masses: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    dissipation: Dissipation | None = None
    holding: np.ndarray | None = None  # the momentum and angular momentum that a fixed body's support gave
    number = 0  # among the job's bodies, which the patches of a carpet share
    sphere_beads, radius, aspect, cilia_count = 0, 0.0, 1.0, 0

    def __init_subclass__(cls) -> None:
        if ignored := vars(cls).keys() & {"advance", *Stages._fields[1:]}:
            raise TypeError(f"no back end calls {cls.__name__}.{min(ignored)}: list the function in `stages`")

    def advance(self, step: int) -> None:
        """Move the beads from `step` to the next collision."""
        for stage in self.stages.move:
            stage(self, step)

    @abstractmethod
    def observe(self, step: int) -> Any:
        """Returns a dataclass of what the trajectory records at each sample."""

    @abstractmethod
    def potential_energy(self) -> float: ...

    @abstractmethod
    def anatomy(self) -> Anatomy: ...

    def centre(self) -> np.ndarray:
        """Returns that of the sphere."""
        return self.positions[0]

    def axis(self) -> np.ndarray:
        return np.array([0.0, 0.0, 1.0])

    def body_velocity(self) -> np.ndarray:
        """Returns that of the sphere."""
        sphere = slice(self.sphere_beads)
        return np.average(self.velocities[sphere], axis=0, weights=self.masses[sphere])

    def cilium_of_beads(self) -> np.ndarray:
        """Returns the number of each bead's cilium, or -1 for a bead of the sphere."""
        return np.full(len(self.masses), -1)

    def stalled(self, step: int) -> list[int]:
        """Returns the self-organised cilia that have stopped beating."""
        return []

    def error(self, step: int, fault: int, spring: int) -> SimulationError:
        """Explain a fault that its kernels have found."""
        raise NotImplementedError

    def arrays(self) -> dict[str, np.ndarray]:
        """Returns all that changes, as live arrays."""
        held = {} if self.holding is None else {"holding": self.holding}
        return {"positions": self.positions, "velocities": self.velocities, **held}

    def take_over(self, other: Self, step: int, own_step: int) -> None:
        """Go on from where a body of the same build, but with other settings, is after its `step`."""
        theirs = other.arrays()
        for name, array in self.arrays().items():
            if name in theirs and theirs[name].shape == array.shape:
                array[...] = theirs[name]
        self.restore(self.arrays())

    def adopt(self, other: Self) -> None:
        """Take the settings of a body that has taken over from this one. The beads' arrays stay."""
        self.holding = other.holding

    def state(self) -> dict[str, np.ndarray]:
        return {name: array.copy() for name, array in self.arrays().items()}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        for name, array in self.arrays().items():
            if name not in state or np.shape(state[name]) != array.shape:
                raise InputError(
                    f"the saved {self.kind} is not this job's: it has no '{name}' of shape {array.shape}"
                )
            array[...] = state[name]


class SolidBody(Body):
    """The fluid bounces off its `surface`, which is a row as in fluid/solid_bodies.py."""

    surface: np.ndarray

    @abstractmethod
    def kick(self, impulses: np.ndarray, unit: float) -> None:
        """Give it momentum and angular momentum, which are in this unit."""
