"""Particles that stream out of a slab, the *leavers*, migrate to the neighbouring rank.

A message is an array of packets (see `particles.py`). Its first packet is a header, whose first word is the number of
particles. A *hole* is the place that a leaver had in the slab's array.
"""

import numpy as np
from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from mpcmpi.backends.cpu.particles import (
    PACKET,
    blank_tail,
    copy_particle,
    load_position,
    load_velocity,
    packets_for,
    place,
    store_position,
    store_velocity,
)
from mpcmpi.backends.cpu.stream import add_to_cells, staying
from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, flag_bits, lane_numbers, spread
from mpcmpi.compiler.lanes.memory import LINE, prefetch, scratch_words
from mpcmpi.fluid.collision.cells import within_speed_limit
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.formats import CELL
from mpcmpi.fluid.grid import Grid, Shift

LEFT, RIGHT = 0, 1
SOUND, JUMPED, TOO_FAST = 0, 1, 2
_AHEAD = 16  # prefetch distance, in leavers


@inlined
def _prefetch_particle(packets: np.ndarray, particle: int) -> None:
    for word in range(0, PACKET, LINE):
        prefetch(packets, uint64(particle) // uint64(WIDTH) * uint64(PACKET) + uint64(word))


@inlined
def _list_leavers(leaving: np.ndarray, count: int, listed: np.ndarray) -> int:
    """Write the leavers' indices into `listed` and return their number, which may be more than `listed` can hold."""
    groups, found = leaving.view(np.uint64), 0  # one bit per particle
    for group in range((count + 63) // 64):
        bits = groups[np.uint64(group)]
        while bits:
            particle = 64 * group + int64(trailing_zeros(bits))
            bits &= bits - np.uint64(1)
            if particle < count:
                listed[min(found, len(listed) - 1)] = particle
                found += 1
    return found


@kernel
def mark_leavers(packets: np.ndarray, count: int, leaving: np.ndarray, shift: Shift, grid: Grid) -> None:
    """Flag the particles outside the slab, which are arrivals that must travel on to the next rank."""
    for packet in range(packets_for(count)):
        leaving[packet] = flag_bits(~(load_position(packets, packet)[0] - shift[0] < grid.layers * CELL))


@inlined
def _hand_over(message: np.ndarray, count: int, move: int, room: int, shift: Shift, grid: Grid) -> int:
    """Shift the leavers by `move` layers into the neighbour's coordinates, and return any fault.

    Unless `room` is 0, the particles must then lie within that many layers.
    """
    fault = SOUND
    for packet in range(packets_for(count)):
        (x, y, z), used = load_position(message, packet), lane_numbers() + packet * WIDTH < spread(count)
        is_sound = within_speed_limit(load_velocity(message, packet), grid) & ~(
            x - shift[0] < grid.layers * CELL
        )
        if flag_bits(used & ~(is_sound & (y < grid.size_y * CELL) & (z < grid.size_z * CELL))):
            return TOO_FAST
        store_position(message, packet, (x + move * CELL, y, z))
        if room and flag_bits(used & ~(x + (move * CELL - shift[0]) < room * CELL)):
            fault = JUMPED
    return fault


@kernel
def pack_leavers(
    packets: np.ndarray,
    count: int,
    leaving: np.ndarray,
    messages: np.ndarray,
    holes: np.ndarray,
    neighbour_layers: tuple[int, int],
    is_last_hop: bool,
    shift: Shift,
    grid: Grid,
) -> int:
    """Copy the leavers into a message for each neighbour, note their `holes`, and return any fault."""
    found = _list_leavers(leaving, count, holes[LEFT])  # the loop reads each entry before it overwrites it
    if found > holes.shape[1]:
        return TOO_FAST
    left = right = 0
    for leaver in range(found):
        _prefetch_particle(packets, holes[LEFT, uint64(min(leaver + _AHEAD, found - 1))])
        particle = holes[LEFT, uint64(leaver)]
        packet, lane = place(particle)
        # The side is computed without a branch, which the processor would often mispredict.
        side = uint64(np.int32(packets[packet, 0, lane]) >= shift[0])
        number = left + (right - left) * int64(side)
        copy_particle(packets, particle, messages[side], WIDTH + number)
        holes[side, uint64(number)] = particle
        left, right = left + 1 - int64(side), right + int64(side)
    messages[LEFT, 0, 0, 0], messages[RIGHT, 0, 0, 0] = left, right
    fault = SOUND
    for face in (LEFT, RIGHT):
        move = neighbour_layers[LEFT] if face == LEFT else -grid.layers
        room = neighbour_layers[face] if is_last_hop else 0
        fault = max(
            fault, _hand_over(messages[face, 1:], int64(messages[face, 0, 0, 0]), move, room, shift, grid)
        )
    return fault


@kernel
def admit_arrivals(
    packets: np.ndarray,
    count: int,
    sent: np.ndarray,
    received: np.ndarray,
    holes: np.ndarray,
    sums: np.ndarray,
    step: int,
    shift: Shift,
    rule: CollisionRule,
    grid: Grid,
) -> int:
    """Add the arrivals to their cells' sums, store them in the leavers' holes, and return the slab's new count."""
    scratch = scratch_words(WIDTH)
    for side in (LEFT, RIGHT):
        message, arrivals = received[side, 1:], int64(received[side, 0, 0, 0])
        blank_tail(message, arrivals)
        for packet in range(packets_for(arrivals)):
            position, velocity = load_position(message, packet), load_velocity(message, packet)
            stays = staying(position, velocity, shift, grid)
            kept = add_to_cells(sums, scratch, stays, position, velocity, step, rule, grid)
            store_velocity(message, packet, kept)
        filling = min(arrivals, int64(sent[side, 0, 0, 0]))
        for arrival in range(filling):
            _prefetch_particle(packets, holes[side, uint64(min(arrival + _AHEAD, filling - 1))])
            copy_particle(message, arrival, packets, holes[side, uint64(arrival)])
        for arrival in range(filling, arrivals):
            copy_particle(message, arrival, packets, count)
            count += 1

    # Close the holes that remain, the last one first, so that the particle that fills one is never a leaver.
    left, right = int64(sent[LEFT, 0, 0, 0]), int64(sent[RIGHT, 0, 0, 0])
    while True:
        last_left = holes[LEFT, left - 1] if left > received[LEFT, 0, 0, 0] else -1
        last_right = holes[RIGHT, right - 1] if right > received[RIGHT, 0, 0, 0] else -1
        if last_left == last_right:
            return count
        left, right = left - (last_left > last_right), right - (last_right > last_left)
        count -= 1
        copy_particle(packets, count, packets, max(last_left, last_right))
