"""The forces of the harmonic springs.

Positions and forces are [axis, slot] here. The body's beads keep their numbers, and those of the cilia are
ordered [strand, level, cilium], so that one vectorised loop runs over the segments of all cilia. Indices are
unsigned, because numba's test for a negative index would keep the loops from being vectorised.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import uint64

from mpcmpi.jit import inlined
from mpcmpi.swimmer.vectors import Vector, dot, minus, plus, times

TILE = 128  # entries in a row of the scratch array: a constant, so the compiler sees that rows never overlap
SCRATCH_SIZE = 18 * TILE


class Scaffold(NamedTuple):
    """The springs that form no lattice and never change: body, anchors and the cilia's base triangles."""

    first: np.ndarray
    second: np.ndarray
    rest: np.ndarray
    stiffness: np.ndarray


class Lattice(NamedTuple):
    """The springs of the cilia's segments. The motors change the two arrays, which are [segment, cilium]."""

    active: np.ndarray  # rest length on the active strand
    diagonal: np.ndarray  # rest length of the four diagonals that touch it
    bond_length: float
    stiffness: float
    first_slot: int


@inlined
def _at(array: np.ndarray, slot: Any) -> Vector:
    return array[0, slot], array[1, slot], array[2, slot]


@inlined
def _add(forces: np.ndarray, slot: Any, force: Vector) -> None:
    forces[0, slot] += force[0]
    forces[1, slot] += force[1]
    forces[2, slot] += force[2]


@inlined
def _keep(scratch: np.ndarray, place: int, entry: Any, vector: Vector) -> None:
    scratch[uint64((3 * place + 0) * TILE) + entry] = vector[0]
    scratch[uint64((3 * place + 1) * TILE) + entry] = vector[1]
    scratch[uint64((3 * place + 2) * TILE) + entry] = vector[2]


@inlined
def _kept(scratch: np.ndarray, entry: Any) -> Vector:
    return scratch[entry], scratch[uint64(TILE) + entry], scratch[uint64(2 * TILE) + entry]


@inlined
def _tension(apart: Vector, rest: float, stiffness: float) -> Vector:
    """The force on the bead from which `apart` points to the other."""
    square = dot(apart, apart)
    # Single precision and a Newton step give 1/length to 13 digits, in a third of the divider's time.
    guess = float(np.float32(1) / np.sqrt(np.float32(square)))
    inverse_length = guess * (1.5 - 0.5 * square * guess * guess)
    return times(stiffness - stiffness * rest * inverse_length, apart)


@inlined
def _pull(on: Vector, towards: Vector, rest: float, stiffness: float) -> Vector:
    return _tension(minus(towards, on), rest, stiffness)


@inlined
def _total(a: Vector, b: Vector, c: Vector) -> Vector:
    return plus(plus(a, b), c)


@inlined
def add_scaffold_forces(
    positions: np.ndarray, forces: np.ndarray, scaffold: Scaffold, scratch: np.ndarray
) -> None:
    first, second, rest, stiffness = scaffold
    for tile in range(0, len(rest), TILE):
        start, count = uint64(tile), uint64(min(TILE, len(rest) - tile))
        # Three loops, so that the costly one in the middle is vectorised.
        for i in range(count):
            _keep(scratch, 0, i, minus(_at(positions, second[start + i]), _at(positions, first[start + i])))
        for i in range(count):
            _keep(scratch, 0, i, _tension(_kept(scratch, i), rest[start + i], stiffness[start + i]))
        for i in range(count):
            force = _kept(scratch, i)
            _add(forces, first[start + i], force)
            _add(forces, second[start + i], times(-1.0, force))


@inlined
def add_lattice_forces(
    positions: np.ndarray, forces: np.ndarray, lattice: Lattice, scratch: np.ndarray
) -> None:
    """Each segment joins a lower triangle a, b, c to an upper one p, q, r; a and p are on the active strand."""
    active, diagonal, side, k, first_slot = lattice
    segments, cilia = active.shape
    level, strand = uint64(cilia), uint64((segments + 1) * cilia)
    brace = np.sqrt(2.0) * side
    for tile in range(0, segments * cilia, TILE):
        start, count = uint64(tile), uint64(min(TILE, segments * cilia - tile))
        base = uint64(first_slot) + start
        lower = (base, base + strand, base + strand + strand)
        corners = (*lower, lower[0] + level, lower[1] + level, lower[2] + level)
        for i in range(count):
            a, b, c = (
                _at(positions, corners[0] + i),
                _at(positions, corners[1] + i),
                _at(positions, corners[2] + i),
            )
            p, q, r = (
                _at(positions, corners[3] + i),
                _at(positions, corners[4] + i),
                _at(positions, corners[5] + i),
            )
            motor, beside = active.flat[start + i], diagonal.flat[start + i]
            ap, aq, ar = _pull(a, p, motor, k), _pull(a, q, beside, k), _pull(a, r, beside, k)
            bp, bq, br = _pull(b, p, beside, k), _pull(b, q, side, k), _pull(b, r, brace, k)
            cp, cq, cr = _pull(c, p, beside, k), _pull(c, q, brace, k), _pull(c, r, side, k)
            pq, qr, rp = _pull(p, q, side, k), _pull(q, r, side, k), _pull(r, p, side, k)
            _keep(scratch, 0, i, _total(ap, aq, ar))
            _keep(scratch, 1, i, _total(bp, bq, br))
            _keep(scratch, 2, i, _total(cp, cq, cr))
            _keep(scratch, 3, i, minus(minus(pq, rp), _total(ap, bp, cp)))
            _keep(scratch, 4, i, minus(minus(qr, pq), _total(aq, bq, cq)))
            _keep(scratch, 5, i, minus(minus(rp, qr), _total(ar, br, cr)))
        for place, corner in enumerate(corners):
            for axis in range(3):
                kept = uint64((3 * place + axis) * TILE)
                for i in range(count):
                    forces[axis, corner + i] += scratch[kept + i]
