"""One pass over the particles applies the previous step's collision, streams them, and adds them to the cells' sums."""

from typing import NamedTuple

import numpy as np
from numba import int64, prange

from mpcmpi.backends.cpu.particles import (
    ROWS,
    blank_tail,
    load_position,
    load_velocity,
    packets_for,
    prefetch_cells,
    prefetch_rows,
    record_address,
    store_position,
    store_velocity,
)
from mpcmpi.compiler.jit import inlined, kernel, threaded_kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, flag_bits, lane_numbers, spread, where
from mpcmpi.compiler.lanes.functions import Words
from mpcmpi.compiler.lanes.memory import (
    LINE,
    add_records,
    add_staged,
    gather_records,
    load,
    prefetch,
    scratch_words,
    stage_additions,
    store,
)
from mpcmpi.compiler.lanes.vectors import Vector, either, minus, plus
from mpcmpi.compiler.tuples import unwrap, wrap
from mpcmpi.fluid.collision.cells import contribution, within_speed_limit
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.formats import CELL
from mpcmpi.fluid.geometry import CutCells, Geometry
from mpcmpi.fluid.grid import Grid, Shift, cell_of, offset_in_cell, spare_cell
from mpcmpi.fluid.walls import virtual_particles


class SlabArrays(NamedTuple):
    packets: np.ndarray
    leaving: np.ndarray  # a bit for each particle that is out of the slab, or too fast
    to_prefetch: np.ndarray  # see `sort.upcoming_cells`
    sums: np.ndarray  # [thread, cell, word]
    records: np.ndarray  # [cell, field]


@inlined
def _has_large_cells(rule: CollisionRule) -> bool:
    """Return whether the rule has so many sums that a column's cells outgrow the second-level cache."""
    return len(rule.no_sums()) > 4


@inlined
def _prefetch_above(
    sums: np.ndarray, records: np.ndarray, sum_address: int, address: int, rule: CollisionRule
) -> None:
    """Prefetch the cells a little above a particle's, which the pass needs next as it climbs a column."""
    for line in range(2):
        prefetch(sums, 2 * int64(sum_address) + 3 * len(rule.no_sums()) + line * LINE)
    prefetch(records, 2 * int64(address) + 3 * len(rule.no_collision()))


@inlined
def _sums_address(counts: Words, position: Vector, rule: CollisionRule, grid: Grid) -> Words:
    """Return where the particles' sums are. Those that `counts` does not flag go to the spare cell."""
    return where(counts, cell_of(position, grid), spare_cell(grid)) * (len(rule.no_sums()) // 2)


@inlined
def add_to_cells(
    sums: np.ndarray,
    scratch: np.ndarray,
    counts: Words,
    position: Vector,
    velocity: Vector,
    step: int,
    rule: CollisionRule,
    grid: Grid,
) -> Vector:
    """Add the particles flagged by `counts` to their cells. `scratch` needs WIDTH words.

    Return the velocities that the particles keep until the collision is applied.
    """
    words, kept = contribution(position, velocity, step, rule, grid)
    store(scratch, 0, _sums_address(counts, position, rule, grid))
    add_records(sums, scratch, 0, words)
    return either(counts, kept, velocity)


@inlined
def _add_packet(
    packets: np.ndarray,
    packet: int,
    sums: np.ndarray,
    addresses: np.ndarray,
    offset: int,
    step: int,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """Add a streamed packet to the cells whose `addresses` begin at `offset`."""
    velocity = load_velocity(packets, packet)
    words, kept = contribution(load_position(packets, packet), velocity, step, rule, grid)
    stays = load(addresses, offset) < spare_cell(grid) * (len(rule.no_sums()) // 2)
    store_velocity(packets, packet, either(stays, kept, velocity))
    add_records(sums, addresses, offset, words)


@inlined
def staying(position: Vector, velocity: Vector, shift: Shift, grid: Grid) -> Words:
    """Return flags for the particles that are in the slab, and within the speed limit."""
    return (position[0] - shift[0] < grid.layers * CELL) & within_speed_limit(velocity, grid)


@kernel
def stream_packets(
    arrays: SlabArrays,
    count: int,
    step: int,
    old_shift: Shift,
    shift: Shift,
    geometry: Geometry,
    rule: CollisionRule,
    grid: Grid,
    thread: int,
) -> None:
    """Advance one thread's share of the particles, into that thread's own sums."""
    packets, leaving, to_prefetch, sums, records = arrays
    # Two short loops over a batch of packets, each with one part that computes and one that moves data, keep more of
    # the processor busy than one long chain for each packet.
    # Small sums are therefore set aside in `stage`, and added in the first loop. For large ones that costs too much, so
    # only their addresses are set aside, and a third loop computes and adds them.
    is_large = _has_large_cells(rule)
    batch, staged = 6, WIDTH if is_large else (1 + len(rule.no_sums())) * WIDTH
    addresses, stage = scratch_words(batch * WIDTH), scratch_words(batch * staged)
    threads, own_sums = len(sums), sums[thread]
    start, stop = packets_for(count) * thread // threads, packets_for(count) * (thread + 1) // threads
    if thread == threads - 1:
        blank_tail(packets, count)

    for first in range(start - batch, stop + batch, batch):
        for slot in range(batch):
            packet = first + slot
            prefetch_rows(packets, packet, ROWS)
            if start <= packet < stop:  # collide
                record = gather_records(records, addresses, slot * WIDTH, rule.no_collision())
                offset = offset_in_cell(load_position(packets, packet))
                store_velocity(packets, packet, rule.apply(record, offset, load_velocity(packets, packet)))
            if not is_large and start <= packet - batch < stop:  # add the batch before to its cells
                add_staged(own_sums, stage, slot * staged, rule.no_sums())

        for slot in range(batch):
            packet = first + slot
            if start <= packet < stop:  # stream
                cell = int64(to_prefetch[np.uint64(packet)])
                prefetch_cells(records, cell, rule.no_collision())
                prefetch_cells(own_sums, cell, rule.no_sums())
                position = plus(load_position(packets, packet), minus(shift, old_shift))
                position, velocity = geometry.stream(
                    position, load_velocity(packets, packet), step, shift, grid
                )
                stays = staying(position, velocity, shift, grid)
                store_position(packets, packet, position)
                address = _sums_address(stays, position, rule, grid)
                if is_large:
                    store_velocity(packets, packet, velocity)
                    store(stage, slot * staged, address)
                else:
                    words, kept = contribution(position, velocity, step, rule, grid)
                    store_velocity(packets, packet, either(stays, kept, velocity))
                    stage_additions(stage, slot * staged, address, words)
                leaving[np.uint64(packet)] = flag_bits(~stays)
            if start <= packet + batch < stop:  # find the cells of the batch to come
                store(
                    addresses,
                    slot * WIDTH,
                    record_address(load_position(packets, packet + batch), rule, grid),
                )

        for slot in range(max(start - first, 0), min(stop - first, batch) if is_large else 0):
            _add_packet(packets, first + slot, own_sums, stage, slot * WIDTH, step, rule, grid)
            for lane in range(WIDTH // 2):
                near = np.uint64(slot * WIDTH + lane)
                _prefetch_above(own_sums, records, stage[near], addresses[near], rule)


@threaded_kernel
def stream_packets_threaded(
    arrays: SlabArrays,
    count: int,
    step: int,
    old_shift: Shift,
    shift: Shift,
    geometry: Geometry,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    moving, colliding = wrap(geometry), wrap(rule)
    for thread in prange(len(arrays.sums)):
        stream_packets(
            arrays, count, step, old_shift, shift, unwrap(moving), unwrap(colliding), grid, int64(thread)
        )


@kernel
def add_virtual_particles(
    sums: np.ndarray, cut: CutCells, step: int, rule: CollisionRule, grid: Grid
) -> None:
    """Add a wall's virtual particles to the cells' sums, except in the last layer, which the right neighbour fills."""
    scratch = scratch_words(WIDTH)
    for layer in range(grid.layers):
        for first in range(0, cut.particles, WIDTH):
            numbers = lane_numbers() + first
            position, velocity = virtual_particles(cut, layer, numbers, step, grid)
            add_to_cells(sums, scratch, numbers < spread(cut.particles), position, velocity, step, rule, grid)
