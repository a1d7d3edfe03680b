"""Fluid particles cannot enter a solid body, so each cell of a slab lists the bodies that reach into it.

A body is a sphere or a prolate spheroid; the code calls either a `sphere`. One row of `surfaces` describes it: its
centre, velocity, angular velocity, axis, radius across the axis, a squirmer's B1 and beta, and its aspect ratio.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import int64

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, flag_bits, multiply_add, nearest_integer, rarely, to_real
from mpcmpi.compiler.lanes.functions import Reals, Words
from mpcmpi.compiler.lanes.memory import any_at, gather, records_at
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, dot, put_row, vector_at
from mpcmpi.compiler.threads import ONE_THREAD, Threads
from mpcmpi.fluid.formats import CELL, FRACTION_BITS
from mpcmpi.fluid.grid import Grid, Shift

VELOCITY, SPIN, AXIS, RADIUS, B1, BETA, ASPECT, SURFACE_WORDS = 3, 6, 9, 12, 13, 14, 15, 16
IMPULSE_UNIT = 2.0**-24  # impulses are whole multiples of this unit, so their order of adding does not matter
SPHERE, EARLIER, PLACE = 0, 1, 2  # an entry's columns: the body, the cell's previous entry, and the cell
# A *bound* is a sphere around a body: its centre and its radius, in the slab's fixed point. On a CPU each cell also has
# the numbers of two bounds, in the halves of one word. The bound 0 is empty. ENDLESS stands for all that do not fit.
ENDLESS, FIRST_BOUND, HALF_BITS = 1, 2, 16
_BOUND = 0, 0, 0, 0
_SLACK = 0.01  # cells, by which a bound exceeds its body; far more than single precision can err


class SolidBodies(NamedTuple):
    """The bodies, and for each cell a linked list of entries for those that reach into it. Entry 0 ends a list."""

    surfaces: np.ndarray
    impulses: np.ndarray  # [body, 6] the momentum and angular momentum from the fluid in this step
    last_entries: np.ndarray  # the head of each cell's list, by layer, y and z on the shifted grid
    entries: np.ndarray  # entry 0 counts the others
    bound_pairs: np.ndarray  # of each cell
    bounds: np.ndarray
    margin: int  # layers before the slab's first, and after its last, into which a particle can fly


def make_solid_bodies(radii: Sequence[float], grid: Grid, collision_time: float) -> SolidBodies:
    margin = math.ceil(grid.speed_limit * collision_time) + 1
    layers = grid.layers + 1 + 2 * margin
    entries = sum((math.ceil(2 * radius) + 4) ** 3 for radius in radii) * (layers // grid.size_x + 1)
    bounds = np.zeros((FIRST_BOUND + len(radii), len(_BOUND)), np.uint32)
    bounds[ENDLESS, 3] = 2**31 - 1
    return SolidBodies(
        np.zeros((len(radii), SURFACE_WORDS)),
        np.zeros((len(radii), 6), np.int64),
        np.zeros(layers * grid.size_y * grid.size_z, np.uint32),
        np.zeros((entries + 1, 3), np.uint32),  # untouched pages cost nothing
        np.zeros(layers * grid.size_y * grid.size_z, np.uint32),
        bounds,
        margin,
    )


@inlined
def _span(middle: float, radius: float) -> tuple[int, int]:
    return int64(np.floor(middle - radius)), int64(np.floor(middle + radius)) + 1


@inlined
def _gap(middle: float, cell: int) -> float:
    return max(cell - middle, middle - cell - 1, 0.0)


@inlined
def _cover_column(
    threads: Threads, solids: SolidBodies, sphere: int, line: int, heights: tuple[int, int], grid: Grid
) -> None:
    last, entries = solids.last_entries, solids.entries
    entry = int64(threads.add(entries[0], 0, max(heights[1] - heights[0], 0)))
    for k in range(*heights):
        entry, place = entry + 1, line * grid.size_z + (k if 0 <= k < grid.size_z else k % grid.size_z)
        entries[entry, SPHERE], entries[entry, PLACE] = sphere, place
        entries[entry, EARLIER] = threads.exchange(last, place, entry)
        if WIDTH > 1:
            pair, own = int64(solids.bound_pairs[place]), FIRST_BOUND + sphere
            fits = (pair | own) >> HALF_BITS == 0
            solids.bound_pairs[place] = pair << HALF_BITS | own if fits else ENDLESS << HALF_BITS


@inlined
def _heights_in_spheroid(surface: np.ndarray, x: float, y: float, z: float) -> tuple[int, int]:
    """Return the range of cells along z that a spheroid may reach in one column of cells.

    The column's middle lies x and y from the spheroid's centre, and z is the centre's height. A cell counts if its
    middle lies in the spheroid enlarged by more than half a cell's diagonal.
    """
    margin = 0.44 * (1 + surface[ASPECT]) / np.sqrt(surface[ASPECT])
    short, long = surface[RADIUS] + margin, surface[RADIUS] * surface[ASPECT] + margin
    flat = 1 - (short / long) ** 2
    along = x * surface[AXIS] + y * surface[AXIS + 1]
    upward = surface[AXIS + 2]
    square, linear = 1 - flat * upward**2, flat * along * upward
    discriminant = linear**2 - square * (x * x + y * y - flat * along**2 - short**2)
    if discriminant < 0:
        return 0, 0
    middle, half = z - 0.5 + linear / square, np.sqrt(discriminant) / square
    return int64(np.ceil(middle - half)), int64(np.floor(middle + half)) + 1


@inlined
def _in_period(coordinate: float, period: int) -> int:
    return int64((coordinate - period * np.floor(coordinate / period)) * CELL)


@inlined
def cover_body(threads: Threads, solids: SolidBodies, sphere: int, shift: Shift, grid: Grid) -> None:
    """Add one body to the lists of all cells that it reaches into. The threads share its layers among them."""
    surface, margin = solids.surfaces[sphere], solids.margin
    x, y, z = surface[0] + shift[0] / CELL, surface[1] + shift[1] / CELL, surface[2] + shift[2] / CELL
    reach = surface[RADIUS] * surface[ASPECT] + 1e-3  # beyond any rounding
    for _ in threads.share(1):
        centre = (
            _in_period(x - grid.first_layer, grid.size_x),
            _in_period(y, grid.size_y),
            _in_period(z, grid.size_z),
        )
        put_row(solids.bounds, FIRST_BOUND + sphere, centre)
        solids.bounds[FIRST_BOUND + sphere, 3] = int64((reach + _SLACK) * CELL)
    start, stop = _span(x, reach)
    for number in threads.share(stop - start):
        i = start + number
        first, disc = (i - grid.first_layer + margin) % grid.size_x, max(reach**2 - _gap(x, i) ** 2, 0.0)
        for layer in range(first, grid.layers + 1 + 2 * margin, grid.size_x):
            for j in range(*_span(y, np.sqrt(disc))):
                heights = _span(z, np.sqrt(max(disc - _gap(y, j) ** 2, 0.0)))
                if surface[ASPECT] > 1:
                    heights = _heights_in_spheroid(surface, i + 0.5 - x, j + 0.5 - y, z)
                _cover_column(threads, solids, sphere, layer * grid.size_y + j % grid.size_y, heights, grid)


@kernel
def cover_cells(solids: SolidBodies, shift: Shift, grid: Grid) -> None:
    for entry in range(1, solids.entries[0, 0] + 1):
        place = solids.entries[entry, PLACE]
        solids.last_entries[place] = solids.bound_pairs[place] = 0
    solids.entries[0, 0] = 0
    for sphere in range(len(solids.surfaces) if grid.layers else 0):
        cover_body(ONE_THREAD, solids, sphere, shift, grid)


@inlined
def squashed(surface: np.ndarray, vector: Vector) -> Vector:
    """Return a vector shortened along the body's axis, by the factor that turns the spheroid into a sphere."""
    axis = vector_at(surface, AXIS)
    return (
        add_scaled(vector, (1 / surface[ASPECT] - 1) * dot(vector, axis), axis)
        if surface[ASPECT] > 1
        else vector
    )


@inlined
def _nearest(coordinate: int, centre: float, period: int) -> float:
    apart = coordinate / CELL - centre
    return apart - period * np.rint(apart / period)


@inlined
def _nearest_in_lanes(coordinate: Words, centre: Words, period: int) -> Reals:
    apart = to_real(coordinate - centre)
    return multiply_add(to_real(nearest_integer(apart * (1 / (period * CELL)))), -float(period * CELL), apart)


@inlined
def _within_bound(solids: SolidBodies, bound: Words, position: Vector, grid: Grid) -> Words:
    x, y, z, radius = records_at(solids.bounds, bound, _BOUND)
    arm = (
        _nearest_in_lanes(position[0], x, grid.size_x),
        _nearest_in_lanes(position[1], y, grid.size_y),
        _nearest_in_lanes(position[2], z, grid.size_z),
    )
    return dot(arm, arm) < to_real(radius) * to_real(radius)


@inlined
def suspects(solids: SolidBodies, cells: Words, position: Vector, grid: Grid) -> int:
    """Return a bit for each lane whose particle may be inside a body.

    This rough test takes all lanes at once, and spares nearly every particle the exact one of `sphere_around`. A GPU's
    thread has a single particle, and gains nothing from it.
    """
    if WIDTH == 1:
        return int64(any_at(solids.last_entries, cells))
    if not rarely(any_at(solids.bound_pairs, cells)):
        return 0
    pairs = gather(solids.bound_pairs, cells)
    within_first = _within_bound(solids, pairs & (2**HALF_BITS - 1), position, grid)
    return int64(flag_bits(within_first | _within_bound(solids, pairs >> HALF_BITS, position, grid)))


@inlined
def sphere_around(
    solids: SolidBodies, entry: int, point: tuple[int, int, int], grid: Grid
) -> tuple[int, Vector]:
    """Return the body that contains a fixed-point `point`, or -1, and the vector from its centre in cells.

    The search runs through a cell's list from `entry` on. Where bodies overlap, the highest number wins.
    """
    found, from_centre = -1, (0.0, 0.0, 0.0)
    while entry:
        sphere = int64(solids.entries[entry, SPHERE])
        surfaces = solids.surfaces
        arm = (
            _nearest(point[0], surfaces[sphere, 0], grid.size_x),
            _nearest(point[1], surfaces[sphere, 1], grid.size_y),
            _nearest(point[2], surfaces[sphere, 2], grid.size_z),
        )
        rounded = squashed(surfaces[sphere], arm)
        if sphere > found and dot(rounded, rounded) < surfaces[sphere, RADIUS] ** 2:
            found, from_centre = sphere, arm
        entry = int64(solids.entries[entry, EARLIER])
    return found, from_centre


@kernel
def mark_inside(solids: SolidBodies, positions: np.ndarray, inside: np.ndarray, grid: Grid) -> None:
    """Flag the slab's `positions` that lie inside a body. `cover_cells` must have run with zero shift."""
    for particle in range(len(positions)):
        x, y, z = int64(positions[particle, 0]), int64(positions[particle, 1]), int64(positions[particle, 2])
        layer = (x >> FRACTION_BITS) - grid.first_layer + solids.margin
        entry = int64(
            solids.last_entries[
                (layer * grid.size_y + (y >> FRACTION_BITS)) * grid.size_z + (z >> FRACTION_BITS)
            ]
        )
        inside[particle] = sphere_around(solids, entry, (x, y, z), grid)[0] >= 0


def solid_volumes(surfaces: np.ndarray, layers: int) -> np.ndarray:
    """Return the volume that the bodies take up in each layer of the box along x, in cubic cells."""
    volumes = np.zeros(layers)
    for x, along, radius, aspect in surfaces[:, [0, AXIS, RADIUS, ASPECT]]:
        reach = radius * math.sqrt(1 + (aspect * aspect - 1) * along * along)
        faces = np.arange(math.floor(x - reach), math.floor(x + reach) + 2)
        cuts, stretch = np.clip(faces - x, -reach, reach), aspect * (radius / reach) ** 3
        np.add.at(
            volumes, faces[:-1] % layers, stretch * np.pi * np.diff(cuts * (reach * reach - cuts * cuts / 3))
        )
    return volumes
