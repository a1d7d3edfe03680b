"""A tracer moves by u h in each step, where u is the mean velocity of its collision cell, and may also diffuse.

Averaged over the grid's random shift, u is a linear interpolation of the flow. A tracer is reflected by a wall and by a
solid body's surface, and does not make a move that would end in an obstacle or in a second body. If a body has
meanwhile moved over the tracer, the tracer is pushed out to a free place nearby.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH
from mpcmpi.compiler.lanes.memory import load, prefetch
from mpcmpi.compiler.lanes.vectors import (
    Vector,
    add_scaled,
    column,
    dot,
    plus,
    put_row,
    row,
    store_columns,
    times,
)
from mpcmpi.compiler.threads import Sharing
from mpcmpi.fluid.formats import CELL
from mpcmpi.fluid.grid import Grid, Shift
from mpcmpi.fluid.random import TRACER_NOISE, maxwellian, philox
from mpcmpi.fluid.solid_bodies import RADIUS, SolidBodies, sphere_around, squashed
from mpcmpi.shapes.solid import Solid, clearance

LONGEST_MOVE = 0.9  # along each axis, in cells, so that a tracer never skips a slab
_AHEAD = 32  # prefetch distance, in tracers
_SKIN = 1e-4  # a tracer's least distance from a body, in radii; larger than the rounding of its position
_TRIES = 4096  # attempts to find a free place
_STRIDES = (0.8191725133961645, 0.6710436067037893, 0.5497004779019703)  # whose multiples fill a cube evenly


class Tracers(NamedTuple):
    """The tracers' arrays. They have room for all tracers, padded to whole vectors, and this rank's own come first."""

    positions: np.ndarray  # unwrapped
    numbers: np.ndarray
    jumps: np.ndarray  # work space [axis, tracer]
    duration: float
    jump: float  # the root mean square of a step's diffusion along one axis
    seed: int


@inlined
def _shifted_cell(point: Vector, shift: Shift) -> Vector:
    """Return the unwrapped indices of the cell of the shifted grid that holds a point."""
    x, y, z = add_scaled(point, 1 / CELL, (float(shift[0]), float(shift[1]), float(shift[2])))
    return np.floor(x), np.floor(y), np.floor(z)


@inlined
def _wrapped(index: float, size: int) -> int:
    return int64(index - size * np.floor((index + 0.5) * (1 / size)))


@inlined
def _in_slab(cell: Vector, margin: int, grid: Grid) -> tuple[int, int]:
    """Return the layer, counted from a `margin` before the slab's first, and the cell within it."""
    layer = _wrapped(cell[0] - grid.first_layer + margin, grid.size_x)
    return layer, _wrapped(cell[1], grid.size_y) * grid.size_z + _wrapped(cell[2], grid.size_z)


@inlined
def _flow_in(cell: Vector, records: np.ndarray, grid: Grid) -> Vector:
    layer, within = _in_slab(cell, 0, grid)
    return times(1.0, row(records, layer * grid.layer_stride + within))  # in float64


@inlined
def _prefetch_cells(positions: np.ndarray, records: np.ndarray, shift: Shift, grid: Grid) -> None:
    for tracer in range(len(positions)):
        layer, within = _in_slab(_shifted_cell(row(positions, tracer), shift), 0, grid)
        prefetch(records, (layer * grid.layer_stride + within) * records.shape[1])


@inlined
def _velocity(here: Vector, duration: float, records: np.ndarray, shift: Shift, grid: Grid) -> Vector:
    """Return the flow at the end of a trial move. The flow at its start would gather tracers where noise is weak.

    The end point is kept in the tracer's own layer along x, for which the slab is sure to have all cells.
    """
    cell = _shifted_cell(here, shift)
    flow = _flow_in(cell, records, grid)
    x, y, z = add_scaled(here, duration, flow)
    if _shifted_cell((x, y, z), shift) == cell:
        return flow
    end = _off_walls((x if np.floor(x) == np.floor(here[0]) else here[0], y, z), grid)
    return _flow_in(_shifted_cell(end, shift), records, grid)


@inlined
def _limited(length: float) -> float:
    return min(max(length, -LONGEST_MOVE), LONGEST_MOVE)


@inlined
def _off_walls(point: Vector, grid: Grid) -> Vector:
    if grid.height == grid.size_z:
        return point
    return point[0], point[1], min(abs(point[2]), 2 * grid.height - point[2])


@inlined
def _body_around(bodies: SolidBodies, point: Vector, shift: Shift, grid: Grid) -> tuple[int, Vector]:
    layer, within = _in_slab(_shifted_cell(point, shift), bodies.margin, grid)
    entry = int64(bodies.last_entries[layer * grid.size_y * grid.size_z + within])
    x, y, z = times(float(CELL), point)
    return sphere_around(bodies, entry, (int64(np.floor(x)), int64(np.floor(y)), int64(np.floor(z))), grid)


@inlined
def _off_bodies(bodies: SolidBodies | None, point: Vector, shift: Shift, grid: Grid) -> Vector:
    if bodies is None:
        return point
    body, arm = _body_around(bodies, point, shift, grid)
    if body < 0:
        return point
    rounded = squashed(bodies.surfaces[body], arm)
    depth = np.sqrt(dot(rounded, rounded)) / bodies.surfaces[body, RADIUS]
    return add_scaled(point, (2 + _SKIN) / max(depth, 0.5) - 2, arm)


@inlined
def _is_outside_bodies(bodies: SolidBodies | None, point: Vector, shift: Shift, grid: Grid) -> bool:
    if bodies is None:
        return True
    return _body_around(bodies, point, shift, grid)[0] < 0


@inlined
def _is_outside_obstacles(obstacles: Solid | None, point: Vector) -> bool:
    if obstacles is None:
        return True
    return clearance(obstacles, point) > 0


@inlined
def _nearby(point: Vector, tries: int) -> Vector:
    """Return the point to test after so many `tries`: first the point itself, then others in a growing cube."""
    x, y, z = times(float(tries), _STRIDES)
    return add_scaled(
        point, 2 * LONGEST_MOVE * tries / _TRIES, (x - np.rint(x), y - np.rint(y), z - np.rint(z))
    )


@kernel
def move_tracers(
    count: int,
    step: int,
    shift: Shift,
    threads: Sharing,
    tracers: Tracers,
    records: np.ndarray,
    bodies: SolidBodies | None,
    obstacles: Solid | None,
    grid: Grid,
) -> int:
    """Move the tracers after a step's collision, and return how many of this thread's have left the slab."""
    leavers = 0
    for group in threads.share((count + WIDTH - 1) // WIDTH):
        first = group * WIDTH
        if WIDTH > 1:  # a GPU's other threads hide the wait
            _prefetch_cells(
                tracers.positions[first + _AHEAD : min(first + _AHEAD + WIDTH, count)], records, shift, grid
            )
        if tracers.jump:
            words = philox(tracers.seed, TRACER_NOISE, step, load(tracers.numbers, first))
            store_columns(tracers.jumps, first, maxwellian(words))
        for tracer in range(first, min(first + WIDTH, count)):
            here = row(tracers.positions, tracer)
            move = times(tracers.duration, _velocity(here, tracers.duration, records, shift, grid))
            if tracers.jump:
                move = add_scaled(move, tracers.jump, column(tracers.jumps, tracer))
            there = _off_walls(plus(here, (_limited(move[0]), _limited(move[1]), _limited(move[2]))), grid)
            there = _off_walls(_off_bodies(bodies, there, shift, grid), grid)
            for tries in range(_TRIES):
                if (
                    abs(there[0] - here[0]) < 1
                    and _is_outside_obstacles(obstacles, there)
                    and _is_outside_bodies(bodies, there, shift, grid)
                ):
                    put_row(tracers.positions, tracer, there)
                    if grid.layers < grid.size_x:
                        leavers += _wrapped(np.floor(there[0]) - grid.first_layer, grid.size_x) >= grid.layers
                    break
                there = _off_walls(_nearby(here, tries), grid)
    return leavers
