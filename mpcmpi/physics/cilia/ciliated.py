"""This body is made of beads and springs, some of which are cilia."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpcmpi.errors import SimulationError
from mpcmpi.physics.bodies.body import Anatomy, Body
from mpcmpi.physics.bodies.dissipation import Dissipation
from mpcmpi.physics.bodies.springs import first_torn_spring
from mpcmpi.physics.cilia.cilia import Cilia
from mpcmpi.physics.cilia.rods import strand_order


@dataclass(frozen=True)
class Build:
    """These are the beads at rest, and the springs between them. Clamped beads have an infinite mass, and come last."""

    shape: np.ndarray  # (beads, 3), with no spring stretched
    species: np.ndarray
    masses: np.ndarray
    anchors: np.ndarray  # (cilia, 3)
    cilia: np.ndarray  # bead numbers [cilium, level, strand]
    bonds: np.ndarray  # (springs, 2)
    stiffness: np.ndarray
    lengths: np.ndarray  # of the springs in `shape`
    motor_springs: np.ndarray  # [the active one and its four diagonals, segment, cilium]

    def slot_order(self) -> np.ndarray:
        """Returns the beads but the hub, in an order that puts most neighbours the same distance apart."""
        return strand_order(self.cilia)


class CiliatedBody(Body):
    """It starts at rest at these `places`. Clamped beads are not among its `positions`, and never meet the fluid."""

    dissipation: Dissipation

    def __init__(
        self,
        structure: Build,
        cilia: Cilia,
        places: np.ndarray,
        collision_time: float,
        averaging_time: float,
        acceleration: Sequence[float],
    ) -> None:
        self.structure, self.cilia, self.cilia_count = structure, cilia, len(structure.cilia)
        self._places, self._speeds = places, np.zeros_like(places)
        free = slice(np.count_nonzero(np.isfinite(structure.masses)))
        self.masses, self.positions, self.velocities = (
            structure.masses[free],
            places[free],
            self._speeds[free],
        )
        self.dissipation = Dissipation(
            self.masses, self.positions, self.velocities, averaging_time, collision_time, acceleration
        )
        self._bonds = structure.bonds.view(np.uint32)
        self.longest = 2 * np.maximum(structure.lengths, cilia.rods.bond_length)  # a longer spring is torn

    @abstractmethod
    def explain_instability(self, step: int, spring: int) -> str: ...

    def advance(self, step: int) -> None:
        self.cilia.drive(step, self._places, self._speeds)
        torn = first_torn_spring(self._places, self._bonds, self.longest)
        if torn >= 0:
            raise SimulationError(self.explain_instability(step, torn))
        if self.cilia.repulsion:
            self.cilia.repulsion.check(self.positions, step)
        if self.cilia.confinement:
            self.cilia.confinement.check(step)

    def fate_of(self, spring: int, part: str) -> str:
        length = np.linalg.norm(np.subtract(*self._places[self.structure.bonds[spring]]))
        fate = f"a spring of {part} stretched from {self.structure.lengths[spring]:.2g} to {length:.2g}"
        return fate if np.isfinite(length) else "a spring has no finite length"

    def stalled(self, step: int) -> list[int]:
        return self.cilia.beat.stalled(step) if self.cilia.beat else []

    def rest_lengths(self) -> np.ndarray:
        """Returns those of `structure.bonds`, as the motors have left them."""
        rest = self.structure.lengths.copy()
        springs, rods = self.structure.motor_springs, self.cilia.rods
        rest[springs[0]], rest[springs[1:]] = rods.active, rods.diagonal
        return rest

    def potential_energy(self) -> float:
        first, second = self.structure.bonds.T
        stretch = np.linalg.norm(self._places[second] - self._places[first], axis=1) - self.rest_lengths()
        repulsion, heights = self.cilia.repulsion, self._places[self.cilia.repelled, 2]
        energy = float(0.5 * np.sum(self.structure.stiffness * stretch**2))
        energy += repulsion.energy(heights) if repulsion else 0.0
        return energy + (self.cilia.confinement.energy(self.positions) if self.cilia.confinement else 0.0)

    def anatomy(self) -> Anatomy:
        bonds, free = self.structure.bonds, len(self.masses)
        return Anatomy(
            bonds[bonds.max(axis=1) < free],
            self.structure.species[:free],
            self.masses,
            self.structure.anchors,
        )

    def arrays(self) -> dict[str, np.ndarray]:
        return super().arrays() | self.cilia.arrays()
