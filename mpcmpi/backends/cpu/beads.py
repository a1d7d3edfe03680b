"""These kernels collide the cells that hold beads, on a CPU. `fluid/collision/beads.py` has the physics."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.compiler.lanes.arithmetic import WIDTH
from mpcmpi.compiler.lanes.memory import (
    LINE,
    add_numbers,
    align_stack,
    load,
    load_records,
    prefetch,
    put_numbers,
    registers,
    store_records,
)
from mpcmpi.compiler.lanes.vectors import row
from mpcmpi.fluid.collision.beads import (
    BEAD_WORDS,
    VELOCITY,
    bead_in,
    bead_products,
    collided_velocity,
    shifted_index,
)
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.collision.sums import add_to_totals
from mpcmpi.fluid.grid import Grid, Shift, global_cell

_BATCH = 4 * WIDTH  # cells whose moments are kept at a time
_AHEAD = 16  # prefetch distance, in cells with beads


class BeadCells(NamedTuple):
    """Work space for the cells that hold beads. Each of them has a *slot*, and a linked list of its beads."""

    first: np.ndarray  # for each cell of the slab, 1 + its first bead, or 0
    following: np.ndarray  # for each bead, 1 + the next bead in its cell, or 0
    cells: np.ndarray  # of each slot
    records: np.ndarray  # of each slot
    batch: np.ndarray  # the moments of one batch of slots, to which the next two belong too
    counts: np.ndarray  # a bead counts once, whatever its mass
    numbers: np.ndarray  # global cell numbers


def make_bead_cells(beads: int, rule: CollisionRule, grid: Grid) -> BeadCells:
    return BeadCells(
        first=np.zeros(grid.cells, np.uint32),
        following=np.zeros(beads, np.uint32),
        cells=np.zeros(beads + _AHEAD, np.uint32),
        records=aligned_zeros((beads + _BATCH, len(rule.no_collision())), np.float32),
        batch=aligned_zeros((_BATCH, len(rule.no_sums())), np.float32),
        counts=np.zeros(_BATCH, np.float32),
        numbers=np.zeros(_BATCH, np.uint32),
    )


@kernel
def link_beads(beads: np.ndarray, work: BeadCells, shift: Shift, grid: Grid) -> int:
    """List the beads of each of the slab's cells in the order of their numbers, and return how many cells have any."""
    used = 0
    for bead in range(len(beads) - 1, -1, -1):
        x, y, z = row(beads, uint64(bead))
        layer = shifted_index(x, shift[0], grid.size_x) - grid.first_layer
        layer += grid.size_x if layer < 0 else 0
        if layer <= grid.layers:
            within = shifted_index(y, shift[1], grid.size_y) * grid.size_z + shifted_index(
                z, shift[2], grid.size_z
            )
            cell = uint64(layer * grid.layer_stride + within)
            work.cells[uint64(used)] = cell  # which keeps its slot only if this bead is its first
            used += work.first[cell] == 0
            work.following[uint64(bead)], work.first[cell] = work.first[cell], bead + 1
    return used


@inlined
def _find_moments(
    beads: np.ndarray,
    sums: np.ndarray,
    work: BeadCells,
    cell: int,
    place: int,
    step: int,
    shift: Shift,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """Add up the fluid and the beads of a cell, and enter their moments at a `place` in the batch."""
    totals, size, count = registers(rule.no_sums(), np.float64), len(rule.no_sums()), 0
    put_numbers(totals, 0, rule.no_sums())
    for thread in range(len(sums)):
        count += add_to_totals(totals, sums[thread, cell], size, grid)
    mass, link = float(count), work.first[cell]
    while link:
        bead = bead_in(beads, link - uint64(1))
        add_numbers(totals, 0, bead_products(bead, step, shift, rule))
        mass, count, link = mass + bead.mass, count + 1, work.following[link - uint64(1)]
    put_numbers(work.batch, place * size, rule.moments(totals, mass))
    layer = int64(np.uint32(cell) // np.uint32(grid.layer_stride))
    work.counts[place], work.numbers[place] = (
        count,
        global_cell(layer, int64(cell) - layer * grid.layer_stride, grid),
    )


@inlined
def _prefetch_slots(beads: np.ndarray, sums: np.ndarray, work: BeadCells, slot: int, size: int) -> None:
    """Prefetch the list and the sums of a slot that comes later, and the first bead of one halfway there."""
    cell, link = int64(work.cells[slot + _AHEAD]), int64(work.first[work.cells[slot + _AHEAD // 2]])
    prefetch(work.first, cell)
    for word in range(0, size, LINE):
        prefetch(sums, cell * size + word)
    prefetch(beads, (link - 1) * BEAD_WORDS)
    prefetch(beads, link * BEAD_WORDS - 1)


@kernel
def collide_bead_cells(
    beads: np.ndarray,
    sums: np.ndarray,
    work: BeadCells,
    used: int,
    step: int,
    shift: Shift,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """Draw the records of the cells with beads, and apply them to the beads in this slab's own layers."""
    align_stack()
    size = len(rule.no_sums())
    for start in range(0, used, _BATCH):
        count = min(used - start, _BATCH)
        for place in range(count):
            _prefetch_slots(beads, sums, work, start + place, size)
            _find_moments(beads, sums, work, work.cells[start + place], place, step, shift, rule, grid)
        for place in range(0, count, WIDTH):
            moments = load_records(work.batch, place * size, rule.no_sums())
            records = rule.draw(moments, load(work.counts, place), load(work.numbers, place), step, grid)
            store_records(work.records, (start + place) * len(rule.no_collision()), records)
        for slot in range(start, start + count):
            cell = work.cells[slot]
            link, work.first[cell] = work.first[cell], 0
            # The right neighbour collides the beads of the last layer.
            while link and cell < grid.layers * grid.layer_stride:
                bead = link - uint64(1)
                new = collided_velocity(bead_in(beads, bead), work.records[slot], step, shift, rule)
                beads[bead, VELOCITY], beads[bead, VELOCITY + 1], beads[bead, VELOCITY + 2] = new
                link = work.following[bead]


@kernel
def replace_records(records: np.ndarray, work: BeadCells, used: int, rule: CollisionRule, grid: Grid) -> None:
    """Give the cells with beads their records. A slab that spans the box holds its first layer twice."""
    for slot in range(used):
        for cell in range(int64(work.cells[slot]), len(work.first), grid.size_x * grid.layer_stride):
            for field in range(len(rule.no_collision())):
                records[uint64(cell), field] = work.records[slot, field]
