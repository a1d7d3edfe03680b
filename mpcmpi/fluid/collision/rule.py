"""A collision rule, such as SRD, says how the velocities in one cell change. Every rule works in four stages:

    1. Each particle adds its *products*, such as m v and m v^2, to the totals of its cell.
    2. The totals give the cell's *moments*, such as its mean velocity and thermal energy.
    3. The cell draws a *record*: a few numbers, such as a random rotation, that define its collision.
    4. The record is applied to each particle's velocity.

A rule is a NamedTuple of plain numbers with `inlined_methods`. `offset` is a position relative to the cell's middle.
`noise` and `draw` always get lanes (see `compiler/lanes`); the other methods must also work on single float64 values,
for the cells with beads.
"""

from typing import Any, Protocol

from mpcmpi.compiler.lanes.functions import Reals, Words
from mpcmpi.compiler.lanes.vectors import Vector
from mpcmpi.fluid.grid import Grid


class CollisionRule(Protocol):
    def no_sums(self) -> tuple[int, ...]:
        """Return a zero for each product. The number of products must be a multiple of 4, as must a record's length."""

    def no_collision(self) -> tuple[float, ...]:
        """Return the record that changes no velocity. Every record begins with a sample of the cell's mean velocity."""

    def noise(self, position: Vector, step: int) -> Vector:
        """Return thermal velocities at unit mass, which may depend only on the seed, the step and the position."""

    def split(self, velocity: Vector, noise: Vector) -> tuple[Vector, Vector]:
        """Return the part of a velocity that enters the products, and the part that is kept for `apply`."""

    def products(self, mass: Any, offset: Vector, velocity: Vector) -> tuple[Any, ...]:
        """Return what a particle adds to its cell: m v, m v^2, and any further products within `sums.py`'s limit."""

    def moments(self, totals: Any, mass: Any) -> tuple[Any, ...]:
        """Return as many moments as there are totals, beginning with the mean velocity and the thermal energy."""

    def draw(
        self, moments: tuple[Reals, ...], count: Reals, cell: Words, step: int, grid: Grid
    ) -> tuple[Reals, ...]:
        """Return the cells' records. Random numbers may depend only on the seed, the step and the global `cell`."""

    def apply(self, record: Any, offset: Vector, velocity: Vector) -> Vector:
        """Return a particle's velocity after the collision."""
