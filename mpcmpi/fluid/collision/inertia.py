"""A rule that conserves angular momentum L treats the cell as a rigid body, which spins at omega = I^-1 L.

The inertia tensor I of particles on a line has no inverse. A little inertia is therefore added about every axis, just
above the rounding error of the sums. A spin about the line itself moves no particle, so its value does not matter.
"""

from typing import Any

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import multiply_add
from mpcmpi.compiler.lanes.functions import Reals, Words
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, cross, minus, times, vector_at
from mpcmpi.fluid.grid import Grid

SHAPE = 4  # where a cell's three first and six second moments of position begin
AFTER_SHAPE = SHAPE + 9
_FINER = 8.0  # positions are summed this much more finely than velocities


@inlined
def _outer(a: Vector, b: Vector) -> tuple[Any, ...]:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2], a[1] * b[2], a[2] * b[0], a[0] * b[1]


@inlined
def shape_products(mass: Any, r: Vector) -> tuple[Any, ...]:
    """Return m r and m times xx, yy, zz, yz, zx and xy, all scaled by `_FINER`."""
    fine = times(_FINER * mass, r)
    return (*fine, *_outer(fine, r))


@inlined
def shape_moments(totals: Any, mass: Any) -> tuple[Any, ...]:
    """Return the centre of mass, and the six second moments about it."""
    first = vector_at(totals, SHAPE)
    centre = times(1 / (_FINER * mass), first)
    shift = _outer(first, centre)
    squares = minus(vector_at(totals, SHAPE + 3), vector_at(shift, 0))
    mixed = minus(vector_at(totals, SHAPE + 6), vector_at(shift, 3))
    return (*centre, *times(1 / _FINER, squares), *times(1 / _FINER, mixed))


@inlined
def factorise(moments: tuple[Reals, ...], count: Reals, grid: Grid) -> tuple[Reals, ...]:
    """Factorise the inertia tensor as L D L^T. Return 1 / D, the lower triangle of L, and the added inertia."""
    (xx, yy, zz), (yz, zx, xy) = vector_at(moments, SHAPE + 3), vector_at(moments, SHAPE + 6)
    added = multiply_add(xx + yy + zz, 2.0**-20, (count + 1) * (1 / grid.momentum_scale))
    first = 1 / (yy + zz + added)
    l10, l20 = -xy * first, -zx * first
    second, below = 1 / multiply_add(l10, xy, zz + xx + added), multiply_add(l20, xy, -yz)
    l21 = below * second
    third = 1 / multiply_add(-l21, below, multiply_add(l20, zx, xx + yy + added))
    return first, second, third, l10, l20, l21, added


@inlined
def is_resolved(moments: tuple[Reals, ...], inertia: tuple[Reals, ...], count: Reals) -> Words:
    """Flag the cells whose smallest moment of inertia is over a hundred times the added inertia.

    Two particles have no inertia about the line between them, so only their inertia across it is tested.
    """
    largest, limit = moments[SHAPE + 3] + moments[SHAPE + 4] + moments[SHAPE + 5], 100 * inertia[6]
    over_least = inertia[0] * inertia[1] * inertia[2] * largest * largest  # about 1 / smallest moment
    return (largest > limit) & ((count < 3) | (over_least * limit < 1))


@inlined
def _solve(inertia: tuple[Reals, ...], vector: Vector) -> Vector:
    first, second, third, l10, l20, l21, _ = inertia
    y = multiply_add(-l10, vector[0], vector[1])
    z = multiply_add(-l21, y, multiply_add(-l20, vector[0], vector[2])) * third
    y = multiply_add(-l21, z, y * second)
    return multiply_add(-l20, z, multiply_add(-l10, y, vector[0] * first)), y, z


@inlined
def spin_of(inertia: tuple[Reals, ...], angular_momentum: Vector) -> Vector:
    """Return omega = I^-1 L. One step of refinement corrects for the added inertia."""
    spin = _solve(inertia, angular_momentum)
    return add_scaled(spin, inertia[6], _solve(inertia, spin))


@inlined
def spinning(record: Any, start: int, offset: Vector) -> Vector:
    """Return omega x (r - centre), from a record that has the spin at `start` and the centre of mass after it."""
    return cross(vector_at(record, start), minus(offset, vector_at(record, start + 3)))
