"""The sort keeps neighbours in space close in memory. The order never changes a result, only the speed.

The slab is cut into columns, TILE x TILE cells wide and as long as the box along z. Particles are first swapped
into their column's stretch of the array, in place, and each column is then ordered along z through a small
buffer. Within one z they stay unordered: consecutive additions to the same cell would wait for each other.
"""

import numpy as np
from numba import int64, prange
from numba.cpython.unsafe.numbers import trailing_zeros

from mpcmpi.backends.cpu.particles import PACKET, ROWS, load_position, load_velocity, place, prefetch_rows
from mpcmpi.compiler.jit import inlined, kernel, threaded_kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, bits_of, flag_bits, spread
from mpcmpi.compiler.lanes.memory import LINE, load_records, scatter_records, scratch_words, store
from mpcmpi.fluid.formats import FRACTION_BITS
from mpcmpi.fluid.grid import Grid, Shift

_TILE_BITS = 3
TILE = 1 << _TILE_BITS
_PADDED = (0,) * 8  # a particle in the buffer


def steps_between_sorts(collision_time: float) -> int:
    """Return roughly the number of steps in which a particle diffuses half a cell, between 10 and 200."""
    return round(min(max(0.25 / collision_time**2, 10), 200))


def upcoming_cells(packets: int, starts: np.ndarray, grid: Grid) -> np.ndarray:
    """Return for each packet a cell that the streaming pass will need soon, and should prefetch.

    While the pass works through one column of a sorted slab, these cells run through the next column and its margin.
    `starts` has the first particle of each column, and lastly the number of all.
    """
    columns = [(x, y) for x in range(0, grid.layers, TILE) for y in range(0, grid.size_y, TILE)]
    to_prefetch = np.zeros(packets, np.uint32)
    for share, (next_x, next_y) in zip(
        np.split(to_prefetch, starts[1:] // WIDTH), columns[1:] + columns[:1], strict=False
    ):
        layers = np.arange(max(next_x - 1, 0), min(next_x + TILE + 2, grid.layers + 1))
        rows = np.arange(next_y + 2 if next_y else -2, min(next_y + TILE + 2, grid.size_y)) % grid.size_y
        firsts = (layers[:, None] * grid.layer_stride + rows * grid.size_z).ravel()
        if len(firsts):
            along = np.linspace(0, len(firsts), len(share), endpoint=False)
            share[:] = firsts[along.astype(int)] + along % 1 * grid.size_z
    return to_prefetch


@inlined
def _column(x: int, y: int, shift: Shift, across: int) -> int:
    """Return the column of one particle, or of each particle in a packet."""
    return ((x - shift[0]) >> (FRACTION_BITS + _TILE_BITS)) * across + (y >> (FRACTION_BITS + _TILE_BITS))


def sort_packets(packets: np.ndarray, count: int, shift: Shift, grid: Grid, threads: int) -> np.ndarray:
    """Sort the particles, and return where each column starts."""
    across = -(-grid.size_y // TILE)
    tally = np.zeros(
        (-(-grid.layers // TILE) * across, WIDTH), np.int64
    )  # per lane, so that no increment waits
    _count_columns(packets, count, shift, across, tally)
    starts = np.append(0, tally.sum(axis=1).cumsum())
    _sort_into_columns(packets, starts, starts.copy(), shift, across)
    bounds = starts // WIDTH
    buffers = np.empty((threads, np.diff(bounds).max(initial=0) * WIDTH, len(_PADDED)), np.uint32)
    free = np.empty((threads, grid.size_z + LINE), np.uint32)
    if threads > 1:
        _sort_columns_threaded(packets, bounds, buffers, free, grid)
    else:
        _sort_columns(packets, bounds, buffers, free, grid, 0)
    return starts


@kernel
def _count_columns(packets: np.ndarray, count: int, shift: Shift, across: int, tally: np.ndarray) -> None:
    keys = scratch_words(WIDTH)
    for first in range(0, count, WIDTH):
        prefetch_rows(packets, first // WIDTH, 2)
        x, y, _ = load_position(packets, first // WIDTH)
        store(keys, 0, _column(x, y, shift, across))
        for lane in range(min(WIDTH, count - first)):
            tally[keys[lane], lane] += 1


@kernel
def _sort_into_columns(
    packets: np.ndarray, starts: np.ndarray, heads: np.ndarray, shift: Shift, across: int
) -> None:
    """Swap each misplaced particle into its column's stretch of the array (an American flag sort).

    A column's particles from `starts` up to `heads` are known to be in place.
    """
    for column in range(len(starts) - 1):
        while True:
            particle = _next_misplaced(packets, heads[column], starts[column + 1], column, shift, across)
            if particle >= starts[column + 1]:
                break
            packet, lane = place(particle)
            home = _column(packets[packet, 0, lane], packets[packet, 1, lane], shift, across)
            partner = _next_misplaced(packets, heads[home], starts[home + 1], home, shift, across)
            other_packet, other_lane = place(partner)
            for row in range(ROWS):
                word = packets[packet, row, lane]
                packets[packet, row, lane] = packets[other_packet, row, other_lane]
                packets[other_packet, row, other_lane] = word
            heads[column], heads[home] = particle, partner + 1


@inlined
def _next_misplaced(
    packets: np.ndarray, particle: int, stop: int, column: int, shift: Shift, across: int
) -> int:
    """Return the first index from `particle` on that belongs to another column, or at least `stop` if none does."""
    while particle < stop:
        packet, lane = particle // WIDTH, particle % WIDTH
        x, y, _ = load_position(packets, packet)
        misplaced = int64(flag_bits(~(_column(x, y, shift, across) == column))) >> lane
        if misplaced:
            return particle + trailing_zeros(misplaced)
        particle += WIDTH - lane
        prefetch_rows(packets, packet, ROWS)
    return particle


@kernel
def _sort_columns(
    packets: np.ndarray, bounds: np.ndarray, buffers: np.ndarray, frees: np.ndarray, grid: Grid, thread: int
) -> None:
    """Order one thread's columns along z by a counting sort. The columns' bounds are rounded to whole packets."""
    buffer, free, addresses, padding = buffers[thread], frees[thread], scratch_words(WIDTH), spread(0)
    for column in range(thread, len(bounds) - 1, len(buffers)):
        first, stop = bounds[column], bounds[column + 1]
        free[:] = 0
        for packet in range(first, stop):
            prefetch_rows(packets, packet, ROWS)
            for lane in range(WIDTH):
                free[1 + (packets[np.uint64(packet), 2, lane] >> FRACTION_BITS)] += 4
        for z in range(grid.size_z):
            free[z + 1] += free[z]
        for packet in range(first, stop):
            for lane in range(WIDTH):
                z = packets[np.uint64(packet), 2, lane] >> FRACTION_BITS
                addresses[lane] = free[z]
                free[z] += 4  # a record of 8 words, in pairs
            u, v, w = load_velocity(packets, packet)
            record = (*load_position(packets, packet), bits_of(u), bits_of(v), bits_of(w), padding, padding)
            scatter_records(buffer, addresses, 0, record)
        for packet in range(first, stop):
            fields = load_records(buffer, (packet - first) * WIDTH * 8, _PADDED)
            for row in range(ROWS):
                store(packets, packet * PACKET + row * WIDTH, fields[row])


@threaded_kernel
def _sort_columns_threaded(
    packets: np.ndarray, bounds: np.ndarray, buffers: np.ndarray, frees: np.ndarray, grid: Grid
) -> None:
    for thread in prange(len(buffers)):
        _sort_columns(packets, bounds, buffers, frees, grid, int64(thread))
