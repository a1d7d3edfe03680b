"""The flow field is the cells' mean velocities, summed on a grid that may be fixed to a moving body."""

from typing import NamedTuple

import numpy as np
from numba import int64

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.vectors import Vector, dot, row
from mpcmpi.fluid.collision.beads import shifted_index
from mpcmpi.fluid.grid import Grid, Shift

FLOW_UNIT = 2**20  # the sums are integers, so that those of the ranks add up exactly


class FlowGrid(NamedTuple):
    """A grid of sampling points. With the `axes` a, b and c, point [i, j, k] is corner + spacing (i a + j b + k c)."""

    corner: Vector
    axes: tuple[Vector, Vector, Vector]
    spacing: float


@inlined
def _coordinate(points: FlowGrid, axis: int, i: int, j: int, k: int) -> float:
    corner, (first, second, third), spacing = points
    return corner[axis] + spacing * (i * first[axis] + j * second[axis]) + k * spacing * third[axis]


@inlined
def sample_point(
    totals: np.ndarray,
    points: FlowGrid,
    i: int,
    j: int,
    k: int,
    records: np.ndarray,
    shift: Shift,
    grid: Grid,
) -> None:
    """If the point lies in this slab, add its cell's velocity along the grid's axes, and one to its count."""
    layer = shifted_index(_coordinate(points, 0, i, j, k), shift[0], grid.size_x) - grid.first_layer
    if not 0 <= layer < grid.layers:
        return
    height = _coordinate(points, 2, i, j, k)
    if grid.height < grid.size_z and not 0 <= height < grid.height:  # behind a wall
        return
    cell = layer * grid.layer_stride + shifted_index(height, shift[2], grid.size_z)
    cell += shifted_index(_coordinate(points, 1, i, j, k), shift[1], grid.size_y) * grid.size_z
    velocity = row(records, cell)
    if velocity[0] == 0 and velocity[1] == 0 and velocity[2] == 0:  # an empty cell
        return
    for axis in range(3):
        totals[i, j, k, axis] += int64(np.rint(dot(velocity, points.axes[axis]) * FLOW_UNIT))
    totals[i, j, k, 3] += 1
