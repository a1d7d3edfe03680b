"""Among solid bodies, the few particles of a packet that may have entered one are bounced singly."""

from typing import NamedTuple

import numpy as np
from numba import int64

from mpcmpi.backends.cpu.particles import PACKET, load_position, load_velocity, store_position, store_velocity
from mpcmpi.compiler.jit import inlined, inlined_methods, kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, minimum
from mpcmpi.compiler.lanes.memory import add_atomically, scratch_words, store
from mpcmpi.compiler.lanes.vectors import Vector, cross, dot, minus, times
from mpcmpi.physics.fluid.bounce import rebound
from mpcmpi.physics.fluid.formats import CELL, FRACTION_BITS
from mpcmpi.physics.fluid.geometry import CutCells, Geometry
from mpcmpi.physics.fluid.grid import Grid, Shift
from mpcmpi.physics.fluid.solid_bodies import (
    IMPULSE_UNIT,
    SolidBodies,
    sphere_around,
)


@inlined
def _real(word: int) -> float:
    return np.float64(np.uint32(word).view(np.float32))


@kernel
def _bounce(
    packet: np.ndarray, lane: int, entry: int, solids: SolidBodies, duration: float, shift: Shift, grid: Grid
) -> None:
    """Bounce one particle of a packet, in a cell with this chain of spheres."""
    x, y, z = int64(np.int32(packet[lane])), int64(packet[WIDTH + lane]), int64(packet[2 * WIDTH + lane])
    in_box = x + grid.first_layer * CELL - shift[0], y - shift[1], z - shift[2]
    sphere, arm = sphere_around(solids, entry, in_box, grid)
    old = _real(packet[3 * WIDTH + lane]), _real(packet[4 * WIDTH + lane]), _real(packet[5 * WIDTH + lane])
    if sphere < 0 or not dot(old, old) < grid.speed_limit**2:  # as in the blank lanes of the last packet
        return
    point, place, new = rebound(solids.surfaces[sphere], arm, old, duration)
    move = times(float(CELL), minus(place, arm))
    z += int64(np.rint(move[2]))
    if grid.height < grid.size_z:
        z = min(max(z, shift[2]), shift[2] + grid.height * CELL - 1)
    packet[lane] = x + int64(np.rint(move[0]))
    packet[WIDTH + lane] = (y + int64(np.rint(move[1]))) % (grid.size_y * CELL)
    packet[2 * WIDTH + lane] = z % (grid.size_z * CELL)
    for axis in range(3):
        packet[(3 + axis) * WIDTH + lane] = np.float32(new[axis]).view(np.uint32)
    lost = minus(old, new)
    for word, part in enumerate((*lost, *cross(point, lost))):
        add_atomically(solids.impulses, 6 * sphere + word, int64(np.rint(part / IMPULSE_UNIT)))


@inlined_methods
class Obstructed(NamedTuple):
    """This is another geometry with spheres in it, whose cells must have been covered for this step."""

    geometry: Geometry
    solids: SolidBodies
    collision_time: float

    def stream(
        self, position: Vector, velocity: Vector, step: int, shift: Shift, grid: Grid
    ) -> tuple[Vector, Vector]:
        position, velocity = self.geometry.stream(position, velocity, step, shift, grid)
        last, packet = self.solids.last_entries, scratch_words(PACKET + WIDTH)
        layer = (position[0] + self.solids.margin * CELL) >> FRACTION_BITS
        place = (layer * grid.size_y + (position[1] >> FRACTION_BITS)) * grid.size_z + (
            position[2] >> FRACTION_BITS
        )
        store(packet, PACKET, minimum(place, last.size - 1))
        covered = 0
        for lane in range(WIDTH):
            covered |= last[int64(packet[PACKET + lane])]
        if not covered:
            return position, velocity
        store_position(packet, 0, position)
        store_velocity(packet, 0, velocity)
        for lane in range(WIDTH):
            entry = int64(last[int64(packet[PACKET + lane])])
            if entry:
                _bounce(packet, lane, entry, self.solids, self.collision_time, shift, grid)
        return load_position(packet, 0), load_velocity(packet, 0)

    def cut_cells(self, step: int, shift: Shift, grid: Grid) -> list[CutCells]:
        return self.geometry.cut_cells(step, shift, grid)
