"""On a CPU, the fluid's particles are stored in *packets* of WIDTH, one particle for each lane of a vector.

A packet has six rows: the fixed-point x, y and z, and the three float32 velocities, so a particle takes 24 bytes. The
rest of the program sees *blocks* instead, which have a row of position and a row of velocity for each particle.
"""

import numpy as np
from numba import uint64

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.compiler.lanes.arithmetic import WIDTH, bits_of, minimum, real_from_bits
from mpcmpi.compiler.lanes.functions import Words
from mpcmpi.compiler.lanes.memory import (
    LINE,
    gather_records,
    load,
    prefetch,
    scratch_words,
    store,
    store_triples,
)
from mpcmpi.compiler.lanes.vectors import Vector
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.formats import CELL, Block
from mpcmpi.fluid.grid import Grid, Shift, cell_of, offset_in_cell, spare_cell, wrapped

ROWS = 6
PACKET = ROWS * WIDTH
_NAN_BITS = 0x7FC00000
_AHEAD = 384 // WIDTH  # prefetch distance, in packets


def empty_packets(particles: int) -> np.ndarray:
    return aligned_zeros((particles // WIDTH + 1, ROWS, WIDTH), np.uint32)


@inlined
def packets_for(count: int) -> int:
    return (count + WIDTH - 1) // WIDTH


@inlined
def load_position(packets: np.ndarray, packet: int) -> Vector:
    start = packet * PACKET
    return load(packets, start), load(packets, start + WIDTH), load(packets, start + 2 * WIDTH)


@inlined
def store_position(packets: np.ndarray, packet: int, position: Vector) -> None:
    for axis in range(3):
        store(packets, packet * PACKET + axis * WIDTH, position[axis])


@inlined
def load_velocity(packets: np.ndarray, packet: int) -> Vector:
    start = packet * PACKET + 3 * WIDTH
    x, y, z = load(packets, start), load(packets, start + WIDTH), load(packets, start + 2 * WIDTH)
    return real_from_bits(x), real_from_bits(y), real_from_bits(z)


@inlined
def store_velocity(packets: np.ndarray, packet: int, velocity: Vector) -> None:
    for axis in range(3):
        store(packets, packet * PACKET + (3 + axis) * WIDTH, bits_of(velocity[axis]))


@inlined
def prefetch_rows(packets: np.ndarray, packet: int, rows: int) -> None:
    """Prefetch the first rows of the packet that a pass will reach a little after this one."""
    for word in range(0, rows * WIDTH, LINE):
        prefetch(packets, (packet + _AHEAD) * PACKET + word)


@inlined
def prefetch_cells(array: np.ndarray, cell: int, like: tuple[float, ...]) -> None:
    """Prefetch the sums or the records of WIDTH / 4 cells, from this cell on."""
    for word in range(0, len(like) * WIDTH // 4, LINE):
        prefetch(array, cell * len(like) + word)


@inlined
def place(particle: int) -> tuple[int, int]:
    """Return a particle's packet and lane. They are unsigned, so that numba skips its test for a negative index."""
    return uint64(particle) // uint64(WIDTH), uint64(particle) % uint64(WIDTH)


@inlined
def copy_particle(source: np.ndarray, origin: int, target: np.ndarray, destination: int) -> None:
    (from_packet, from_lane), (to_packet, to_lane) = place(origin), place(destination)
    for row in range(ROWS):
        target[to_packet, row, to_lane] = source[from_packet, row, from_lane]


@inlined
def blank_tail(packets: np.ndarray, count: int) -> None:
    """Give the unused lanes of the last packet a NaN velocity, so that no cell counts them."""
    for particle in range(count, packets_for(count) * WIDTH):
        packet, lane = place(particle)
        packets[packet, 3, lane] = _NAN_BITS


@inlined
def record_address(position: Vector, rule: CollisionRule, grid: Grid) -> Words:
    """Return where `gather_records` finds the record of a particle's cell. Any position gives a valid address."""
    return minimum(cell_of(position, grid), spare_cell(grid)) * (len(rule.no_collision()) // 2)


@kernel
def pack_block(
    packets: np.ndarray, count: int, positions: np.ndarray, velocity_bits: np.ndarray, grid: Grid
) -> int:
    """Append a block's particles that lie in the slab, on an unshifted grid, and return the new count."""
    origin = grid.first_layer * CELL
    for row in range(len(positions)):
        if 0 <= positions[row, 0] - origin < grid.layers * CELL:
            packet, lane = place(count)
            for axis in range(3):
                packets[packet, axis, lane] = positions[row, axis] - (origin if axis == 0 else 0)
                packets[packet, 3 + axis, lane] = velocity_bits[row, axis]
            count += 1
    return count


@kernel
def unpack_packets(
    packets: np.ndarray,
    records: np.ndarray,
    to_prefetch: np.ndarray,
    start: int,
    stop: int,
    shift: Shift,
    rule: CollisionRule,
    grid: Grid,
    block: Block,
) -> None:
    """Fill a block from the packets of a range of particles, with the pending collision applied."""
    positions, velocities = block
    addresses = scratch_words(WIDTH)
    for packet in range(start // WIDTH, packets_for(stop)):
        prefetch_rows(packets, packet, ROWS)
        prefetch_cells(records, to_prefetch[packet], rule.no_collision())
        x, y, z = position = load_position(packets, packet)
        store(addresses, 0, record_address(position, rule, grid))
        record = gather_records(records, addresses, 0, rule.no_collision())
        velocity = rule.apply(record, offset_in_cell(position), load_velocity(packets, packet))
        y, z = wrapped(y - shift[1], grid.size_y), wrapped(z - shift[2], grid.size_z)
        offset = 3 * WIDTH * (packet - start // WIDTH)
        store_triples(positions, offset, (x + (grid.first_layer * CELL - shift[0]), y, z))
        store_triples(velocities, offset, velocity)
