"""A `Slab` holds one rank's part of the fluid on a CPU, and calls the kernels of a time step."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numba
import numpy as np

from mpcmpi.backends.backend import Fluid, Space
from mpcmpi.backends.cpu import collide, fields, migration, particles, sort, stream
from mpcmpi.backends.cpu.beads import collide_bead_cells, link_beads, make_bead_cells, replace_records
from mpcmpi.backends.cpu.obstacles import fill_obstacles
from mpcmpi.backends.cpu.particles import empty_packets
from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.compiler.lanes.arithmetic import WIDTH
from mpcmpi.compiler.threads import ONE_THREAD
from mpcmpi.errors import SimulationError
from mpcmpi.fluid.collision.cells import overflow_error, speed_limit_error
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.formats import FRACTION_BITS, Block
from mpcmpi.fluid.grid import Shift
from mpcmpi.fluid.random import grid_shift, rounding_word
from mpcmpi.fluid.sampling import FlowGrid
from mpcmpi.fluid.settings import FluidSettings
from mpcmpi.fluid.solid_bodies import cover_cells
from mpcmpi.fluid.tracers.motion import Tracers, move_tracers


class Slab(Fluid):
    """The fluid particles in a range of layers of cells along x. The range may be empty.

    A step is `stream`, the exchanges with both neighbours, `collide_beads` and `collide`. The exchanges carry the
    particles that leave, and the *halo*: the cells' sums in the two layers that are shared with the neighbours.
    `collide` only draws the cells' records, and the next `stream` applies them, so that a step reads each particle
    once. `blocks` yields the particles with the collision applied.
    """

    def __init__(
        self, settings: FluidSettings, seed: int, space: Space, rule: CollisionRule, threads: int
    ) -> None:
        super().__init__(space)
        grid = space.grid
        self.steps_between_sorts = sort.steps_between_sorts(settings.collision_time)
        self._seed, self._threads = seed, threads
        self._rule = rule
        self._shift: Shift = (0, 0, 0)
        # Particles added to the cells' sums, less those read back. An overflow keeps it from returning to 0.
        self._uncounted = 0
        self._drawn = range(1, 1)  # layers whose records `collide_ahead` has drawn
        self._used = 0  # cells with beads
        self._records = aligned_zeros((grid.cells + 1, len(rule.no_collision())), np.float32)
        self._records[:] = rule.no_collision()
        self._sums = aligned_zeros((threads, grid.cells + WIDTH, len(rule.no_sums())), np.uint32)
        self.neighbours_halo = aligned_zeros((2, grid.layer_stride, len(rule.no_sums())), np.uint32)
        self._faces = 0, grid.layers * grid.layer_stride  # the first cells of the two shared layers
        self._bead_cells = make_bead_cells(0, rule, grid)

        per_layer = settings.density * grid.size_y * grid.size_z
        self._packets = empty_packets(0)
        self._columns = np.zeros(
            1, np.int64
        )  # the first particle of each, when `_to_prefetch` was last renewed
        self._reserve(math.ceil(per_layer * (grid.layers + 1)) + WIDTH)
        most_leavers = math.ceil(per_layer * (2 + 5 * settings.collision_time)) + 1024
        self._holes = np.zeros((2, most_leavers), np.int64)
        self._leavers, self.arrivals = aligned_zeros(
            (2, 2, *empty_packets(WIDTH + most_leavers).shape), np.uint32, sparse=True
        )

    @contextmanager
    def using_threads(self) -> Iterator[None]:
        """Set numba's number of threads for this slab, and restore it afterwards, as a user's script may rely on it."""
        if self._threads == 1:
            yield
            return
        previous = numba.get_num_threads()
        numba.set_num_threads(min(self._threads, numba.config.NUMBA_NUM_THREADS))
        try:
            yield
        finally:
            numba.set_num_threads(previous)

    def _reserve(self, count: int) -> None:
        if count > len(self._packets) * WIDTH:
            old = self._packets
            self._packets = empty_packets(count + count // 4)  # untouched pages cost nothing
            self._packets[: len(old)] = old
            self._leaving = np.zeros(len(self._packets) // 8 * 8 + 8, f"u{WIDTH // 8}")
            self._to_prefetch = sort.upcoming_cells(len(self._packets), self._columns, self.grid)

    def _append(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        layer = positions[:, 0] >> FRACTION_BITS
        is_own = (layer >= self.layers.start) & (layer < self.layers.stop)
        self._reserve(self.count + int(np.count_nonzero(is_own)))
        self.count = particles.pack_block(
            self._packets, self.count, positions, velocities.view(np.uint32), self.grid
        )

    def normalise(self, mean: np.ndarray, factor: float) -> None:
        velocities = self._packets.view(np.float32)[: self.count // WIDTH + 1, 3:]
        for start in range(0, len(velocities), 4096):
            velocities[start : start + 4096] = (velocities[start : start + 4096] - mean[:, None]) * factor

    def blocks(self, size: int = 2**15) -> Iterator[Block]:
        rows = min(size, self.count) + 2 * WIDTH  # whole packets are unpacked
        positions, velocities = np.empty((rows, 3), np.uint32), np.empty((rows, 3), np.float32)
        for start in range(0, self.count, size):
            stop, arrays = min(start + size, self.count), (self._packets, self._records, self._to_prefetch)
            particles.unpack_packets(
                *arrays, start, stop, self._shift, self._rule, self.grid, (positions, velocities)
            )
            wanted = slice(start % WIDTH, start % WIDTH + stop - start)
            yield positions[wanted], velocities[wanted]

    def stream(self, step: int) -> None:
        old_shift, self._shift = self._shift, grid_shift(self._seed, step)
        if self.solids:
            self.solids.impulses[:] = 0
            cover_cells(self.solids, self._shift, self.grid)
        arrays = stream.SlabArrays(self._packets, self._leaving, self._to_prefetch, self._sums, self._records)
        arguments = (arrays, self.count, step, old_shift, self._shift, self._geometry, self._rule, self.grid)
        if self._threads > 1:
            stream.stream_packets_threaded(*arguments)
        else:
            stream.stream_packets(*arguments, 0)

    def pack_leavers(
        self, neighbour_layers: tuple[int, int], hop: int = 0, hops: int = 1
    ) -> list[np.ndarray]:
        """Return the leaving particles as messages for the left and right neighbours, which have `neighbour_layers`."""
        if hop:
            migration.mark_leavers(self._packets, self.count, self._leaving, self._shift, self.grid)
        arrays, is_last = (self._leaving, self._leavers, self._holes), hop == hops - 1
        fault = migration.pack_leavers(
            self._packets, self.count, *arrays, neighbour_layers, is_last, self._shift, self.grid
        )
        if fault == migration.JUMPED:
            raise SimulationError(
                f"a fluid particle would jump over a slab {min(neighbour_layers)} cell(s) thick in one step. "
                "Use fewer ranks, or a smaller fluid.collision_time."
            )
        if fault == migration.TOO_FAST:
            raise speed_limit_error(self.grid)
        return [message[: 2 + (int(message[0, 0, 0]) - 1) // WIDTH] for message in self._leavers]

    def admit_arrivals(self, step: int) -> None:
        """Take in what `arrivals` has received, and drop the leavers."""
        self._reserve(self.count + int(self.arrivals[0, 0, 0, 0]) + int(self.arrivals[1, 0, 0, 0]))
        arrays = self._leavers, self.arrivals, self._holes, self._sums
        where = step, self._shift, self._rule, self.grid
        self.count = migration.admit_arrivals(self._packets, self.count, *arrays, *where)

    def pack_halo(self, step: int) -> list[np.ndarray]:
        """Add the virtual particles, and return the sums of the layers shared with the left and right neighbours."""
        for cut in self._geometry.cut_cells(step, self._shift, self.grid):
            stream.add_virtual_particles(self._sums, cut, step, self._rule, self.grid)
            self._uncounted += cut.particles * len(self.layers)
        if self.obstacles:
            word, where = rounding_word(self._seed, step), (step, self._shift, self._rule, self.grid)
            self._uncounted += fill_obstacles(self._sums, self.obstacles, word, *where)
        faces = [self._sums[:, start : start + self.grid.layer_stride] for start in self._faces]
        return [face[0] if self._threads == 1 else face.sum(axis=0, dtype=np.uint32) for face in faces]

    def add_halo(self) -> None:
        """Add the sums received in `neighbours_halo` to the shared layers. This slab's own halo must have been sent."""
        if self.layers:
            self._uncounted += self.count
            for start, message in zip(self._faces, self.neighbours_halo, strict=True):
                self._uncounted += collide.add_layer(self._sums, start, message, self._rule, self.grid)

    def collide_ahead(self, step: int) -> bool:
        """Draw the records of one more inner layer while messages are under way, and return whether one was left."""
        layer = self._drawn.stop
        if layer < len(self.layers):
            self._collide_layers(step, layer, layer + 1, clear=False)  # the beads may need these sums
            self._drawn = range(1, layer + 1)
        return layer < len(self.layers)

    def collide_beads(self, beads: np.ndarray, step: int) -> None:
        """Change the velocities of the beads in this slab's layers. `beads` must include those of the next layer."""
        if len(beads) > len(self._bead_cells.following):
            self._bead_cells = make_bead_cells(len(beads) + len(beads) // 4, self._rule, self.grid)
        self._used = len(beads) and link_beads(beads, self._bead_cells, self._shift, self.grid)
        if self._used:
            where = step, self._shift, self._rule, self.grid
            collide_bead_cells(beads, self._sums, self._bead_cells, self._used, *where)

    def _collide_layers(self, step: int, start: int, stop: int, clear: bool) -> None:
        kernel = collide.collide_cells_threaded if self._threads > 1 else collide.collide_cells
        cells = start * self.grid.layer_stride, stop * self.grid.layer_stride
        self._uncounted -= kernel(self._sums, self._records, step, self._rule, self.grid, clear, *cells)

    def collide(self, step: int) -> None:
        """Draw the records that are still missing."""
        if not self.layers:
            return
        drawn, stride, self._drawn = self._drawn, self.grid.layer_stride, range(1, 1)
        if drawn:
            self._sums[0, drawn.start * stride : drawn.stop * stride] = 0
            self._collide_layers(step, 0, 1, clear=True)
        self._collide_layers(step, drawn.stop if drawn else 0, len(self.layers) + 1, clear=True)
        if self._used:
            replace_records(self._records, self._bead_cells, self._used, self._rule, self.grid)
        if self._uncounted:
            raise overflow_error()

    def carry(self, tracers: Tracers, count: int, step: int) -> int:
        """Move the tracers with this step's flow, and return how many have left the slab."""
        surroundings = self._records, self.solids, self.vessel, self.grid
        return move_tracers(count, step, self._shift, ONE_THREAD, tracers, *surroundings)

    def sort(self) -> None:
        columns = sort.sort_packets(self._packets, self.count, self._shift, self.grid, self._threads)
        # Solids leave some columns emptier than others. The prefetching can be off by a part of a column.
        if (
            len(columns) != len(self._columns)
            or abs(columns - self._columns).max() > self.count / len(columns) / 8
        ):
            self._columns, self._to_prefetch = (
                columns,
                sort.upcoming_cells(len(self._packets), columns, self.grid),
            )

    def sums_by_height(self, bins_per_cell: int) -> np.ndarray:
        sums = np.zeros((self.grid.height * bins_per_cell, 5), np.int64)
        for block in self.blocks():
            fields.add_by_height(sums, block, bins_per_cell)
        return sums

    def sample_flow(self, totals: np.ndarray, phase: int, points: FlowGrid) -> None:
        fields.sample_flow(totals[phase], points, self._records, self._shift, self.grid)
