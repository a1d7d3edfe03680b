"""After streaming, the few particles that have ended inside a solid body are bounced back one at a time."""

from typing import NamedTuple

import numpy as np
from numba import int64
from numba.cpython.unsafe.numbers import trailing_zeros

from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.arithmetic import flag_bits, lane_numbers, lane_of, minimum, rarely, spread
from mpcmpi.compiler.lanes.memory import add_atomically, any_at, gather
from mpcmpi.compiler.lanes.vectors import Vector, cross, dot, either, in_lane, minus, times
from mpcmpi.fluid.bounce import rebound
from mpcmpi.fluid.formats import CELL, FRACTION_BITS
from mpcmpi.fluid.geometry import CutCells, Geometry
from mpcmpi.fluid.grid import Grid, Shift
from mpcmpi.fluid.solid_bodies import IMPULSE_UNIT, SolidBodies, sphere_around


@inlined
def _moved(place: Vector, move: Vector, shift: Shift, grid: Grid) -> Vector:
    x, y, z = (
        place[0] + int64(np.rint(move[0])),
        place[1] + int64(np.rint(move[1])),
        place[2] + int64(np.rint(move[2])),
    )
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
        if rarely(any_at(last, cell)):
            entries = gather(last, cell)
            lanes = int64(flag_bits(entries > 0))
            while lanes:
                lane, lanes = trailing_zeros(lanes), lanes & (lanes - 1)
                entry, solids = int64(lane_of(entries, lane)), self.solids
                position, velocity = _bounce(
                    position, velocity, lane, entry, solids, self.collision_time, shift, grid
                )
        return position, velocity

    def cut_cells(self, step: int, shift: Shift, grid: Grid) -> list[CutCells]:
        return self.geometry.cut_cells(step, shift, grid)
