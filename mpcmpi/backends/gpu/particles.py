"""These are the layout of the particles on a GPU, and the kernels of the fluid's step.

Their array is [position or velocity, axis, particle], in fixed point and as the bits of float32. The particles are
sorted by *tile*, a cube of cells. A block takes those of one tile, and sums them in shared memory in a *window*, which
is the tile with a margin. The few that have diffused further since the last sort go straight to the cells' sums.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from mpcmpi.backends.gpu.records import add_sums, load_record, read_sums, registers, store_record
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
    wide_product,
)
from mpcmpi.compiler.lanes.functions import Words
from mpcmpi.compiler.lanes.memory import load, store
from mpcmpi.compiler.lanes.vectors import Vector, load_columns, minus, plus, put_row, store_columns
from mpcmpi.physics.collision.cells import contribution, count_in, draw_records, within_speed_limit
from mpcmpi.physics.collision.rule import CollisionRule
from mpcmpi.physics.collision.sums import COUNT
from mpcmpi.physics.fluid.formats import FRACTION_BITS
from mpcmpi.physics.fluid.geometry import Geometry
from mpcmpi.physics.fluid.grid import Grid, Shift, offset_in_cell, wrapped

TILE, MARGIN = 8, 2  # in cells
WINDOW = TILE + 2 * MARGIN
WINDOW_WORDS = 4  # the sums of a larger rule would not fit
COUNTED, TOO_FAST = 0, 1  # the columns of the log, which count particles


class Tick(NamedTuple):
    """This is what changes from step to step."""

    step: int
    row: int  # of the log
    shift: Shift
    old_shift: Shift


class Tiles(NamedTuple):
    corners: np.ndarray  # [tile, axis], in cells
    starts: np.ndarray  # the first particle of each, and then their number


@inlined
def load_particle(particles: np.ndarray, particle: int) -> tuple[Vector, Vector]:
    u, v, w = load_columns(particles[1], particle)
    return load_columns(particles[0], particle), (real_from_bits(u), real_from_bits(v), real_from_bits(w))


@inlined
def _store_velocity(particles: np.ndarray, particle: int, velocity: Vector) -> None:
    store_columns(particles[1], particle, (bits_of(velocity[0]), bits_of(velocity[1]), bits_of(velocity[2])))


@inlined
def _periodic(index: Words, size: int) -> Words:
    return minimum(minimum(index, index + size), index - size)


@inlined
def _cell_of(position: Vector, grid: Grid) -> Vector:
    """The shift takes x into one more layer, which is the first again."""
    x = position[0] >> FRACTION_BITS
    return minimum(x, x - grid.size_x), position[1] >> FRACTION_BITS, position[2] >> FRACTION_BITS


@inlined
def _number_of(cell: Vector, grid: Grid) -> int:
    """It is within bounds whatever the cell, as the steps after a fault are made before the host hears of it."""
    number = (cell[0] * grid.size_y + cell[1]) * grid.size_z + cell[2]
    return int64(first_lane(minimum(number, grid.size_x * grid.layer_stride - 1)))


@inlined
def collided(
    position: Vector, velocity: Vector, records: np.ndarray, rule: CollisionRule, grid: Grid
) -> Vector:
    """Returns the velocity after the collision that the records hold."""
    start = _number_of(_cell_of(position, grid), grid) * len(rule.no_collision())
    return rule.apply(load_record(records, start, rule.no_collision()), offset_in_cell(position), velocity)


@inlined
def in_box(position: Vector, shift: Shift, grid: Grid) -> Vector:
    x, y, z = minus(position, shift)
    return x, wrapped(y, grid.size_y), wrapped(z, grid.size_z)


@inlined
def _wrapped_cell(cell: Vector, grid: Grid) -> Vector:
    return _periodic(cell[0], grid.size_x), _periodic(cell[1], grid.size_y), _periodic(cell[2], grid.size_z)


@inlined
def _add_window(window: np.ndarray, origin: Vector, sums: np.ndarray, grid: Grid) -> None:
    for place in share_in_block(0, WINDOW**3):
        if window[COUNT, place]:
            line = wide_product(spread(place), 2**32 // WINDOW + 1)[0]  # a division by WINDOW
            layer = wide_product(line, 2**32 // WINDOW + 1)[0]
            cell = _wrapped_cell(plus((layer, line - layer * WINDOW, place - line * WINDOW), origin), grid)
            add_sums(sums, _number_of(cell, grid), (*load_columns(window, place), load(window[COUNT], place)))


def stream_tiles(
    tick: Tick,
    particles: np.ndarray,
    tiles: Tiles,
    sums: np.ndarray,
    records: np.ndarray,
    log: np.ndarray,
    geometry: Geometry,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """Apply the last collision, stream, and add to the cells' sums, in one pass over the particles."""
    tile, has_window = block_number(), len(rule.no_sums()) == WINDOW_WORDS
    window = array_at(shared_memory(), 0, (WINDOW_WORDS, WINDOW**3), np.uint32)
    corner = (
        load(tiles.corners, 3 * tile),
        load(tiles.corners, 3 * tile + 1),
        load(tiles.corners, 3 * tile + 2),
    )
    origin = minus(corner, (MARGIN, MARGIN, MARGIN))
    if has_window:
        for word in share_in_block(0, window.size):
            store(window, word, spread(0))
        wait_for_block()

    start, stop = int64(tiles.starts[tile]), int64(tiles.starts[tile + 1])
    if start + thread_number() < stop:
        ahead = load_particle(particles, start + thread_number())
        for particle in share_in_block(start, stop):
            position, velocity = ahead
            if particle + block_size() < stop:  # it is on its way while this one waits for its record
                ahead = load_particle(particles, particle + block_size())
            velocity = collided(position, velocity, records, rule, grid)
            position = plus(position, minus(tick.shift, tick.old_shift))
            (x, y, z), velocity = geometry.stream(position, velocity, tick.step, tick.shift, grid)
            position = wrapped(x - tick.shift[0], grid.size_x) + tick.shift[0], y, z
            words, kept = contribution(position, velocity, tick.step, rule, grid)
            store_columns(particles[0], particle, position)
            _store_velocity(particles, particle, kept)

            cell = _cell_of(position, grid)
            x, y, z = _wrapped_cell(minus(cell, origin), grid)
            if not flag_bits(within_speed_limit(velocity, grid)):
                atomic_add(log[tick.row], TOO_FAST, 1)
            elif has_window and flag_bits((x < WINDOW) & (y < WINDOW) & (z < WINDOW)):
                for word in range(WINDOW_WORDS):
                    atomic_add(
                        window[word], first_lane((x * WINDOW + y) * WINDOW + z), first_lane(words[word])
                    )
            else:
                add_sums(sums, _number_of(cell, grid), words)
    if has_window:
        wait_for_block()
        _add_window(window, origin, sums, grid)


def collide_cells(
    tick: Tick, sums: np.ndarray, records: np.ndarray, log: np.ndarray, rule: CollisionRule, grid: Grid
) -> None:
    """Turn each cell's sums into its record, clear them, and log their total count."""
    in_block, words = array_at(shared_memory(), 0, (1,), np.uint32), registers(rule.no_sums(), np.uint32)
    for _ in share_in_block(0, 1):
        in_block[0] = 0
    wait_for_block()
    counted, size, zero = spread(0), len(rule.no_sums()), spread(0)
    for cell in share_in_grid(len(sums)):
        read_sums(words, sums, cell, rule)
        for word in range(0, size, 4):
            store_record(sums, cell * size + word, (zero, zero, zero, zero))
        found = load_record(words, 0, rule.no_sums())
        counted += count_in(found, grid)
        store_record(
            records, cell * len(rule.no_collision()), draw_records(found, spread(cell), tick.step, rule, grid)
        )
    atomic_add(in_block, 0, first_lane(counted))
    wait_for_block()
    for _ in share_in_block(0, 1):
        atomic_add(log[tick.row], COUNTED, in_block[0])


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
        put_row(block[0], row, as_numbers(in_box(position, shift, grid)))
        put_row(block[1], row, as_numbers(collided(position, velocity, records, rule, grid)))


def normalise_velocities(count: int, mean: Vector, factor: float, velocities: np.ndarray) -> None:
    for particle in share_in_grid(count):
        for axis in range(3):
            velocities[axis, particle] = (velocities[axis, particle] - mean[axis]) * factor
