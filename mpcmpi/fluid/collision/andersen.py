"""The Andersen collision is its own thermostat (Noguchi, Kikuchi and Gompper 2007).

Each member of a cell draws a velocity g from Maxwell's distribution, and a common term restores the cell's momentum:

    v' = g + <v - g>,    and with angular momentum also    + omega x (r - c),    omega = I^-1 sum m (r - c) x (v - g).

The mean <> is over the cell, whose centre of mass is c and whose inertia tensor is I. A particle stores g as its
velocity when it adds v - g to the cell's sums, so g is drawn only once. Particles are not numbered, so the position
selects the random numbers.
"""

from typing import Any, NamedTuple

from mpcmpi.compiler.jit import inlined_methods
from mpcmpi.compiler.lanes.arithmetic import spread
from mpcmpi.compiler.lanes.functions import Reals, Words
from mpcmpi.compiler.lanes.vectors import Vector, cross, minus, plus, vector_at
from mpcmpi.fluid.collision.inertia import (
    AFTER_SHAPE,
    SHAPE,
    factorise,
    shape_moments,
    shape_products,
    spin_of,
    spinning,
)
from mpcmpi.fluid.collision.sums import mean_and_energy, momentum_and_squares
from mpcmpi.fluid.formats import CELL_WORDS
from mpcmpi.fluid.grid import Grid
from mpcmpi.fluid.random import maxwellian, words_at

_SPIN = 4  # where omega begins in a cell's record, after <v - g>
_PLAIN, _ANGULAR = CELL_WORDS["andersen", False], CELL_WORDS["andersen", True]
_NO_SUMS, _NO_COLLISION = (0,) * _PLAIN.sums, (0.0,) * _PLAIN.record
_NO_ANGULAR_SUMS, _NO_ANGULAR_COLLISION = (0,) * _ANGULAR.sums, (0.0,) * _ANGULAR.record


@inlined_methods
class Andersen(NamedTuple):
    seed: int

    def no_sums(self) -> tuple[int, ...]:
        return _NO_SUMS

    def no_collision(self) -> tuple[float, ...]:
        return _NO_COLLISION

    def noise(self, position: Vector, step: int) -> Vector:
        return maxwellian(words_at(self.seed, step, position))

    def split(self, velocity: Vector, noise: Vector) -> tuple[Vector, Vector]:
        return minus(velocity, noise), noise

    def products(self, mass: Any, offset: Vector, velocity: Vector) -> tuple[Any, ...]:
        return momentum_and_squares(mass, velocity)

    def moments(self, totals: Any, mass: Any) -> tuple[Any, ...]:
        return mean_and_energy(totals, mass)

    def draw(
        self, moments: tuple[Reals, ...], count: Reals, cell: Words, step: int, grid: Grid
    ) -> tuple[Reals, ...]:
        return (*moments[:3], spread(0.0))

    def apply(self, record: Any, offset: Vector, velocity: Vector) -> Vector:
        return plus(velocity, vector_at(record, 0))


@inlined_methods
class AngularAndersen(NamedTuple):
    andersen: Andersen

    def no_sums(self) -> tuple[int, ...]:
        return _NO_ANGULAR_SUMS

    def no_collision(self) -> tuple[float, ...]:
        return _NO_ANGULAR_COLLISION

    def noise(self, position: Vector, step: int) -> Vector:
        return self.andersen.noise(position, step)

    def split(self, velocity: Vector, noise: Vector) -> tuple[Vector, Vector]:
        return self.andersen.split(velocity, noise)

    def products(self, mass: Any, offset: Vector, velocity: Vector) -> tuple[Any, ...]:
        plain = self.andersen.products(mass, offset, velocity)
        return (*plain, *shape_products(mass, offset), *cross(offset, plain[:3]))

    def moments(self, totals: Any, mass: Any) -> tuple[Any, ...]:
        shape = shape_moments(totals, mass)
        about_centre = minus(vector_at(totals, AFTER_SHAPE), cross(vector_at(shape, 0), vector_at(totals, 0)))
        return (*self.andersen.moments(totals, mass), *shape, *about_centre)

    def draw(
        self, moments: tuple[Reals, ...], count: Reals, cell: Words, step: int, grid: Grid
    ) -> tuple[Reals, ...]:
        spin = spin_of(factorise(moments, count, grid), vector_at(moments, AFTER_SHAPE))
        plain = self.andersen.draw(moments, count, cell, step, grid)
        return (*plain, *spin, *vector_at(moments, SHAPE), spread(0.0), spread(0.0))

    def apply(self, record: Any, offset: Vector, velocity: Vector) -> Vector:
        return plus(self.andersen.apply(record, offset, velocity), spinning(record, _SPIN, offset))
