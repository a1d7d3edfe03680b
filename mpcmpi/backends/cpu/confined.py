"""These are the loops for obstacles: the few particles of a packet that are near one are looked at singly."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from mpcmpi.backends.cpu.stream import stage_sums, stage_words
from mpcmpi.compiler.jit import inlined, inlined_methods, kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, flag_bits, lane_numbers, minimum, spread
from mpcmpi.compiler.lanes.functions import Words
from mpcmpi.compiler.lanes.memory import add_staged, gather, load, scratch_words, store
from mpcmpi.compiler.lanes.vectors import Vector, either, times
from mpcmpi.physics.collision.cells import within_speed_limit
from mpcmpi.physics.collision.rule import CollisionRule
from mpcmpi.physics.fluid.formats import CELL, FRACTION_BITS
from mpcmpi.physics.fluid.geometry import CutCells, Geometry
from mpcmpi.physics.fluid.grid import Grid, Shift, wrapped
from mpcmpi.physics.fluid.obstacles import (
    PART,
    Obstacles,
    is_in_obstacle,
    rounding_chance,
    solid_parts,
    virtual_in_parts,
)
from mpcmpi.shapes.forms import CUT
from mpcmpi.shapes.raster import ALL_BITS
from mpcmpi.shapes.solid import Solid

_QUEUE = 4096  # virtual particles that wait for their velocities; a cell has at most 2,500


@inlined
def _in_box(coordinate: Words, size: int) -> Words:
    return minimum(wrapped(coordinate, size), size * CELL - 1)


@inlined
def _look_closer(words: np.ndarray, lanes: int, solid: Solid) -> None:
    """Flag, in the first row, those of these `lanes` whose places in the next three rows lie in an obstacle."""
    store(words, 0, spread(0))
    while lanes:
        lane, lanes = trailing_zeros(lanes), lanes & (lanes - 1)
        x, y, z = int64(words[WIDTH + lane]), int64(words[2 * WIDTH + lane]), int64(words[3 * WIDTH + lane])
        words[lane] = is_in_obstacle(solid, x, y, z)


@inlined_methods
class Confined(NamedTuple):
    """This is another geometry with obstacles in it. Bit n of the words `blocked` tells that cell n may be solid."""

    geometry: Geometry
    blocked: np.ndarray
    solid: Solid

    def stream(
        self, position: Vector, velocity: Vector, step: int, shift: Shift, grid: Grid
    ) -> tuple[Vector, Vector]:
        end, final = self.geometry.stream(position, velocity, step, shift, grid)
        x = _in_box(end[0] + (grid.first_layer * CELL - shift[0]), grid.size_x)
        y, z = _in_box(end[1] - shift[1], grid.size_y), _in_box(end[2] - shift[2], grid.height)
        cell = ((x >> FRACTION_BITS) * grid.size_y + (y >> FRACTION_BITS)) * grid.height + (
            z >> FRACTION_BITS
        )
        lanes = flag_bits((gather(self.blocked, cell >> 5) >> (cell & 31)) & 1 > 0)
        if not lanes:
            return end, final
        words = scratch_words(4 * WIDTH)
        store(words, WIDTH, x)
        store(words, 2 * WIDTH, y)
        store(words, 3 * WIDTH, z)
        _look_closer(words, int64(lanes), self.solid)
        is_stopped = (load(words, 0) > 0) & within_speed_limit(velocity, grid)
        start = position[0], wrapped(position[1], grid.size_y), wrapped(position[2], grid.size_z)
        return either(is_stopped, start, end), either(is_stopped, times(-1.0, velocity), final)

    def cut_cells(self, step: int, shift: Shift, grid: Grid) -> list[CutCells]:
        return self.geometry.cut_cells(step, shift, grid)


def confined(geometry: Geometry, solid: Solid) -> Confined:
    bits = np.packbits(solid.states.ravel() >= CUT, bitorder="little")
    return Confined(geometry, np.pad(bits, (0, -len(bits) % 4)).view("<u4"), solid)


@inlined
def _add_queue(
    sums: np.ndarray, queue: np.ndarray, count: int, seed: int, step: int, rule: CollisionRule, grid: Grid
) -> None:
    stage = scratch_words(stage_words(rule))
    for first in range(0, count, WIDTH):
        corner = load(queue, first), load(queue, _QUEUE + first), load(queue, 2 * _QUEUE + first)
        position, velocity = virtual_in_parts(corner, step, seed, grid)
        stage_sums(stage, 0, lane_numbers() + first < spread(count), position, velocity, step, rule, grid)
        add_staged(sums, stage, 0, rule.no_sums())


@kernel
def fill_obstacles(
    sums: np.ndarray,
    obstacles: Obstacles,
    word: int,
    step: int,
    shift: Shift,
    rule: CollisionRule,
    grid: Grid,
) -> int:
    """Add their virtual particles to the slab's cells but the last layer's, and return how many those are."""
    queue, parts, waiting, total = scratch_words(3 * _QUEUE), scratch_words(64), 0, 0
    for cell in obstacles.cells:
        layer, y, z = int64(cell[0]), int64(cell[1]), int64(cell[2])
        mask = solid_parts(obstacles.solid, grid.first_layer + layer, y, z, shift, grid)
        if mask == ALL_BITS:
            continue
        found = 0
        while mask:
            parts[found], mask, found = trailing_zeros(mask), mask & (mask - uint64(1)), found + 1
        chance = rounding_chance(((grid.first_layer + layer) * grid.size_y + y) * grid.size_z + z, word)
        count, spacing = int64(found * obstacles.per_part + chance), 1 / obstacles.per_part
        if waiting + count > _QUEUE - WIDTH or waiting > 256:
            _add_queue(sums, queue, waiting, obstacles.seed, step, rule, grid)
            waiting = 0
        for number in range(count):
            part = int64(parts[min(int64((number + 1 - chance) * spacing), found - 1)])
            queue[waiting + number] = layer * CELL + (part >> 4) * PART + number
            queue[_QUEUE + waiting + number] = y * CELL + (part >> 2 & 3) * PART
            queue[2 * _QUEUE + waiting + number] = z * CELL + (part & 3) * PART
        waiting, total = waiting + count, total + count
    _add_queue(sums, queue, waiting, obstacles.seed, step, rule, grid)
    return total
