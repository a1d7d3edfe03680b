"""A cell sums its particles' momenta and other products as 32-bit integers, so the order of adding does not matter.

The word for v^2 also holds the number of particles, in its top bits. Since |momentum|^2 <= count * sum(v^2), this word
overflows before the momentum can, and the wrong count then stops the run. All other words have the momentum's scale, so
any further product must stay below the larger of |v| and 4.
"""

from typing import Any

import numpy as np

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import (
    from_fixed_point,
    multiply_add,
    nearest_integer,
    to_fixed_point,
    to_real,
)
from mpcmpi.compiler.lanes.functions import Reals, Words
from mpcmpi.compiler.lanes.vectors import Vector, dot, times
from mpcmpi.fluid.grid import Grid

COUNT = 3  # the word of v^2 and the count


@inlined
def to_sums(products: tuple[Reals, ...], grid: Grid) -> tuple[Words, ...]:
    """Convert particles' products, computed with the mass `grid.momentum_scale`, to the words that cells add up."""
    words = to_fixed_point(products, 1.0)
    counted = nearest_integer(products[COUNT] * (grid.energy_scale / grid.momentum_scale)) + (
        1 << grid.count_shift
    )
    return (*words[:3], counted, *words[4:])


@inlined
def to_totals(sums: tuple[Words, ...], grid: Grid) -> tuple[Reals, ...]:
    totals = from_fixed_point(sums, 1 / grid.momentum_scale)
    squares = to_real(sums[COUNT] & ((1 << grid.count_shift) - 1)) * (1 / grid.energy_scale)
    return (*totals[:3], squares, *totals[4:])


@inlined
def add_to_totals(totals: np.ndarray, sums: np.ndarray, size: int, grid: Grid) -> int:
    """Add one cell's `size` integer sums to its float64 `totals`, and return its number of particles."""
    squares = totals[COUNT] + (sums[COUNT] & ((1 << grid.count_shift) - 1)) * (1 / grid.energy_scale)
    for word in range(size):
        totals[word] += np.int32(sums[word]) * (1 / grid.momentum_scale)
    totals[COUNT] = squares
    return sums[COUNT] >> grid.count_shift


@inlined
def momentum_and_squares(mass: Any, velocity: Vector) -> tuple[Any, Any, Any, Any]:
    """Return m v and m v^2, the first four products of every rule."""
    return (*times(mass, velocity), mass * dot(velocity, velocity))


@inlined
def mean_and_energy(totals: Any, mass: Any) -> tuple[Any, Any, Any, Any]:
    """Return a cell's mean velocity, and the kinetic energy relative to that mean."""
    mean = totals[0] / mass, totals[1] / mass, totals[2] / mass
    return (*mean, 0.5 * multiply_add(-mass, dot(mean, mean), totals[COUNT]))
