"""Heavy beads in the collision.

Cells with beads are few, so they get their records apart from the rest, from totals in float64. Every rank adds
the beads in the same order, so these totals too are the same on any number of ranks.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.fluid.formats import CELL
from mpcmpi.fluid.grid import Grid, Shift, global_cell
from mpcmpi.fluid.rule import CollisionRule
from mpcmpi.fluid.sums import add_to_totals
from mpcmpi.lanes.arithmetic import WIDTH, first_lane, spread
from mpcmpi.lanes.memory import load, load_records, prefetch, store_records
from mpcmpi.lanes.vectors import Vector, row, times, vector_at

# A slab gets beads as rows, by rising number. A row begins with the position; CILIUM is -1 for a bead of none.
VELOCITY, MASS, NUMBER, CILIUM, BEAD_WORDS = 3, 6, 7, 8, 9


class BeadCells(NamedTuple):
    """Work space for the cells that hold beads, each of which has a slot."""

    layers: np.ndarray  # of each bead
    place_in_layer: np.ndarray  # of each bead's cell
    slot_of_cell: np.ndarray  # 1 + slot, or 0
    slot_of_bead: np.ndarray
    cells: np.ndarray
    numbers: np.ndarray  # global cell numbers
    masses: np.ndarray
    counts: np.ndarray  # a bead counts once, whatever its mass
    totals: np.ndarray
    moments: np.ndarray
    records: np.ndarray


def make_bead_cells(beads: int, rule: CollisionRule, grid: Grid) -> BeadCells:
    slots = 2 * beads + WIDTH  # a slab that spans the box holds its first layer twice
    return BeadCells(
        layers=np.zeros(beads, np.int64),
        place_in_layer=np.zeros(beads, np.int64),
        slot_of_cell=np.zeros(grid.cells, np.uint32),
        slot_of_bead=np.zeros(beads, np.int64),
        cells=np.zeros(slots, np.int64),
        numbers=np.zeros(slots, np.uint32),
        masses=np.zeros(slots),
        counts=np.zeros(slots, np.float32),
        totals=np.zeros((slots, len(rule.no_sums()))),
        moments=np.zeros((slots, len(rule.no_sums())), np.float32),
        records=np.zeros((slots, len(rule.no_collision())), np.float32),
    )


@inlined
def shifted_index(coordinate: float, shift: int, size: int) -> int:
    """The periodic index, along one axis, of the cell that holds an unwrapped coordinate."""
    index = np.floor(coordinate + shift / CELL)
    return min(max(int64(index - size * np.floor(index / size)), 0), size - 1)


@inlined
def _offset_in_cell(position: Vector, shift: Shift) -> Vector:
    x, y, z = position[0] + shift[0] / CELL, position[1] + shift[1] / CELL, position[2] + shift[2] / CELL
    return x - np.floor(x), y - np.floor(y), z - np.floor(z)


@inlined
def _split(beads: np.ndarray, bead: int, step: int, rule: CollisionRule) -> tuple[Vector, Vector]:
    """A bead's noise is keyed by its number, at a height that no particle has."""
    x, y, z = rule.noise((spread(int64(beads[bead, NUMBER])), spread(0), spread(2**31)), step)
    noise = times(1 / np.sqrt(beads[bead, MASS]), (first_lane(x), first_lane(y), first_lane(z)))
    return rule.split(vector_at(beads[bead], VELOCITY), noise)


@kernel
def sum_bead_cells(
    beads: np.ndarray,
    sums: np.ndarray,
    work: BeadCells,
    step: int,
    shift: Shift,
    rule: CollisionRule,
    grid: Grid,
) -> int:
    """Total this slab's cells with beads. Returns how many those are."""
    layers, place_in_layer, slot_of_cell, slot_of_bead, cells, numbers, cell_masses, counts, totals, _, _ = (
        work
    )
    for bead in range(len(beads)):
        layers[bead] = shifted_index(beads[bead, 0], shift[0], grid.size_x)
        y = shifted_index(beads[bead, 1], shift[1], grid.size_y)
        place_in_layer[bead] = y * grid.size_z + shifted_index(beads[bead, 2], shift[2], grid.size_z)
        cell = (layers[bead] - grid.first_layer) * grid.layer_stride + place_in_layer[bead]
        prefetch(sums, cell * len(rule.no_sums()))
        prefetch(slot_of_cell, cell)
    used = 0
    for bead in range(len(beads)):
        within, slot_of_bead[bead] = place_in_layer[bead], -1
        layer = layers[bead] - grid.first_layer
        layer += grid.size_x if layer < 0 else 0
        while layer <= grid.layers:
            cell = layer * grid.layer_stride + within
            if slot_of_cell[cell] == 0:
                cells[used], numbers[used], totals[used] = cell, global_cell(layer, within, grid), 0
                count = 0
                for thread in range(len(sums)):
                    count += add_to_totals(totals[used], sums[thread, cell], grid)
                cell_masses[used] = counts[used] = count
                used += 1
                slot_of_cell[cell] = used
            slot, offset = np.uint64(slot_of_cell[cell] - 1), _offset_in_cell(row(beads, bead), shift)
            velocity, _ = _split(beads, bead, step, rule)
            for word, product in enumerate(rule.products(beads[bead, MASS], offset, velocity)):
                totals[slot, word] += product
            cell_masses[slot] += beads[bead, MASS]
            counts[slot] += 1
            if layer < grid.layers:  # the last layer's beads are the right neighbour's to return
                slot_of_bead[bead] = slot
            layer += grid.size_x
    return used


@kernel
def collide_bead_cells(
    beads: np.ndarray,
    work: BeadCells,
    used: int,
    step: int,
    shift: Shift,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """Draw the records of the cells with beads, and apply them to the beads that this slab answers for."""
    _, _, slot_of_cell, slot_of_bead, cells, numbers, masses, counts, totals, moments, drawn = work
    for slot in range(used):
        slot_of_cell[cells[slot]] = 0
        for field, moment in enumerate(rule.moments(totals[slot], masses[slot])):
            moments[slot, field] = moment
    for slot in range(0, used, WIDTH):
        found = load_records(moments, slot * len(rule.no_sums()), rule.no_sums())
        records = rule.draw(found, load(counts, slot), load(numbers, slot), step, grid)
        store_records(drawn, slot * len(rule.no_collision()), records)
    for bead, slot in enumerate(slot_of_bead[: len(beads)]):
        if slot >= 0:
            offset = _offset_in_cell(row(beads, bead), shift)
            new = rule.apply(drawn[slot], offset, _split(beads, bead, step, rule)[1])
            beads[bead, VELOCITY], beads[bead, VELOCITY + 1], beads[bead, VELOCITY + 2] = new


@kernel
def replace_records(records: np.ndarray, cells: np.ndarray, drawn: np.ndarray) -> None:
    for slot, cell in enumerate(cells):
        for field in range(records.shape[1]):
            records[cell, field] = drawn[slot, field]
