"""Particles leave a slab, and arrive in it.

A message of migrants is an array of packets. Its first packet is a header, whose first word is their number.
"""

import numpy as np
from numba import int64
from numba.cpython.unsafe.numbers import trailing_zeros

from mpcmpi.backends.cpu.particles import (
    PACKET,
    ROWS,
    blank_tail,
    copy_particle,
    load_position,
    load_velocity,
    packets_for,
    place,
    store_velocity,
)
from mpcmpi.backends.cpu.stream import stage_sums, stage_words, staying
from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, flag_bits
from mpcmpi.compiler.lanes.memory import add_staged, prefetch, scratch_words
from mpcmpi.physics.collision.rule import CollisionRule
from mpcmpi.physics.fluid.formats import CELL
from mpcmpi.physics.fluid.grid import Grid, Shift

LEFT, RIGHT = 0, 1
SOUND, TOO_FAST, JUMPED = 0, 1, 2
_AHEAD = 8  # prefetch distance, in leavers


@inlined
def _within_limits(packets: np.ndarray, particle: int, grid: Grid) -> bool:
    packet, lane = place(particle)
    square = 0.0
    for row in range(3, 6):
        square += float(np.uint32(packets[packet, row, lane]).view(np.float32)) ** 2
    in_box = packets[packet, 1, lane] < grid.size_y * CELL and packets[packet, 2, lane] < grid.size_z * CELL
    return in_box and square < grid.speed_limit**2


@inlined
def _list_leavers(leaving: np.ndarray, count: int, listed: np.ndarray) -> int:
    """Returns how many there are, which may be more than `listed` can hold."""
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
    """Find the arrivals that are only passing through."""
    for packet in range(packets_for(count)):
        leaving[packet] = flag_bits(~(load_position(packets, packet)[0] - shift[0] < grid.layers * CELL))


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
    """Copy the leavers into a message for each side, in the frame of that neighbour, and note their places."""
    messages[LEFT, 0, 0, 0] = messages[RIGHT, 0, 0, 0] = 0
    found = _list_leavers(leaving, count, holes[LEFT])  # the loop reads each entry before it overwrites it
    if found > holes.shape[1]:
        return TOO_FAST
    for leaver in range(found):
        for row in range(ROWS):
            prefetch(packets, holes[LEFT, min(leaver + _AHEAD, found - 1)] // WIDTH * PACKET + row * WIDTH)
        particle = holes[LEFT, leaver]
        packet, lane = place(particle)
        x = np.int32(packets[packet, 0, lane]) - shift[0]
        if 0 <= x < grid.layers * CELL or not _within_limits(packets, particle, grid):
            return TOO_FAST
        side = LEFT if x < 0 else RIGHT
        x += neighbour_layers[LEFT] * CELL if side == LEFT else -grid.layers * CELL
        if is_last_hop and not 0 <= x < neighbour_layers[side] * CELL:
            return JUMPED
        leavers = int64(messages[side, 0, 0, 0])
        copy_particle(packets, particle, messages[side], WIDTH + leavers)
        packet, lane = place(WIDTH + leavers)
        messages[side, packet, 0, lane] = x + shift[0]
        messages[side, 0, 0, 0] = leavers + 1
        holes[side, leavers] = particle
    return SOUND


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
    """Add the arrivals to their cells, and put them where leavers of the same face were. Returns the count."""
    stage = scratch_words(stage_words(rule))
    for side in (LEFT, RIGHT):
        message, arrivals = received[side, 1:], int64(received[side, 0, 0, 0])
        blank_tail(message, arrivals)
        for packet in range(packets_for(arrivals)):
            position, velocity = load_position(message, packet), load_velocity(message, packet)
            stays = staying(position, velocity, shift, grid)
            store_velocity(message, packet, stage_sums(stage, 0, stays, position, velocity, step, rule, grid))
            add_staged(sums, stage, 0, rule.no_sums())
        for arrival in range(arrivals):
            has_hole = arrival < sent[side, 0, 0, 0]
            copy_particle(message, arrival, packets, holes[side, arrival] if has_hole else count)
            count += not has_hole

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
