"""On a GPU a swimmer's substeps are one kernel, whose blocks trade positions after each.

Positions are kept twice, so that a block can be given the next while it still reads the present ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from mpcmpi.backends.gpu.partition import (
    CILIA,
    FIRST_CILIUM,
    HALF_WORD,
    PULL_GROUP,
    ROWS,
    SENDS,
    SLOTS,
    SPRINGS,
)
from mpcmpi.backends.gpu.records import load_record, store_record
from mpcmpi.backends.gpu.threads import (
    THREAD_BLOCK,
    address_of,
    array_at,
    block_number,
    share_in_block,
    shared_memory,
    shared_memory_of,
    strides,
    wait_for_all_blocks,
    wait_for_block,
    wait_for_cluster,
)
from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.arithmetic import first_lane
from mpcmpi.compiler.lanes.memory import load, store
from mpcmpi.compiler.lanes.vectors import (
    Vector,
    column,
    load_columns,
    minus,
    put_row,
    row,
    store_columns,
    times,
    vector_at,
)
from mpcmpi.physics.bodies.network import HUB
from mpcmpi.physics.bodies.springs import (
    add_spring_force,
    after_impulse,
    drifted,
    kicked,
    move_hub_as_one,
    rough_length,
    squared_length,
    tension,
    tie_impulse,
)
from mpcmpi.physics.cilia.beat import Beat
from mpcmpi.physics.cilia.motors import STILL, Motors, MovingCilia, move_motors, set_rest_lengths
from mpcmpi.physics.cilia.rods import Rods

WHOLE = 2**62  # the mark of a swimmer with no torn spring
_GROUP = (0,) * PULL_GROUP
_LOWER = (1 << HALF_WORD) - 1


class Image(NamedTuple):
    """This holds the arrays in a block's image, or for each of them its offset in bytes and its shape."""

    counts: Any
    stages: Any
    beads: Any  # of each slot
    inverse_masses: Any
    rest: Any
    stiffness: Any
    ends: Any  # the two slots of each spring
    pulls: Any  # the other slot, and the spring
    pull_starts: Any  # for each slot, of its bands and of its ties
    sends: Any  # rows: a slot, a block that has a copy of it, and its slot there
    tensions: Any
    velocities: Any  # [axis, slot]
    positions: Any  # [the present or the next, axis, slot]


@inlined
def _open(address: Any, layout: Image) -> Image:
    (
        counts,
        stages,
        beads,
        masses,
        rest,
        stiffness,
        ends,
        pulls,
        starts,
        sends,
        tensions,
        velocities,
        positions,
    ) = layout
    return Image(
        array_at(address, counts[0], counts[1], np.uint32),
        array_at(address, stages[0], stages[1], np.float64),
        array_at(address, beads[0], beads[1], np.uint32),
        array_at(address, masses[0], masses[1], np.float64),
        array_at(address, rest[0], rest[1], np.float64),
        array_at(address, stiffness[0], stiffness[1], np.float64),
        array_at(address, ends[0], ends[1], np.uint32),
        array_at(address, pulls[0], pulls[1], np.uint32),
        array_at(address, starts[0], starts[1], np.uint32),
        array_at(address, sends[0], sends[1], np.uint32),
        array_at(address, tensions[0], tensions[1], np.float64),
        array_at(address, velocities[0], velocities[1], np.float64),
        array_at(address, positions[0], positions[1], np.float64),
    )


@inlined_methods
class Cluster(NamedTuple):
    """Hopper's blocks can write to each other's shared memory, so they copy their `images` there."""

    images: np.ndarray  # [block, word]

    def bring_image(self, size: int) -> Any:
        words = array_at(shared_memory(), 0, (size // 4,), np.uint32)
        for four in share_in_block(0, size // 16):
            store_record(words, 4 * four, load_record(self.images[block_number()], 4 * four, (0, 0, 0, 0)))
        wait_for_block()
        return shared_memory()

    def image_of(self, block: int) -> Any:
        return shared_memory_of(block)

    def wait_for_all(self) -> None:
        wait_for_cluster()


@inlined_methods
class Cooperative(NamedTuple):
    """On a card with no clusters, or for a swimmer too large for one, the `images` stay in global memory."""

    images: np.ndarray
    arrivals: np.ndarray

    def bring_image(self, size: int) -> Any:
        return address_of(self.images[block_number()])

    def image_of(self, block: int) -> Any:
        return address_of(self.images[block])

    def wait_for_all(self) -> None:
        wait_for_all_blocks(self.arrivals)


@inlined
def _find_tensions(image: Image, springs: int, positions: np.ndarray) -> None:
    for spring in share_in_block(0, springs):
        ends = image.ends[spring]
        first, second = load_columns(positions, ends & _LOWER), load_columns(positions, ends >> HALF_WORD)
        square = squared_length(minus(second, first))
        found = tension(load(image.stiffness, spring), load(image.rest, spring), square, rough_length(square))
        store(image.tensions, spring, found)


@inlined
def _spring_of(image: Image, pull: int, positions: np.ndarray) -> tuple[Any, Vector]:
    """Returns its tension, and the position of its other end."""
    return load(image.tensions, pull >> HALF_WORD), load_columns(positions, pull & _LOWER)


@inlined
def _kick_and_drift(
    image: Image, slot: int, now: np.ndarray, then: np.ndarray, kick: float, drift: float
) -> None:
    here, inverse_mass = load_columns(now, slot if slot >= HUB else 0), load(image.inverse_masses, slot)
    (bands, ties, end), force = vector_at(image.pull_starts, 2 * slot), times(0.0, here)
    for group in strides(bands, ties, PULL_GROUP):
        for pull in load_record(image.pulls, group, _GROUP):
            strength, there = _spring_of(image, first_lane(pull), now)
            force = add_spring_force(force, strength, here, there)
    velocity = kicked(load_columns(image.velocities, slot), force, inverse_mass, kick)
    for group in strides(ties, end, PULL_GROUP):
        for pull in load_record(image.pulls, group, _GROUP):
            strength, there = _spring_of(image, first_lane(pull), now)
            velocity = after_impulse(velocity, tie_impulse(strength, minus(there, here), kick), inverse_mass)
    store_columns(image.velocities, slot, velocity)
    if slot >= HUB:
        for axis in range(3):
            store(then[axis], slot, drifted(here[axis], velocity[axis], drift))


def make_substeps(
    step: int,
    blocks: Cluster | Cooperative,
    layout: Image,
    stages: int,
    torn: np.ndarray,
    positions: np.ndarray,
    velocities: np.ndarray,
    rods: Rods,
    beat: Beat | None,
    motors: Motors,
) -> None:
    if torn[0] != WHOLE:  # the beads stay as they were then, for the message
        return
    image = _open(blocks.bring_image(layout.tensions[0]), layout)
    counts, has_hub = image.counts, block_number() == 0
    first, rows, springs, sends = 0 if has_hub else HUB, int64(counts[ROWS]), counts[SPRINGS], counts[SENDS]
    cilia = MovingCilia(rods, int64(counts[FIRST_CILIUM]), int64(counts[CILIA]), image.rest)
    for slot in share_in_block(0, counts[SLOTS]):
        put_row(image.positions[0].T, slot, row(positions, image.beads[slot]))
    for slot in share_in_block(first, rows):
        put_row(image.velocities.T, slot, row(velocities, image.beads[slot]))
    set_rest_lengths(THREAD_BLOCK, cilia)
    blocks.wait_for_all()

    for stage in strides(0, stages, 1):
        now, then = image.positions[stage & 1], image.positions[1 - (stage & 1)]
        time, kick, drift = row(image.stages, stage)
        if time != STILL:
            move_motors(THREAD_BLOCK, cilia, beat, motors, step, time, now.T, column(now, 0))
        _find_tensions(image, springs, now)
        wait_for_block()
        for slot in share_in_block(first, rows):
            _kick_and_drift(image, slot, now, then, kick, drift)
        wait_for_block()
        if has_hub:
            for axis in share_in_block(0, 3):
                move_hub_as_one(image.velocities, axis, 0)
                store(then[axis], 0, drifted(load(now[axis], 0), load(image.velocities[axis], 0), drift))
            wait_for_block()
        for send in share_in_block(0, sends):
            slot, block, its_slot = row(image.sends, send)
            theirs = _open(blocks.image_of(block), layout).positions[1 - (stage & 1)]
            put_row(theirs.T, its_slot, column(then, slot))
        blocks.wait_for_all()

    for slot in share_in_block(0, rows):
        if slot >= HUB or (has_hub and slot == 0):
            put_row(positions, image.beads[slot], column(image.positions[stages & 1], slot))
            put_row(velocities, image.beads[slot], column(image.velocities, slot))
