"""The beads of a body join the fluid's collision as heavy particles, which couples the body to the flow.

Few cells hold beads, so those cells are handled separately, with totals in float64. Every back end adds up a cell's
beads in the order of their numbers, so the totals are the same on any device and any number of ranks.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import first_lane, spread
from mpcmpi.compiler.lanes.vectors import Vector, row, times, vector_at
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.formats import CELL
from mpcmpi.fluid.grid import Shift

# The columns of a bead's row, after its position. Rows are sorted by NUMBER. CILIUM is -1 if the bead is in no cilium.
VELOCITY, MASS, NUMBER, CILIUM, BEAD_WORDS = 3, 6, 7, 8, 9


class Bead(NamedTuple):
    number: int
    mass: float
    position: Vector  # unwrapped
    velocity: Vector


@inlined
def bead_in(rows: np.ndarray, bead: int) -> Bead:
    return Bead(int64(rows[bead, NUMBER]), rows[bead, MASS], row(rows, bead), vector_at(rows[bead], VELOCITY))


@inlined
def shifted_index(coordinate: float, shift: int, size: int) -> int:
    """Return the periodic index, along one axis, of the cell that holds an unwrapped coordinate."""
    index = np.floor(coordinate + shift / CELL)
    return min(max(int64(index - size * np.floor(index / size)), 0), size - 1)


@inlined
def _offset_in_cell(position: Vector, shift: Shift) -> Vector:
    x, y, z = position[0] + shift[0] / CELL, position[1] + shift[1] / CELL, position[2] + shift[2] / CELL
    return x - np.floor(x) - 0.5, y - np.floor(y) - 0.5, z - np.floor(z) - 0.5


@inlined
def _split(bead: Bead, step: int, rule: CollisionRule) -> tuple[Vector, Vector]:
    """Return the rule's `split` of a bead's velocity. The noise is drawn for a point that no particle can occupy."""
    x, y, z = rule.noise((spread(bead.number), spread(0), spread(2**31)), step)
    noise = times(1 / np.sqrt(bead.mass), (first_lane(x), first_lane(y), first_lane(z)))
    return rule.split(bead.velocity, noise)


@inlined
def bead_products(bead: Bead, step: int, shift: Shift, rule: CollisionRule) -> tuple[Any, ...]:
    """Return what a bead adds to the totals of its cell."""
    return rule.products(bead.mass, _offset_in_cell(bead.position, shift), _split(bead, step, rule)[0])


@inlined
def collided_velocity(bead: Bead, record: np.ndarray, step: int, shift: Shift, rule: CollisionRule) -> Vector:
    return rule.apply(record, _offset_in_cell(bead.position, shift), _split(bead, step, rule)[1])
