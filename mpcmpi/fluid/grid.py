"""The grid of collision cells in one *slab*, the range of layers along x that one rank holds.

The grid is shifted at random in each step. A position is a fixed-point number, counted from the slab's first layer on
the shifted grid, so its integer part is the cell. The shift makes a slab of n layers reach into n + 1, and the first
and the last are shared with its neighbours. Between walls the shift adds a cell along z too, and the walls cut the
lowest and the highest cells.
"""

import math
from typing import NamedTuple

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import WIDTH, minimum, to_real
from mpcmpi.compiler.lanes.functions import Words
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled
from mpcmpi.fluid.formats import CELL, FRACTION_BITS, Box, speed_limit, sum_bits, virtual_density
from mpcmpi.fluid.settings import FluidSettings

Shift = tuple[int, int, int]  # of the grid, in fixed point


class Grid(NamedTuple):
    first_layer: int
    layers: int
    size_x: int
    size_y: int
    size_z: int
    height: int  # of the box: `size_z`, or one less between walls
    layer_stride: int  # the number of cells in a layer, with padding
    count_shift: int  # how many bits lie below the count, in the word that it shares with the sum of v^2
    momentum_scale: float  # the integer that stands for a momentum of 1 in a cell's sums
    energy_scale: float  # the integer that stands for v^2 = 1
    speed_limit: float  # in cells per time unit

    @property
    def cells(self) -> int:
        return (self.layers + 1) * self.layer_stride


def make_grid(
    box: Box, fluid: FluidSettings, layers: range, walled: bool, bursts: bool, obstructed: bool = False
) -> Grid:
    size_x, size_y, size_z = box[0], box[1], box[2] + walled
    count_bits, energy_bits = sum_bits(
        virtual_density(fluid) if walled or obstructed else fluid.density, bursts
    )
    rows = math.ceil(size_y * size_z / WIDTH) | 1  # odd, or layers compete for cache sets
    return Grid(
        first_layer=layers.start,
        layers=len(layers),
        size_x=size_x,
        size_y=size_y,
        size_z=size_z,
        height=box[2],
        layer_stride=rows * WIDTH,
        count_shift=32 - count_bits,
        momentum_scale=2.0 ** (31 - (count_bits + energy_bits + 1) // 2),
        energy_scale=2.0 ** (32 - count_bits - energy_bits),
        speed_limit=speed_limit(box, fluid, bursts),
    )


@inlined
def cell_of(position: Vector, grid: Grid) -> Words:
    x, y, z = position[0] >> FRACTION_BITS, position[1] >> FRACTION_BITS, position[2] >> FRACTION_BITS
    return x * grid.layer_stride + y * grid.size_z + z


@inlined
def offset_in_cell(position: Vector) -> Vector:
    """Return a position relative to the middle of its cell, in cells."""
    mask = CELL - 1
    within = to_real(position[0] & mask), to_real(position[1] & mask), to_real(position[2] & mask)
    return add_scaled((-0.5, -0.5, -0.5), 1 / CELL, within)


@inlined
def global_cell(layer: int, within: int, grid: Grid) -> int:
    """Return a cell's number in the whole box, which selects its random numbers."""
    layer += grid.first_layer
    return (layer if layer < grid.size_x else 0) * grid.size_y * grid.size_z + within


@inlined
def spare_cell(grid: Grid) -> int:
    """Return the cell after the last, which takes the sums of particles that have left."""
    return (grid.layers + 1) * grid.layer_stride


@inlined
def wrapped(coordinate: Words, size: int) -> Words:
    """Wrap a coordinate into the periodic box: of x, x + L and x - L, read as unsigned, the smallest lies inside."""
    coordinate = minimum(coordinate, coordinate + size * CELL)
    return minimum(coordinate, coordinate - size * CELL)
