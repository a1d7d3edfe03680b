"""Solid spheres in the fluid, and the cells of a slab that each of them covers.

A sphere is a row that begins with its centre. Its surface moves with its velocity, its angular velocity and a
squirmer's slip, B1 sin(theta) (1 + beta cos(theta)) away from its axis.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import int64

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.vectors import Vector, dot
from mpcmpi.physics.fluid.formats import CELL, FRACTION_BITS
from mpcmpi.physics.fluid.grid import Grid, Shift

VELOCITY, SPIN, AXIS, RADIUS, B1, BETA, SURFACE_WORDS = 3, 6, 9, 12, 13, 14, 15
IMPULSE_UNIT = 2.0**-24  # impulses are whole multiples of it, which add up alike in any order
SPHERE, EARLIER, PLACE = 0, 1, 2  # of an entry


class Obstacles(NamedTuple):
    """Each cell has a chain of entries, one for each sphere that reaches into it. Entry 0 ends every chain."""

    surfaces: np.ndarray
    impulses: np.ndarray  # [sphere, momentum or angular momentum] that the fluid gave it in this step
    last_entries: np.ndarray  # by layer, y and z on the shifted grid
    entries: np.ndarray  # entry 0 counts the others
    margin: int  # layers before the slab's first, and after its last, into which a particle can fly


def make_obstacles(radii: Sequence[float], grid: Grid, collision_time: float) -> Obstacles:
    margin = math.ceil(grid.speed_limit * collision_time) + 1
    layers = grid.layers + 1 + 2 * margin
    entries = sum((math.ceil(2 * radius) + 2) ** 3 for radius in radii) * (layers // grid.size_x + 1)
    return Obstacles(
        np.zeros((len(radii), SURFACE_WORDS)),
        np.zeros((len(radii), 6), np.int64),
        np.zeros(layers * grid.size_y * grid.size_z, np.uint32),
        np.zeros((entries + 1, 3), np.uint32),  # untouched pages cost nothing
        margin,
    )


@inlined
def _span(middle: float, radius: float) -> range:
    return range(int64(np.floor(middle - radius)), int64(np.floor(middle + radius)) + 1)


@inlined
def _gap(middle: float, cell: int) -> float:
    return max(cell - middle, middle - cell - 1, 0.0)


@inlined
def _cover_layer(
    obstacles: Obstacles, sphere: int, layer: int, y: float, z: float, radius: float, grid: Grid
) -> None:
    """With a disc."""
    last, entries = obstacles.last_entries, obstacles.entries
    for j in _span(y, radius):
        line = (layer * grid.size_y + j % grid.size_y) * grid.size_z
        for k in _span(z, np.sqrt(max(radius**2 - _gap(y, j) ** 2, 0.0))):
            place = line + (k if 0 <= k < grid.size_z else k % grid.size_z)
            entries[0, 0] = entry = entries[0, 0] + 1
            entries[entry, SPHERE], entries[entry, EARLIER], entries[entry, PLACE] = (
                sphere,
                last[place],
                place,
            )
            last[place] = entry


@kernel
def cover_cells(obstacles: Obstacles, shift: Shift, grid: Grid) -> None:
    surfaces, _, last, entries, margin = obstacles
    for entry in range(1, entries[0, 0] + 1):
        last[int64(entries[entry, PLACE])] = 0
    entries[0, 0] = 0
    for sphere in range(len(surfaces) if grid.layers else 0):
        x, y, z = (
            surfaces[sphere, 0] + shift[0] / CELL,
            surfaces[sphere, 1] + shift[1] / CELL,
            surfaces[sphere, 2] + shift[2] / CELL,
        )
        radius = surfaces[sphere, RADIUS] + 1e-3  # beyond any rounding
        for i in _span(x, radius):
            for layer in range(
                (i - grid.first_layer + margin) % grid.size_x, grid.layers + 1 + 2 * margin, grid.size_x
            ):
                _cover_layer(
                    obstacles, sphere, layer, y, z, np.sqrt(max(radius**2 - _gap(x, i) ** 2, 0.0)), grid
                )


@inlined
def _nearest(coordinate: int, centre: float, period: int) -> float:
    apart = coordinate / CELL - centre
    return apart - period * np.rint(apart / period)


@inlined
def sphere_around(
    obstacles: Obstacles, entry: int, point: tuple[int, int, int], grid: Grid
) -> tuple[int, Vector]:
    """The sphere of a chain that holds this fixed-point place in the box, or -1; and the vector from its centre."""
    while entry:
        sphere = int64(obstacles.entries[entry, SPHERE])
        surfaces = obstacles.surfaces
        arm = (
            _nearest(point[0], surfaces[sphere, 0], grid.size_x),
            _nearest(point[1], surfaces[sphere, 1], grid.size_y),
            _nearest(point[2], surfaces[sphere, 2], grid.size_z),
        )
        if dot(arm, arm) < surfaces[sphere, RADIUS] ** 2:
            return sphere, arm
        entry = int64(obstacles.entries[entry, EARLIER])
    return -1, (0.0, 0.0, 0.0)


@kernel
def mark_inside(obstacles: Obstacles, positions: np.ndarray, inside: np.ndarray, grid: Grid) -> None:
    """For places in this slab, while the cells are covered with no shift."""
    for particle in range(len(positions)):
        x, y, z = int64(positions[particle, 0]), int64(positions[particle, 1]), int64(positions[particle, 2])
        layer = (x >> FRACTION_BITS) - grid.first_layer + obstacles.margin
        entry = int64(
            obstacles.last_entries[
                (layer * grid.size_y + (y >> FRACTION_BITS)) * grid.size_z + (z >> FRACTION_BITS)
            ]
        )
        inside[particle] = sphere_around(obstacles, entry, (x, y, z), grid)[0] >= 0


def solid_volumes(surfaces: np.ndarray, layers: int) -> np.ndarray:
    """In each layer of the box."""
    volumes = np.zeros(layers)
    for x, radius in surfaces[:, [0, RADIUS]]:
        faces = np.arange(math.floor(x - radius), math.floor(x + radius) + 2)
        cuts = np.clip(faces - x, -radius, radius)
        np.add.at(volumes, faces[:-1] % layers, np.pi * np.diff(cuts * (radius * radius - cuts * cuts / 3)))
    return volumes
