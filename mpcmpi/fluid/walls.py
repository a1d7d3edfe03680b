"""Two flat walls, at z = 0 and z = height, bound a channel.

A particle bounces back from a no-slip wall, and is mirrored by a slip wall. The cells that a no-slip wall cuts are
filled up, behind the wall, with *virtual particles* at the wall's velocity and kT = 1 (Lamura, Gompper, Ihle and Kroll
2001). They are drawn anew in each step, independently of the fluid, so they keep equilibrium at any density.

Their density sets the slip. A linear shear flow, continued into the wall, would run backwards there, whereas the
virtual particles are at rest. At the fluid's own density they therefore brake too little, and leave a slip length of
0.2 cells. The momentum balance of the collisions predicts no slip at 2.7 times that density, or 2.2 times with angular
momentum. The code uses 2.5 and 2, for which the measured slip length is about -0.02 cells. With angular momentum, 2.5
would give -0.06.
"""

import math
from typing import NamedTuple

from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.arithmetic import (
    flag_bits,
    minimum,
    nearest_integer,
    to_fixed_point,
    to_real,
    where,
)
from mpcmpi.compiler.lanes.functions import Reals, Words, high_product
from mpcmpi.compiler.lanes.vectors import Vector, either, plus
from mpcmpi.fluid.formats import CELL, FRACTION_BITS, virtual_density
from mpcmpi.fluid.geometry import CutCells
from mpcmpi.fluid.grid import Grid, Shift, wrapped
from mpcmpi.fluid.random import VIRTUAL_PARTICLES, maxwellian, philox, rounding_word
from mpcmpi.fluid.settings import FluidSettings, WallSettings

_NUMBER_BITS = 22  # enough to number the virtual particles of one layer, fewer than 1024 x 1000 x 2.5


class Wall(NamedTuple):
    no_slip: bool
    velocity: Vector


@inlined
def _bounce(
    wall: Wall, hit: Words, beyond: Reals, position: Vector, velocity: Vector
) -> tuple[Vector, Vector]:
    """Reverse the motion along a no-slip wall, relative to the wall, of particles that flew a distance `beyond` it."""
    if not wall.no_slip:
        return position, velocity
    time = beyond / velocity[2]  # since the hit, in units of 1 / CELL
    du, dv = 2 * (wall.velocity[0] - velocity[0]), 2 * (wall.velocity[1] - velocity[1])
    x, y = position[0] + nearest_integer(du * time), position[1] + nearest_integer(dv * time)
    bounced = velocity[0] + du, velocity[1] + dv, velocity[2]
    return either(hit, (x, y, position[2]), position), either(hit, bounced, velocity)


@inlined_methods
class Channel(NamedTuple):
    seed: int
    collision_time: float
    virtual_density: float
    bottom: Wall
    top: Wall

    def stream(
        self, position: Vector, velocity: Vector, step: int, shift: Shift, grid: Grid
    ) -> tuple[Vector, Vector]:
        position = plus(position, to_fixed_point(velocity, self.collision_time * CELL))
        z, highest = position[2] - shift[2], grid.height * CELL - 1
        hit = z > highest  # unsigned, so also below the bottom
        if flag_bits(hit):  # the walls lie half a unit of the fixed point beyond 0 and `highest`
            below = z > 2**31
            position, velocity = _bounce(self.bottom, below, to_real(z) + 0.5, position, velocity)
            position, velocity = _bounce(
                self.top, hit & ~below, to_real(z - highest) - 0.5, position, velocity
            )
            z = minimum(where(hit, where(below, ~z, 2 * highest + 1 - z), z), highest)
            velocity = velocity[0], velocity[1], where(hit, -velocity[2], velocity[2])
        y = minimum(wrapped(position[1], grid.size_y), grid.size_y * CELL - 1)
        return (position[0], y, z + shift[2]), velocity

    def cut_cells(self, step: int, shift: Shift, grid: Grid) -> list[CutCells]:
        chance, cuts = rounding_word(self.seed, step) / 2**32, []
        behind = (0, shift[2]), (grid.height * CELL + shift[2], CELL - shift[2])
        for side, (wall, (start, depth)) in enumerate(zip((self.bottom, self.top), behind, strict=True)):
            if wall.no_slip:
                number = math.floor(self.virtual_density * grid.size_y * depth / CELL + chance)
                cuts.append(
                    CutCells(start, depth, number, wall.velocity, self.seed, VIRTUAL_PARTICLES + 2 * side)
                )
        return cuts


@inlined
def virtual_particles(
    cut: CutCells, layer: int, numbers: Words, step: int, grid: Grid
) -> tuple[Vector, Vector]:
    """Return the positions and velocities of the virtual particles with these `numbers` in a layer of the slab."""
    names = numbers + ((grid.first_layer + layer) << _NUMBER_BITS)
    a, b, c, _ = philox(cut.seed, cut.purpose, step, names)
    position = (
        (a >> (32 - FRACTION_BITS)) + layer * CELL,
        high_product(b, grid.size_y * CELL),
        high_product(c, cut.depth) + cut.start,
    )
    return position, plus(maxwellian(philox(cut.seed, cut.purpose + 1, step, names)), cut.flow)


def make_channel(walls: WallSettings, fluid: FluidSettings, seed: int) -> Channel:
    bottom = Wall(walls.bottom == "no-slip", (0.0, 0.0, 0.0))
    top = Wall(walls.top == "no-slip", (float(walls.top_velocity[0]), float(walls.top_velocity[1]), 0.0))
    return Channel(seed, fluid.collision_time, virtual_density(fluid), bottom, top)
