"""Between collisions a particle streams from r to r + v h, where h is the collision time.

A *geometry* does this streaming, and adds any walls, obstacles or force. It is a NamedTuple with `inlined_methods`.
"""

from typing import NamedTuple, Protocol

import numpy as np

from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.arithmetic import minimum, to_fixed_point
from mpcmpi.compiler.lanes.vectors import Vector, plus
from mpcmpi.fluid.formats import CELL
from mpcmpi.fluid.grid import Grid, Shift, wrapped

_KICK_UNIT = 2.0**-21  # adding a multiple of this to a float32 velocity below 8 rounds without bias


class CutCells(NamedTuple):
    """The part of the collision cells that lies behind one wall, from z = start to start + depth in fixed point."""

    start: int
    depth: int
    particles: int  # the number of virtual particles in each layer along x
    flow: Vector  # their mean velocity
    seed: int
    purpose: int  # selects their stream of random numbers


class Geometry(Protocol):
    def stream(
        self, position: Vector, velocity: Vector, step: int, shift: Shift, grid: Grid
    ) -> tuple[Vector, Vector]:
        """Stream particles for one step. They are already on the newly shifted grid, and x is wrapped elsewhere."""

    def cut_cells(self, step: int, shift: Shift, grid: Grid) -> list[CutCells]:
        """Return the parts of this step's cells that get virtual particles. Kernels do not call this method."""


@inlined_methods
class PeriodicBox(NamedTuple):
    collision_time: float

    def stream(
        self, position: Vector, velocity: Vector, step: int, shift: Shift, grid: Grid
    ) -> tuple[Vector, Vector]:
        x, y, z = plus(position, to_fixed_point(velocity, self.collision_time * CELL))
        return (x, wrapped(y, grid.size_y), wrapped(z, grid.size_z)), velocity

    def cut_cells(self, step: int, shift: Shift, grid: Grid) -> list[CutCells]:
        return []


@inlined
def _kick(half_step: Vector, number: int) -> Vector:
    """Return half-kick `number` in whole `_KICK_UNIT`s, rounded so that even the weakest kicks add up correctly."""
    x, y, z = half_step[0] / _KICK_UNIT, half_step[1] / _KICK_UNIT, half_step[2] / _KICK_UNIT
    return (
        (np.rint(x * (number + 1)) - np.rint(x * number)) * _KICK_UNIT,
        (np.rint(y * (number + 1)) - np.rint(y * number)) * _KICK_UNIT,
        (np.rint(z * (number + 1)) - np.rint(z * number)) * _KICK_UNIT,
    )


@inlined_methods
class Forced(NamedTuple):
    """A geometry that adds a uniform force f on each particle to another geometry, by velocity Verlet."""

    geometry: Geometry
    half_step: Vector  # f h / 2

    def stream(
        self, position: Vector, velocity: Vector, step: int, shift: Shift, grid: Grid
    ) -> tuple[Vector, Vector]:
        velocity = plus(velocity, _kick(self.half_step, 2 * step))
        (x, y, z), velocity = self.geometry.stream(position, velocity, step, shift, grid)
        # The speed limit is checked only after the second kick, so it cannot ensure that y and z lie in the box.
        position = x, minimum(y, grid.size_y * CELL - 1), minimum(z, grid.size_z * CELL - 1)
        return position, plus(velocity, _kick(self.half_step, 2 * step + 1))

    def cut_cells(self, step: int, shift: Shift, grid: Grid) -> list[CutCells]:
        return self.geometry.cut_cells(step, shift, grid)
