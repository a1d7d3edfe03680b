"""These kernels take the swimmer's beads through the collision.

The beads of a cell are linked in the order of their numbers. Each bead's thread then totals its whole cell and draws
the cell's record for itself, so no thread waits for another.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import int64

from mpcmpi.backends.gpu.particles import Tick
from mpcmpi.backends.gpu.records import load_record, read_sums, registers, store_record
from mpcmpi.backends.gpu.substeps import WHOLE
from mpcmpi.backends.gpu.threads import (
    THREAD_BLOCK,
    atomic_exchange,
    atomic_minimum,
    block_count,
    block_number,
    block_size,
    share_in_block,
    share_in_grid,
    strides,
    thread_number,
    wait_for_block,
)
from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import spread
from mpcmpi.compiler.lanes.vectors import put_row, row
from mpcmpi.physics.bodies.dissipation import DissipationArrays, add_up_dissipation, dissipate
from mpcmpi.physics.bodies.excluded_volume import RepellingCilia, repel_cilia
from mpcmpi.physics.bodies.springs import is_torn
from mpcmpi.physics.cilia.motors import add_up_work
from mpcmpi.physics.collision.beads import Bead, bead_products, collided_velocity, shifted_index
from mpcmpi.physics.collision.rule import CollisionRule
from mpcmpi.physics.collision.sums import add_to_totals
from mpcmpi.physics.fluid.grid import Grid
from mpcmpi.physics.swimmer.dynamics import Push, push_body

NONE = 2**32 - 1
TORN_ROW_SHIFT = 32  # the mark of a torn spring has the row of the log above the spring's number


class Links(NamedTuple):
    """These list the beads by cell. All arrays but the first have a row for each bead."""

    latest: np.ndarray  # 1 + the bead that was last linked to each cell, or 0
    earlier: np.ndarray  # likewise, the one that was linked before this
    cells: np.ndarray
    first: np.ndarray  # the bead of this cell with the lowest number
    following: np.ndarray  # the one with the next number, or NONE
    terms: np.ndarray  # what it adds to the totals
    records: np.ndarray  # as the bead has drawn its cell's
    drawn_for: np.ndarray  # 1 + the cell, if the bead is its first, or 0


class Springs(NamedTuple):
    bonds: np.ndarray
    longest: np.ndarray
    work_of_motors: np.ndarray
    work: np.ndarray


@inlined
def _bead(beads: DissipationArrays, bead: int) -> Bead:
    return Bead(bead, beads.masses[bead], row(beads.positions, bead), row(beads.velocities, bead))


@inlined
def _share_after_first_block(count: int) -> Iterable[int]:
    start = (block_number() - 1) * block_size() + thread_number()
    return strides(start, count, (block_count() - 1) * block_size())


def link_beads(
    tick: Tick,
    beads: DissipationArrays,
    links: Links,
    springs: Springs,
    torn: np.ndarray,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """One block adds up the motors' work. The others link each bead to its cell, and look for torn springs."""
    if torn[0] >> TORN_ROW_SHIFT < tick.row:  # in an earlier step, on which all threads agree
        return
    if block_number() == 0:
        add_up_work(THREAD_BLOCK, springs.work_of_motors, springs.work)
        return
    for bead in _share_after_first_block(len(beads.masses)):
        own = _bead(beads, bead)
        put_row(beads.before, bead, own.velocity)
        for word, product in enumerate(bead_products(own, tick.step, tick.shift, rule)):
            links.terms[bead, word] = product
        cell = shifted_index(own.position[0], tick.shift[0], grid.size_x) * grid.size_y
        cell = (cell + shifted_index(own.position[1], tick.shift[1], grid.size_y)) * grid.size_z
        links.cells[bead] = cell = cell + shifted_index(own.position[2], tick.shift[2], grid.size_z)
        links.earlier[bead] = atomic_exchange(links.latest, cell, bead + 1)
    for spring in _share_after_first_block(len(springs.bonds)):
        first, second = springs.bonds[spring, 0], springs.bonds[spring, 1]
        if is_torn(beads.positions, first, second, springs.longest[spring]):
            atomic_minimum(torn, 0, tick.row << TORN_ROW_SHIFT | spring)


def order_beads(links: Links, torn: np.ndarray) -> None:
    for bead in share_in_grid(len(links.cells) if torn[0] == WHOLE else 0):
        first, following, other = bead, NONE, int64(links.latest[links.cells[bead]]) - 1
        while other >= 0:
            first, following = min(first, other), min(following, other if other > bead else NONE)
            other = int64(links.earlier[other]) - 1
        links.first[bead], links.following[bead] = first, following


def collide_beads(
    tick: Tick,
    beads: DissipationArrays,
    links: Links,
    sums: np.ndarray,
    torn: np.ndarray,
    dissipates: bool,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """It `dissipates` unless another kick is still to come in this step."""
    if torn[0] != WHOLE:
        return
    size, words = len(rule.no_sums()), registers(rule.no_sums(), np.uint32)
    totals, moments = registers(rule.no_sums(), np.float64), registers(rule.no_sums(), np.float32)
    record = registers(rule.no_collision(), np.float32)
    for bead in share_in_grid(len(beads.masses)):
        cell, other = int64(links.cells[bead]), int64(links.first[bead])
        links.drawn_for[bead] = cell + 1 if other == bead else 0
        if other == bead:
            links.latest[cell] = 0
        read_sums(words, sums, cell, rule)
        for word in range(size):
            totals[word] = 0
        count = add_to_totals(totals, words, grid)
        mass = float(count)
        while other != NONE:
            for word in range(size):
                totals[word] += links.terms[other, word]
            mass, count, other = mass + beads.masses[other], count + 1, int64(links.following[other])
        for field, moment in enumerate(rule.moments(totals, mass)):
            moments[field] = moment
        drawn = rule.draw(
            load_record(moments, 0, rule.no_sums()), spread(float(count)), spread(cell), tick.step, grid
        )
        store_record(record, 0, drawn)
        store_record(links.records, bead * len(record), drawn)
        put_row(
            beads.velocities, bead, collided_velocity(_bead(beads, bead), record, tick.step, tick.shift, rule)
        )
        if dissipates:
            dissipate(beads, bead, tick.step + 1)


def repel_and_dissipate(
    tick: Tick, beads: DissipationArrays, cilia: RepellingCilia, torn: np.ndarray
) -> None:
    if torn[0] != WHOLE:
        return
    repel_cilia(THREAD_BLOCK, cilia, beads.positions, beads.velocities)
    wait_for_block()
    for bead in share_in_block(0, len(beads.masses)):
        dissipate(beads, bead, tick.step + 1)


def finish_collision(
    tick: Tick, beads: DissipationArrays, links: Links, records: np.ndarray, rule: CollisionRule
) -> None:
    """One block adds up the dissipation, and the others give the cells with beads their records."""
    if block_number() == 0:
        add_up_dissipation(THREAD_BLOCK, beads, tick.step + 1)
        return
    size = len(rule.no_collision())
    for bead in _share_after_first_block(len(beads.masses)):
        cell = int64(links.drawn_for[bead]) - 1
        if cell >= 0:
            store_record(records, cell * size, load_record(links.records, bead * size, rule.no_collision()))


def push_swimmer(push: Push, positions: np.ndarray, velocities: np.ndarray) -> None:
    push_body(THREAD_BLOCK, push, positions, velocities)
