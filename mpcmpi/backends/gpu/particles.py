"""This module lays out the fluid's particles on a GPU, and has the kernels that stream and collide them.

The array is [position or velocity, axis, particle], in fixed point and as the bits of float32. The particles are sorted
by *tile*, a cube of cells. A block of threads streams one tile's particles, and adds up their cells' sums in a *window*
in shared memory, which is the tile plus a margin. The few that have diffused beyond the window since the last sort are
added in global memory. A particle that leaves its slab is marked as GONE until the next sort, and arrivals form further
tiles at the end.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from mpcmpi.backends.gpu.records import add_sums, load_record, read_sums, store_record
from mpcmpi.backends.gpu.threads import (
    array_at,
    atomic_add,
    block_number,
    block_size,
    share_in_block,
    share_in_grid,
    shared_memory,
    thread_number,
    wait_for_block,
)
from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import (
    bits_of,
    first_lane,
    flag_bits,
    minimum,
    real_from_bits,
    spread,
)
from mpcmpi.compiler.lanes.functions import Words, high_product
from mpcmpi.compiler.lanes.memory import load, registers, store
from mpcmpi.compiler.lanes.vectors import Vector, load_columns, minus, plus, put_row, store_columns
from mpcmpi.fluid.collision.cells import contribution, count_in, draw_records, within_speed_limit
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.collision.sums import COUNT
from mpcmpi.fluid.formats import CELL, FRACTION_BITS
from mpcmpi.fluid.geometry import Geometry
from mpcmpi.fluid.grid import Grid, Shift, offset_in_cell, wrapped

TILE, MARGIN = 8, 2  # in cells
WINDOW = TILE + 2 * MARGIN
GONE = 2**32 - 1  # in place of x
LEFT, RIGHT = 0, 1
# The log has a row for each step, with the number of the slab's own particles in the sums, and of those too fast.
# The particles of cells that hold beads are counted in the bodies' stream, and so have a word of their own.
COUNTED, TOO_FAST, COUNTED_WITH_BEADS = range(3)
COUNT_BYTES = 4


class Tick(NamedTuple):
    """The kernels' arguments that change from step to step."""

    step: int
    row: int  # of the log
    shift: Shift
    old_shift: Shift


class Leavers(NamedTuple):
    messages: np.ndarray  # [side, particle, word]; row 0 is a header that begins with their number
    left_layers: int  # the thickness of the left neighbour's slab


class CellArrays(NamedTuple):
    sums: Any
    records: Any
    log: Any
    beads: Any  # [even or odd step, cell] 1 + the bead that was last linked to the cell, or 0; no cells without bodies


class Tiles(NamedTuple):
    corners: np.ndarray  # [tile, axis], in cells
    starts: np.ndarray  # each tile's first particle, and lastly the end of the last tile


@inlined
def load_particle(particles: np.ndarray, particle: int) -> tuple[Vector, Vector]:
    u, v, w = load_columns(particles[1], particle)
    return load_columns(particles[0], particle), (real_from_bits(u), real_from_bits(v), real_from_bits(w))


@inlined
def store_particle(particles: np.ndarray, particle: int, position: Vector, velocity: Vector) -> None:
    store_columns(particles[0], particle, position)
    store_columns(particles[1], particle, (bits_of(velocity[0]), bits_of(velocity[1]), bits_of(velocity[2])))


@inlined
def _periodic(index: Words, size: int) -> Words:
    return minimum(minimum(index, index + size), index - size)


@inlined
def _cell_of(position: Vector, grid: Grid) -> Vector:
    """Return the indices of a particle's cell. In a whole box, the extra layer of the shifted grid wraps to 0."""
    x = position[0] >> FRACTION_BITS
    return minimum(x, x - grid.size_x), position[1] >> FRACTION_BITS, position[2] >> FRACTION_BITS


@inlined
def _number_of(cell: Vector, grid: Grid) -> int:
    """Return a cell's index, clamped to the array, because steps go on after a fault until the host sees it."""
    number = (cell[0] * grid.size_y + cell[1]) * grid.size_z + cell[2]
    return int64(first_lane(minimum(number, min(grid.layers + 1, grid.size_x) * grid.layer_stride - 1)))


@inlined
def collided(
    position: Vector, velocity: Vector, records: np.ndarray, rule: CollisionRule, grid: Grid
) -> Vector:
    """Return the velocity after the collision that the records hold."""
    start = _number_of(_cell_of(position, grid), grid) * len(rule.no_collision())
    return rule.apply(load_record(records, start, rule.no_collision()), offset_in_cell(position), velocity)


@inlined
def unshifted(position: Vector, shift: Shift, grid: Grid) -> Vector:
    x, y, z = minus(position, shift)
    return x, wrapped(y, grid.size_y), wrapped(z, grid.size_z)


@inlined
def _wrapped_cell(cell: Vector, grid: Grid) -> Vector:
    return _periodic(cell[0], grid.size_x), _periodic(cell[1], grid.size_y), _periodic(cell[2], grid.size_z)


@inlined
def is_gone(position: Vector) -> bool:
    return first_lane(position[0]) == GONE


@inlined
def add_to_cell(sums: np.ndarray, position: Vector, words: tuple[Words, ...], grid: Grid) -> None:
    add_sums(sums, _number_of(_cell_of(position, grid), grid), words)


@inlined
def leaves_slab(leavers: Leavers, position: Vector, velocity: Vector, shift: Shift, grid: Grid) -> bool:
    """Return whether a particle has left the slab, and if so put it into the message for that neighbour.

    Its position is converted to the neighbour's coordinates. If the message is full, the particle is only counted.
    """
    x = int64(np.int32(first_lane(position[0] - shift[0])))
    if 0 <= x < grid.layers * CELL:
        return False
    message = leavers.messages[LEFT if x < 0 else RIGHT]
    row = 1 + int64(atomic_add(message, 0, 1))
    if row < len(message):
        x = position[0] + (leavers.left_layers if x < 0 else -grid.layers) * CELL
        for word, value in enumerate(
            (x, position[1], position[2], bits_of(velocity[0]), bits_of(velocity[1]), bits_of(velocity[2]))
        ):
            store(message[row], word, value)
    return True


@inlined
def _add_window(
    window: np.ndarray, origin: Vector, sums: np.ndarray, rule: CollisionRule, grid: Grid
) -> None:
    words = registers(rule.no_sums(), np.uint32)
    for place in share_in_block(0, WINDOW**3):
        if window[COUNT, place]:
            line = high_product(spread(place), 2**32 // WINDOW + 1)  # a division by WINDOW
            layer = high_product(line, 2**32 // WINDOW + 1)
            cell = _wrapped_cell(plus((layer, line - layer * WINDOW, place - line * WINDOW), origin), grid)
            for word in range(len(rule.no_sums())):
                words[word] = window[word, place]
            add_sums(sums, _number_of(cell, grid), load_record(words, 0, rule.no_sums()))


def stream_tiles(
    tick: Tick,
    particles: np.ndarray,
    tiles: Tiles,
    cells: CellArrays,
    leavers: Leavers | None,
    has_window: bool,
    geometry: Geometry,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """Apply the last collision, stream, and add to the cells' sums, in one pass. The whole box has no `leavers`."""
    tile, (sums, records, log, _) = block_number(), cells
    start, stop = int64(tiles.starts[tile]), int64(tiles.starts[tile + 1])
    if start == stop:
        return
    window = array_at(shared_memory(), 0, (len(rule.no_sums()), WINDOW**3), np.uint32)
    corner = (
        load(tiles.corners, 3 * tile),
        load(tiles.corners, 3 * tile + 1),
        load(tiles.corners, 3 * tile + 2),
    )
    origin = minus(corner, (MARGIN, MARGIN, MARGIN))
    for word in share_in_block(0, window.size * has_window):
        store(window, word, spread(0))
    wait_for_block()

    ahead = load_particle(particles, min(start + thread_number(), stop - 1))
    for particle in share_in_block(start, stop):
        position, velocity = ahead
        if particle + block_size() < stop:  # load the next particle while this one waits for its record
            ahead = load_particle(particles, particle + block_size())
        if leavers is not None and is_gone(position):
            continue
        velocity = collided(position, velocity, records, rule, grid)
        position = plus(position, minus(tick.shift, tick.old_shift))
        (x, y, z), velocity = geometry.stream(position, velocity, tick.step, tick.shift, grid)
        if not flag_bits(within_speed_limit(velocity, grid)):
            atomic_add(log[tick.row], TOO_FAST, 1)
            continue
        if leavers is None:
            x = wrapped(x - tick.shift[0], grid.size_x) + tick.shift[0]
        elif leaves_slab(leavers, (x, y, z), velocity, tick.shift, grid):
            particles[0, 0, particle] = GONE
            continue
        position = x, y, z
        words, kept = contribution(position, velocity, tick.step, rule, grid)
        store_particle(particles, particle, position, kept)
        x, y, z = _wrapped_cell(minus(_cell_of(position, grid), origin), grid)
        if has_window and flag_bits((x < WINDOW) & (y < WINDOW) & (z < WINDOW)):
            for word in range(len(words)):
                atomic_add(window[word], first_lane((x * WINDOW + y) * WINDOW + z), first_lane(words[word]))
        else:
            add_to_cell(sums, position, words, grid)
    wait_for_block()
    if has_window:
        _add_window(window, origin, sums, rule, grid)


@inlined
def number_in_box(cell: int, grid: Grid) -> Words:
    number = spread(cell + grid.first_layer * grid.layer_stride)
    return minimum(number, number - grid.size_x * grid.layer_stride)


@inlined
def log_count(row: np.ndarray, count: int, sign: int) -> None:
    """Add `sign` times each thread's count to a row of the log, using COUNT_BYTES of shared memory."""
    in_block = array_at(shared_memory(), 0, (1,), np.uint32)
    for _ in share_in_block(0, 1):
        in_block[0] = 0
    wait_for_block()
    atomic_add(in_block, 0, count)
    wait_for_block()
    for _ in share_in_block(0, 1):
        atomic_add(row, COUNTED, sign * int64(in_block[0]))


@inlined
def take_sums(words: np.ndarray, sums: np.ndarray, cell: int, rule: CollisionRule) -> None:
    """Move a cell's sums into `words`, and leave zeros for the next step."""
    size, zero = len(rule.no_sums()), spread(0)
    read_sums(words, sums, cell, rule)
    for word in range(0, size, 4):
        store_record(sums, cell * size + word, (zero, zero, zero, zero))


def collide_cells(tick: Tick, cells: CellArrays, rule: CollisionRule, grid: Grid) -> None:
    """Turn each cell's sums into its record, and log their total count. `collide_beads` does those with beads."""
    (sums, records, log, _), words = cells, registers(rule.no_sums(), np.uint32)
    counted, beads = spread(0), cells.beads[tick.step & 1]
    for cell in share_in_grid(len(sums)):
        if len(beads) and beads[cell]:
            beads[cell] = 0
            continue
        take_sums(words, sums, cell, rule)
        found = load_record(words, 0, rule.no_sums())
        counted += count_in(found, grid)
        store_record(
            records,
            cell * len(rule.no_collision()),
            draw_records(found, number_in_box(cell, grid), tick.step, rule, grid),
        )
    log_count(log[tick.row], first_lane(counted), 1)


@inlined
def as_numbers(vector: Vector) -> Vector:
    return first_lane(vector[0]), first_lane(vector[1]), first_lane(vector[2])


def unpack_particles(
    start: int,
    count: int,
    shift: Shift,
    particles: np.ndarray,
    records: np.ndarray,
    block: tuple[np.ndarray, np.ndarray],
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """Fill the first rows of a block, with the pending collision applied."""
    for row in share_in_grid(count):
        position, velocity = load_particle(particles, start + row)
        x, y, z = unshifted(position, shift, grid)
        put_row(block[0], row, as_numbers((x + grid.first_layer * CELL, y, z)))
        put_row(block[1], row, as_numbers(collided(position, velocity, records, rule, grid)))


def normalise_velocities(count: int, mean: Vector, factor: float, velocities: np.ndarray) -> None:
    for particle in share_in_grid(count):
        for axis in range(3):
            velocities[axis, particle] = (velocities[axis, particle] - mean[axis]) * factor
