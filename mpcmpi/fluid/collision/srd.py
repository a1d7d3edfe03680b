"""Stochastic rotation dynamics (SRD), with the cell-level Maxwell-Boltzmann thermostat.

In a cell with mean velocity u, a velocity v becomes u + s R (v - u). R turns by the angle alpha about a random
axis, and s scales the cell's thermal energy E to a value drawn from its canonical distribution (Huang, Varghese,
Gompper and Winkler 2015). Rodrigues' formula lets a record of eight numbers say all that:

    v' = u + keep d + (axis . d) axis + turn (axis x d),    d = v - u,

with keep = s cos(alpha), |axis|^2 = s (1 - cos(alpha)) and turn |axis| = s sin(alpha).
"""

import math
from typing import Any, NamedTuple

from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.arithmetic import multiply_add, spread, sqrt, where
from mpcmpi.compiler.lanes.functions import Reals, Words
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, cross, dot, minus, times, vector_at
from mpcmpi.fluid.collision.sums import mean_and_energy, momentum_and_squares
from mpcmpi.fluid.formats import CELL_WORDS
from mpcmpi.fluid.grid import Grid
from mpcmpi.fluid.random import COLLISION, gamma, philox, point_on_sphere
from mpcmpi.fluid.settings import FluidSettings

AXIS, KEEP, TURN = 3, 6, 7  # where these fields begin in a cell's record, after u
_WORDS = CELL_WORDS["srd", False]
_NO_SUMS = (0,) * _WORDS.sums
_NO_COLLISION = tuple(float(field == KEEP) for field in range(_WORDS.record))


@inlined
def add_rotated(base: Vector, record: Any, vector: Vector) -> Vector:
    """Return base + s R vector."""
    axis = vector_at(record, AXIS)
    turned = add_scaled(add_scaled(base, record[KEEP], vector), dot(axis, vector), axis)
    return add_scaled(turned, record[TURN], cross(axis, vector))


@inlined_methods
class Srd(NamedTuple):
    seed: int
    thermostat: bool
    keep: float
    axis_length: float
    turn: float

    def no_sums(self) -> tuple[int, ...]:
        return _NO_SUMS

    def no_collision(self) -> tuple[float, ...]:
        return _NO_COLLISION

    def noise(self, position: Vector, step: int) -> Vector:
        return spread(0.0), spread(0.0), spread(0.0)

    def split(self, velocity: Vector, noise: Vector) -> tuple[Vector, Vector]:
        return velocity, velocity

    def products(self, mass: Any, offset: Vector, velocity: Vector) -> tuple[Any, ...]:
        return momentum_and_squares(mass, velocity)

    def moments(self, totals: Any, mass: Any) -> tuple[Any, ...]:
        return mean_and_energy(totals, mass)

    def rotation(self, direction: Vector, scale: Reals) -> tuple[Reals, ...]:
        """Return the fields of a record that encode s R: axis, keep and turn."""
        root = sqrt(scale)
        return (*times(root * self.axis_length, direction), scale * self.keep, root * self.turn)

    def draw(
        self, moments: tuple[Reals, ...], count: Reals, cell: Words, step: int, grid: Grid
    ) -> tuple[Reals, ...]:
        energy, words, scale = moments[3], philox(self.seed, COLLISION, step, cell), spread(1.0)
        if self.thermostat:
            rounding = count * (1 / grid.energy_scale)  # the most energy that is only rounding error
            thermal = (count > 1) & (energy > rounding)
            shape = where(thermal, multiply_add(count, 1.5, -1.5), 1000.0)
            scale = where(thermal, sqrt(gamma(shape, words, self.seed, step, cell) / energy), 1.0)
        return (*moments[:3], *self.rotation(point_on_sphere(words[0], words[1]), scale))

    def apply(self, record: Any, offset: Vector, velocity: Vector) -> Vector:
        mean = vector_at(record, 0)
        return add_rotated(mean, record, minus(velocity, mean))


def make_srd(fluid: FluidSettings, seed: int) -> Srd:
    angle = math.radians(fluid.rotation_angle)
    axis_length = math.sqrt(1 - math.cos(angle))
    return Srd(seed, fluid.thermostat, math.cos(angle), axis_length, math.sin(angle) / axis_length)
