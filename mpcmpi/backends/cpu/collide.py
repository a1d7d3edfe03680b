"""A pass over the cells turns their sums into the records of their collisions (see `fluid/collision/rule.py`)."""

import numpy as np
from numba import int64, prange

from mpcmpi.compiler.jit import inlined, kernel, threaded_kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, flag_bits, lane_numbers, lane_of, spread
from mpcmpi.compiler.lanes.functions import Words
from mpcmpi.compiler.lanes.memory import LINE, align_stack, load, load_records, prefetch, store, store_records
from mpcmpi.compiler.tuples import unwrap, wrap
from mpcmpi.fluid.collision.cells import count_in, draw_records
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.grid import Grid, global_cell

_AHEAD = 256  # prefetch distance, in cells


@inlined
def _gather_sums(sums: np.ndarray, cell: int, rule: CollisionRule) -> tuple[Words, ...]:
    """Return the sums of WIDTH cells, after moving the other threads' contributions into those of thread 0."""
    size = len(rule.no_sums())
    for thread in range(1, len(sums)):
        for row in range(size):
            start = cell * size + row * WIDTH
            prefetch(sums[thread], start + _AHEAD * size)
            part = load(sums[thread], start)
            if flag_bits(part > 0):
                store(sums, start, load(sums, start) + part)
                store(sums[thread], start, spread(0))
    found: tuple[Words, ...] = load_records(sums, cell * size, rule.no_sums())
    for word in range(0, size * WIDTH, LINE):
        prefetch(sums, (cell + _AHEAD) * size + word)
    return found


@inlined
def _total(counts: Words) -> int:
    total = 0
    for lane in range(WIDTH):
        total += int64(lane_of(counts, lane))
    return total


@kernel
def collide_cells(
    sums: np.ndarray,
    records: np.ndarray,
    step: int,
    rule: CollisionRule,
    grid: Grid,
    clear: bool,
    start: int,
    stop: int,
) -> int:
    """Draw the records of a range of cells, zero their sums if `clear`, and return how many particles they hold."""
    align_stack()
    counted, size = spread(0), len(rule.no_collision())
    layer, within = divmod(start, grid.layer_stride)
    for cell in range(start, stop, WIDTH):
        for word in range(0, size * WIDTH, LINE):
            prefetch(records, (cell + _AHEAD) * size + word)
        found = _gather_sums(sums, cell, rule)
        counted += count_in(found, grid)
        numbers = lane_numbers() + global_cell(layer, within, grid)
        store_records(records, cell * size, draw_records(found, numbers, step, rule, grid))
        if clear:
            for row in range(len(found)):
                store(sums, cell * len(found) + row * WIDTH, spread(0))
        within += WIDTH
        if within == grid.layer_stride:
            layer, within = layer + 1, 0
    return _total(counted)


@kernel
def add_layer(sums: np.ndarray, start: int, layer: np.ndarray, rule: CollisionRule, grid: Grid) -> int:
    """Add a neighbour's sums to the layer that begins at cell `start`, and return how many particles they count."""
    counted, size = spread(0), len(rule.no_sums())
    for first in range(0, layer.size, WIDTH):
        store(sums, start * size + first, load(sums, start * size + first) + load(layer, first))
    for cell in range(0, len(layer), WIDTH):
        counted += count_in(load_records(layer, cell * size, rule.no_sums()), grid)
    return _total(counted)


@threaded_kernel
def collide_cells_threaded(
    sums: np.ndarray,
    records: np.ndarray,
    step: int,
    rule: CollisionRule,
    grid: Grid,
    clear: bool,
    start: int,
    stop: int,
) -> int:
    threads, groups, counted = len(sums), (stop - start) // WIDTH, 0
    colliding = wrap(rule)
    for thread in prange(threads):
        first, last = groups * int64(thread) // threads, groups * (int64(thread) + 1) // threads
        counted += collide_cells(
            sums, records, step, unwrap(colliding), grid, clear, start + first * WIDTH, start + last * WIDTH
        )
    return counted
