"""After streaming, the few particles that have ended inside a solid body are bounced back one at a time.

A particle that ends its flight inside a body is taken back to where it met the surface. There its velocity v becomes 2
u - v, where u is the velocity of the surface, and it flies on for the rest of the step. The body takes up the momentum
that the particle lost.

On a squirmer, u includes the slip -B1 (1 + beta z / a) t. Here z is the height along the axis, a is the semi-axis in
that direction, and t is the part of the unit axis that is tangent to the surface (Theers, Westphal, Gompper and Winkler
2016). On a sphere the slip is B1 sin(theta) (1 + beta cos(theta)), toward the rear.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numba.cpython.unsafe.numbers import trailing_zeros

from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.arithmetic import lane_numbers, lane_of, minimum, rarely, spread
from mpcmpi.compiler.lanes.memory import add_atomically
from mpcmpi.compiler.lanes.vectors import (
    Vector,
    add_scaled,
    cross,
    dot,
    either,
    in_lane,
    minus,
    plus,
    times,
    vector_at,
)
from mpcmpi.fluid.formats import CELL, FRACTION_BITS
from mpcmpi.fluid.geometry import CutCells, Geometry
from mpcmpi.fluid.grid import Grid, Shift
from mpcmpi.fluid.solid_bodies import (
    ASPECT,
    AXIS,
    B1,
    BETA,
    IMPULSE_UNIT,
    RADIUS,
    SPIN,
    VELOCITY,
    SolidBodies,
    sphere_around,
    squashed,
    suspects,
)


@inlined
def rebound(
    surface: np.ndarray, arm: Vector, velocity: Vector, duration: float
) -> tuple[Vector, Vector, Vector]:
    """Return the point where a particle hit the surface, and its position and velocity after the bounce.

    `arm` is where the free flight ended. All three positions are in cells, from the body's centre.
    """
    radius, drift, axis = surface[RADIUS], vector_at(surface, VELOCITY), vector_at(surface, AXIS)
    spin, is_round = vector_at(surface, SPIN), surface[ASPECT] == 1
    sweep = (
        (0.0, 0.0, 0.0) if is_round else cross(spin, arm)
    )  # a spheroid's turning carries its surface outward
    drift = plus(drift, sweep)
    flight = minus(velocity, drift)
    end, path = squashed(surface, arm), squashed(surface, flight)
    along, square = dot(end, path), dot(path, path) + 1e-30
    time = min(
        (along + np.sqrt(along * along + square * (radius * radius - dot(end, end)))) / square, duration
    )
    # Another body or a wall may have left the particle inside already. It is then moved out to the surface.
    entry = add_scaled(end, -time, path)
    normal = times(1 / np.sqrt(dot(entry, entry)), entry)
    point, height = times(radius, normal), dot(normal, axis)
    if not is_round:
        point = add_scaled(point, (surface[ASPECT] - 1) * radius * height, axis)
        normal = squashed(surface, normal)
        normal = times(1 / np.sqrt(dot(normal, normal)), normal)
    slip = times(surface[B1] * (1 + surface[BETA] * height), minus(times(dot(normal, axis), normal), axis))
    if dot(flight, normal) < 0:
        flight = minus(times(2.0, plus(minus(cross(spin, point), sweep), slip)), flight)
    return point, add_scaled(point, time, flight), plus(drift, flight)


@inlined
def _moved(place: Vector, move: Vector, shift: Shift, grid: Grid) -> Vector:
    x = place[0] + int64(np.rint(move[0]))
    y = place[1] + int64(np.rint(move[1]))
    z = place[2] + int64(np.rint(move[2]))
    if grid.height < grid.size_z:
        z = min(max(z, shift[2]), shift[2] + grid.height * CELL - 1)
    return spread(x), spread(y % (grid.size_y * CELL)), spread(z % (grid.size_z * CELL))


@inlined
def _bounce(
    position: Vector,
    velocity: Vector,
    lane: int,
    entry: int,
    solids: SolidBodies,
    duration: float,
    shift: Shift,
    grid: Grid,
) -> tuple[Vector, Vector]:
    """Bounce the particle in one lane, if it is inside one of the bodies that its cell lists from `entry` on."""
    (x, y, z), (u, v, w) = in_lane(position, lane), in_lane(velocity, lane)
    start, old = (int64(np.int32(x)), int64(y), int64(z)), (np.float64(u), np.float64(v), np.float64(w))
    in_box = start[0] + grid.first_layer * CELL - shift[0], start[1] - shift[1], start[2] - shift[2]
    sphere, arm = sphere_around(solids, entry, in_box, grid)
    if sphere < 0 or not dot(old, old) < grid.speed_limit**2:  # as in the blank lanes of the last packet
        return position, velocity
    point, place, new = rebound(solids.surfaces[sphere], arm, old, duration)
    lost = minus(old, new)
    for word, part in enumerate((*lost, *cross(point, lost))):
        add_atomically(solids.impulses, 6 * sphere + word, int64(np.rint(part / IMPULSE_UNIT)))
    end, is_own = _moved(start, times(float(CELL), minus(place, arm)), shift, grid), lane_numbers() == lane
    return either(is_own, end, position), either(
        is_own, (spread(new[0]), spread(new[1]), spread(new[2])), velocity
    )


@inlined_methods
class Obstructed(NamedTuple):
    """A geometry that adds moving solid bodies to another. Their cells must be marked first, by `cover_body`."""

    geometry: Geometry
    solids: SolidBodies
    collision_time: float

    def stream(
        self, position: Vector, velocity: Vector, step: int, shift: Shift, grid: Grid
    ) -> tuple[Vector, Vector]:
        position, velocity = self.geometry.stream(position, velocity, step, shift, grid)
        last, layer = self.solids.last_entries, (position[0] + self.solids.margin * CELL) >> FRACTION_BITS
        cell = (layer * grid.size_y + (position[1] >> FRACTION_BITS)) * grid.size_z + (
            position[2] >> FRACTION_BITS
        )
        cell = minimum(cell, last.size - 1)
        lanes = suspects(self.solids, cell, position, grid)
        while rarely(lanes != 0):
            lane, lanes = trailing_zeros(lanes), lanes & (lanes - 1)
            entry, solids = int64(last[lane_of(cell, lane)]), self.solids
            position, velocity = _bounce(
                position, velocity, lane, entry, solids, self.collision_time, shift, grid
            )
        return position, velocity

    def cut_cells(self, step: int, shift: Shift, grid: Grid) -> list[CutCells]:
        return self.geometry.cut_cells(step, shift, grid)
