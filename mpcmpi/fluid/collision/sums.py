"""A cell's sums are the totals of its particles' products as 32-bit integers, which add up alike in any order.

The word of v^2 also holds the count, in its top bits. It overflows before the momentum can, as
|momentum|^2 <= count * sum(v^2), and the wrong count then stops the run. All other words have the momentum's scale,
so no further product may be larger than both |v| and 4.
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
    """Returns what particles add to their cells, from their products at the mass `grid.momentum_scale`."""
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
def add_to_totals(totals: np.ndarray, sums: np.ndarray, grid: Grid) -> int:
    """This is for one cell, in float64. Returns the count."""
    for word in range(len(sums)):
        if word == COUNT:
            totals[word] += (sums[word] & ((1 << grid.count_shift) - 1)) * (1 / grid.energy_scale)
        else:
            totals[word] += np.int32(sums[word]) * (1 / grid.momentum_scale)
    return sums[COUNT] >> grid.count_shift


@inlined
def momentum_and_squares(mass: Any, velocity: Vector) -> tuple[Any, Any, Any, Any]:
    """Returns the products with which every rule begins."""
    return (*times(mass, velocity), mass * dot(velocity, velocity))


@inlined
def mean_and_energy(totals: Any, mass: Any) -> tuple[Any, Any, Any, Any]:
    """Returns the moments with which every rule begins."""
    mean = totals[0] / mass, totals[1] / mass, totals[2] / mass
    return (*mean, 0.5 * multiply_add(-mass, dot(mean, mean), totals[COUNT]))
