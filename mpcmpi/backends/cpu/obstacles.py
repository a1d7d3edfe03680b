"""On a CPU, this kernel adds virtual particles to the cells that obstacles cut (see `fluid/obstacles.py`)."""

import numpy as np
from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from mpcmpi.backends.cpu.stream import add_to_cells
from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, lane_numbers, spread
from mpcmpi.compiler.lanes.memory import load, prefetch, scratch_words
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.grid import Grid, Shift, cell_of
from mpcmpi.fluid.obstacles import Obstacles, corner_of_part, cut_cell, solid_part_of, virtual_in_parts

_QUEUE = 4096  # virtual particles that wait for their velocities; a cell has at most 2,500
_AHEAD = 12  # prefetch distance, in cells


@inlined
def _prefetch_masks(obstacles: Obstacles, number: int, grid: Grid) -> None:
    """Prefetch a cut cell's mask. The masks of the layer before were used lately, and need no prefetch."""
    cell = obstacles.cells[min(number, len(obstacles.cells) - 1)]
    place = ((grid.first_layer + int64(cell[0])) * grid.size_y + int64(cell[1])) * grid.height + int64(
        cell[2]
    )
    prefetch(obstacles.solid.masks, place)


@inlined
def _add_queue(
    sums: np.ndarray, queue: np.ndarray, count: int, seed: int, step: int, rule: CollisionRule, grid: Grid
) -> None:
    scratch = scratch_words(WIDTH)
    for first in range(0, count, WIDTH):
        corner = load(queue, first), load(queue, _QUEUE + first), load(queue, 2 * _QUEUE + first)
        position, velocity = virtual_in_parts(corner, step, seed, grid)
        add_to_cells(
            sums, scratch, lane_numbers() + first < spread(count), position, velocity, step, rule, grid
        )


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
    """Add virtual particles to the cut cells in the slab's own layers, and return how many were added."""
    queue, parts, waiting, total = scratch_words(3 * _QUEUE), scratch_words(64), 0, 0
    for number in range(len(obstacles.cells)):
        _prefetch_masks(obstacles, number + _AHEAD, grid)
        cell = cut_cell(obstacles, number, word, shift, grid)
        if not cell.particles:
            continue
        prefetch(sums, cell_of(cell.corner, grid) * len(rule.no_sums()))
        mask = cell.mask
        for part in range(cell.parts):
            parts[uint64(part)], mask = trailing_zeros(mask), mask & (mask - uint64(1))
        if waiting + cell.particles > _QUEUE - WIDTH or waiting > 256:
            _add_queue(sums, queue, waiting, obstacles.seed, step, rule, grid)
            waiting = 0
        for particle in range(cell.particles):
            corner = corner_of_part(
                cell, particle, int64(parts[uint64(solid_part_of(cell, particle, obstacles))])
            )
            for axis in range(3):
                queue[uint64(axis * _QUEUE + waiting + particle)] = corner[axis]
        waiting, total = waiting + cell.particles, total + cell.particles
    _add_queue(sums, queue, waiting, obstacles.seed, step, rule, grid)
    return total
