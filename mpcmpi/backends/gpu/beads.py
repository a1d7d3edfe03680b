"""These kernels collide the cells that hold beads, on a GPU. The beads come as rows, in any order.

The beads of a cell are linked in the order of their numbers. The first bead's thread then collides the whole cell,
while the fluid's stream collides the other cells.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from mpcmpi.backends.gpu.device import BODY_STREAM, LaunchShape
from mpcmpi.backends.gpu.faults import NO_FAULT
from mpcmpi.backends.gpu.fluid import NO_TICK, TiledFluid
from mpcmpi.backends.gpu.mirror import Mirror
from mpcmpi.backends.gpu.particles import (
    COUNT_BYTES,
    COUNTED_WITH_BEADS,
    CellArrays,
    Tick,
    log_count,
    number_in_box,
    take_sums,
)
from mpcmpi.backends.gpu.records import load_record, store_record
from mpcmpi.backends.gpu.threads import ALL_BLOCKS, atomic_exchange, share_in_grid
from mpcmpi.bodies.contact import excluded_volume
from mpcmpi.bodies.contact.excluded_volume import Contact, RepellingCilia, repelling_cilia
from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import spread
from mpcmpi.compiler.lanes.memory import put_numbers, registers
from mpcmpi.fluid.collision.beads import (
    BEAD_WORDS,
    MASS,
    NUMBER,
    VELOCITY,
    bead_in,
    bead_products,
    collided_velocity,
    shifted_index,
)
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.collision.sums import add_to_totals
from mpcmpi.fluid.grid import Grid

NONE = 2**32 - 1
SMALL_BLOCK = 128  # threads; few enough to run beside the fluid's blocks


class Links(NamedTuple):
    """Linked lists of each cell's beads, whose heads are `CellArrays.beads`. Each array has a row for each bead."""

    earlier: np.ndarray  # 1 + the bead that was linked to the same cell before this one, or 0
    cells: np.ndarray  # the bead's cell, or NONE if it is outside the slab
    is_first: np.ndarray  # whether it has the lowest number in this cell
    following: np.ndarray  # the bead of this cell with the next higher number, or NONE
    terms: np.ndarray  # what the bead adds to its cell's totals


@inlined
def _count(beads: np.ndarray, fault: np.ndarray) -> int:
    """Return the number of beads, or 0 after a fault, when the beads may all lie in one cell."""
    return len(beads) if fault[0] == NO_FAULT else 0


def link_beads(
    beads: np.ndarray,
    tick: Tick,
    links: Links,
    heads: np.ndarray,
    fault: np.ndarray,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    for bead in share_in_grid(_count(beads, fault)):
        own, links.cells[bead] = bead_in(beads, bead), NONE
        layer = shifted_index(own.position[0], tick.shift[0], grid.size_x) - grid.first_layer
        layer += grid.size_x if layer < 0 else 0
        if layer <= grid.layers:
            for word, product in enumerate(bead_products(own, tick.step, tick.shift, rule)):
                links.terms[bead, word] = product
            line = layer * grid.size_y + shifted_index(own.position[1], tick.shift[1], grid.size_y)
            cell = line * grid.size_z + shifted_index(own.position[2], tick.shift[2], grid.size_z)
            links.cells[bead], links.earlier[bead] = (
                cell,
                atomic_exchange(heads[tick.step & 1], cell, bead + 1),
            )


def order_beads(beads: np.ndarray, tick: Tick, links: Links, heads: np.ndarray, fault: np.ndarray) -> None:
    for bead in share_in_grid(_count(beads, fault)):
        following, own, above, is_first = NONE, beads[bead, NUMBER], np.inf, links.cells[bead] != NONE
        other = int64(heads[tick.step & 1, links.cells[bead]]) - 1 if is_first else -1
        while other >= 0:
            number = beads[other, NUMBER]
            is_first &= number >= own
            if own < number < above:
                following, above = other, number
            other = int64(links.earlier[other]) - 1
        links.is_first[bead], links.following[bead] = is_first, following


def collide_beads(
    beads: np.ndarray,
    tick: Tick,
    links: Links,
    cells: CellArrays,
    fault: np.ndarray,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    size, words = len(rule.no_sums()), registers(rule.no_sums(), np.uint32)
    totals, moments = registers(rule.no_sums(), np.float64), registers(rule.no_sums(), np.float32)
    record, counted = registers(rule.no_collision(), np.float32), 0
    for first in share_in_grid(_count(beads, fault)):
        if not links.is_first[first]:
            continue
        cell = int64(links.cells[first])
        take_sums(words, cells.sums, cell, rule)
        put_numbers(totals, 0, rule.no_sums())
        count = add_to_totals(totals, words, size, grid)
        mass, counted, bead = float(count), counted + count, int64(first)
        while bead != NONE:
            for word in range(size):
                totals[word] += links.terms[bead, word]
            mass, count, bead = mass + beads[bead, MASS], count + 1, int64(links.following[bead])
        put_numbers(moments, 0, rule.moments(totals, mass))
        drawn = rule.draw(
            load_record(moments, 0, rule.no_sums()),
            spread(float(count)),
            number_in_box(cell, grid),
            tick.step,
            grid,
        )
        store_record(record, 0, drawn)
        store_record(cells.records, cell * len(record), drawn)
        bead = int64(first)
        while bead != NONE:
            new = collided_velocity(bead_in(beads, bead), record, tick.step, tick.shift, rule)
            put_numbers(beads, bead * BEAD_WORDS + VELOCITY, new)
            bead = int64(links.following[bead])
    log_count(cells.log[tick.row, COUNTED_WITH_BEADS:], counted, 1)


def list_cilia(beads: np.ndarray, cilia: RepellingCilia, fault: np.ndarray) -> None:
    excluded_volume.list_cilia(beads[: _count(beads, fault)], ALL_BLOCKS, cilia)


def repel_cilia(beads: np.ndarray, cilia: RepellingCilia, fault: np.ndarray) -> None:
    excluded_volume.repel_cilia(beads[: _count(beads, fault)], ALL_BLOCKS, cilia)


def small_blocks(count: int) -> LaunchShape:
    return LaunchShape(max(1, -(-count // SMALL_BLOCK)), SMALL_BLOCK, COUNT_BYTES)


class BeadCollisions:
    """These launches collide up to `len(rows)` beads. With a `contact`, the cilia also repel each other."""

    def __init__(
        self, mirror: Mirror, fluid: TiledFluid, rows: Any, fault: Any, contact: Contact | None
    ) -> None:
        self._device = device = mirror.device
        earlier, cells, is_first, following = (device.zeros([len(rows)], np.uint32) for _ in range(4))
        terms = device.zeros((len(rows), len(fluid.rule.no_sums())), np.float64)
        links, heads = Links(earlier, cells, is_first, following, terms), fluid.cells.beads

        def prepare(kernel: Any, *arguments: Any) -> Any:
            return device.prepare(kernel, small_blocks(len(rows)), *arguments, stream=BODY_STREAM)

        self._link = prepare(link_beads, rows, NO_TICK, links, heads, fault, fluid.rule, fluid.grid)
        self._order = prepare(order_beads, rows, NO_TICK, links, heads, fault)
        self.collide = prepare(
            collide_beads, rows, NO_TICK, links, fluid.cells, fault, fluid.rule, fluid.grid
        )
        self._cilia = contact and mirror(repelling_cilia(len(rows), contact))
        if self._cilia:
            self._list = prepare(list_cilia, rows, self._cilia, fault)
            self._repel = prepare(repel_cilia, rows, self._cilia, fault)

    def link(self, beads: Any, tick: Tick) -> None:
        self._link(beads, tick)
        self._order(beads, tick)
        if self._cilia:
            self._device.clear(self._cilia.cells.heads, BODY_STREAM)
            self._list(beads)

    def repel(self, beads: Any) -> None:
        if self._cilia:
            self._repel(beads)
