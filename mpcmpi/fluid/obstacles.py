"""Fixed obstacles are no-slip.

The cells that a surface cuts get virtual particles in their solid part, as at the flat walls. The solid is known in
4^3 parts of each cell. A shifted cell takes the 64 parts whose middles lie in it, and its virtual particles are dealt
evenly over those that are solid.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import count_bits
from mpcmpi.compiler.lanes.vectors import Vector
from mpcmpi.fluid.formats import CELL
from mpcmpi.fluid.grid import Grid, Shift
from mpcmpi.fluid.random import maxwellian, words_at
from mpcmpi.shapes.raster import ALL_BITS
from mpcmpi.shapes.solid import Solid

PART = CELL // 4
_OWN_SEED = 0x6F627374  # keeps their random numbers apart from those of the collisions


class Obstacles(NamedTuple):
    solid: Solid
    volumes: np.ndarray  # that it takes in each row of cells [x, y] of the box
    cells: np.ndarray  # rows of a layer of the slab, y and z: those that a surface may cut, under any shift
    per_part: float  # virtual particles
    seed: int


def make_obstacles(
    solid: Solid, volumes: np.ndarray, virtual_density: float, seed: int, grid: Grid
) -> Obstacles:
    masks = solid.masks.take(range(grid.first_layer - 1, grid.first_layer + grid.layers), 0, mode="wrap")
    masks = np.pad(masks, ((0, 0), (0, 0), (0, grid.size_z - grid.height)))
    has_solid, has_fluid = np.zeros((2, grid.layers, grid.size_y, grid.size_z), bool)
    for x, *across in product((0, 1), repeat=3):
        under = np.roll(masks[x : x + grid.layers], across, (1, 2))
        has_solid, has_fluid = has_solid | (under != 0), has_fluid | (under != ALL_BITS)
    cells = np.argwhere(has_solid & has_fluid).astype(np.uint32, order="C")
    return Obstacles(solid, volumes, cells, virtual_density / 64, seed ^ _OWN_SEED)


@inlined
def _joined(before: int, here: int, parts: int, stride: int, repeats: int) -> int:
    """Returns, along one axis, the last `parts` of a cell and then the first of the next."""
    kept = (
        uint64(1) << uint64(stride * parts // 2) << uint64(stride * parts - stride * parts // 2)
    ) - uint64(1)
    kept *= uint64(repeats)
    return ((before >> uint64(stride * (4 - parts) & 63)) & kept) | (
        (here << uint64(stride * parts & 63)) & ~kept
    )


@inlined
def _along_z(masks: np.ndarray, x: int, y: int, z: int, parts: int, grid: Grid) -> int:
    below = z - 1 if z else grid.size_z - 1  # a cell behind a wall has no obstacles
    before = masks[x, y, below] if below < grid.height else uint64(0)
    return _joined(before, masks[x, y, z] if z < grid.height else uint64(0), parts, 1, 0x1111111111111111)


@inlined
def _along_y(masks: np.ndarray, x: int, y: int, z: int, parts: Shift, grid: Grid) -> int:
    before = _along_z(masks, x, y - 1 if y else grid.size_y - 1, z, parts[2], grid)
    return _joined(before, _along_z(masks, x, y, z, parts[2], grid), parts[1], 4, 0x0001000100010001)


@inlined
def _solid_parts(solid: Solid, x: int, y: int, z: int, shift: Shift, grid: Grid) -> int:
    """Returns the mask of a cell of the shifted grid, by its place in the box."""
    parts = (shift[0] + PART // 2) // PART, (shift[1] + PART // 2) // PART, (shift[2] + PART // 2) // PART
    before = _along_y(solid.masks, x - 1 if x else grid.size_x - 1, y, z, parts, grid)
    return _joined(before, _along_y(solid.masks, x, y, z, parts, grid), parts[0], 16, 1)


class CutCell(NamedTuple):
    corner: tuple[int, int, int]  # in fixed point
    mask: int  # of its solid parts
    parts: int  # how many those are
    particles: int  # virtual ones
    chance: float  # between 0 and 1, by which their number is rounded


@inlined
def cut_cell(obstacles: Obstacles, number: int, word: int, shift: Shift, grid: Grid) -> CutCell:
    """Returns one of the obstacles' `cells` under this shift, from a random `word` of the step."""
    cells = obstacles.cells
    layer, y, z = int64(cells[number, 0]), int64(cells[number, 1]), int64(cells[number, 2])
    mask = _solid_parts(obstacles.solid, grid.first_layer + layer, y, z, shift, grid)
    parts = 0 if mask == ALL_BITS else count_bits(mask)
    in_box = ((grid.first_layer + layer) * grid.size_y + y) * grid.size_z + z
    chance = (((in_box * 0x9E3779B9 + word) & 0xFFFFFFFF) + 0.5) / 2**32
    return CutCell(
        (layer * CELL, y * CELL, z * CELL), mask, parts, int64(parts * obstacles.per_part + chance), chance
    )


@inlined
def solid_part_of(cell: CutCell, particle: int, obstacles: Obstacles) -> int:
    """Returns which of a cell's solid parts holds one of its virtual particles."""
    return min(int64((particle + 1 - cell.chance) * (1 / obstacles.per_part)), cell.parts - 1)


@inlined
def corner_of_part(cell: CutCell, particle: int, part: int) -> tuple[int, int, int]:
    """The lowest bits of x tell the particles of one cell apart."""
    x, y, z = cell.corner
    return x + (part >> 4) * PART + particle, y + (part >> 2 & 3) * PART, z + (part & 3) * PART


@inlined
def virtual_in_parts(corner: Vector, step: int, seed: int, grid: Grid) -> tuple[Vector, Vector]:
    """Returns the positions and velocities of virtual particles, from the corners of their parts.

    The velocities leave the lowest byte of each word unused.
    """
    words = words_at(seed, step, (corner[0] + grid.first_layer * CELL, corner[1], corner[2]))
    x, y, z = (
        (words[0] & 0xFF) * (PART >> 8),
        (words[1] & 0xFF) * (PART >> 8),
        (words[2] & 0xFF) * (PART >> 8),
    )
    return (corner[0] ^ x, corner[1] + y + (PART >> 9), corner[2] + z + (PART >> 9)), maxwellian(words)
