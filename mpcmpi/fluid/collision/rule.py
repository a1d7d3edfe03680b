"""This is what a collision rule must say. It is a NamedTuple of plain numbers, with `inlined_methods`.

A cell sums its members' *products*, finds its *moments* from those totals, and draws a *record*, which says what the
collision does to any velocity in it. `offset` is the position within the cell, from 0 to 1. Only `noise` and `draw`
are sure to get lanes: the other methods also serve one bead, or the float64 arrays of a cell with beads.
"""

from typing import Any, Protocol

from mpcmpi.compiler.lanes.functions import Reals, Words
from mpcmpi.compiler.lanes.vectors import Vector
from mpcmpi.fluid.grid import Grid


class CollisionRule(Protocol):
    def no_sums(self) -> tuple[int, ...]:
        """Returns a zero for each product. Their number, like that of the record's fields, is a multiple of 4."""

    def no_collision(self) -> tuple[float, ...]:
        """Returns the record that changes nothing. Every record begins with a sample of the cell's mean velocity."""

    def noise(self, position: Vector, step: int) -> Vector:
        """Returns random velocities at unit mass, which may depend only on seed, step and fixed-point position."""

    def split(self, velocity: Vector, noise: Vector) -> tuple[Vector, Vector]:
        """Returns the velocity that enters the products, and the one that is kept for `apply`."""

    def products(self, mass: Any, offset: Vector, velocity: Vector) -> tuple[Any, ...]:
        """They begin with m v and m v^2, and `sums.py` says how large the others may be."""

    def moments(self, totals: Any, mass: Any) -> tuple[Any, ...]:
        """Returns as many as the totals. They begin with the mean velocity and the thermal energy."""

    def draw(
        self, moments: tuple[Reals, ...], count: Reals, cell: Words, step: int, grid: Grid
    ) -> tuple[Reals, ...]:
        """Returns the records. Random numbers may depend only on the seed, the step and the global `cell`."""

    def apply(self, record: Any, offset: Vector, velocity: Vector) -> Vector:
        """Returns the new velocity."""
