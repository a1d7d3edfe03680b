"""A `TiledFluid` holds the fluid's arrays on a GPU, and launches the kernels of a time step."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mpcmpi.backends.backend import Fluid, Space
from mpcmpi.backends.gpu import solids
from mpcmpi.backends.gpu.device import MOST_THREADS, LaunchShape
from mpcmpi.backends.gpu.fields import add_by_height, sample_flow
from mpcmpi.backends.gpu.mirror import Mirror
from mpcmpi.backends.gpu.particles import (
    COUNT_BYTES,
    COUNTED,
    COUNTED_WITH_BEADS,
    TOO_FAST,
    WINDOW,
    CellArrays,
    Leavers,
    Tick,
    collide_cells,
    normalise_velocities,
    stream_tiles,
    unpack_particles,
)
from mpcmpi.backends.gpu.sort import Sorter, rows_of
from mpcmpi.errors import SimulationError
from mpcmpi.fluid.collision.cells import overflow_error, speed_limit_error
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.collision.srd import Srd
from mpcmpi.fluid.formats import FRACTION_BITS, Block
from mpcmpi.fluid.geometry import PeriodicBox
from mpcmpi.fluid.random import grid_shift, rounding_word
from mpcmpi.fluid.sampling import FlowGrid
from mpcmpi.job.job import Job

LOG_STEPS = 500  # the host reads the log of faults after at most this many steps
TILE_THREADS = 512
# The registers that a thread of `stream_tiles` may use: in a periodic box with the plain rotation, in any other box or
# with any other rule, and among solids. Fewer would spill into memory, and more would leave room for fewer tiles.
PLAIN_REGISTERS, OTHER_REGISTERS, SOLIDS_REGISTERS = 40, 64, 128
_ALL_REGISTERS = 2**16  # of a multiprocessor
_BLOCK_PARTICLES = 2**16
_NO_SHIFT, _ORIGIN = (0, 0, 0), (0.0, 0.0, 0.0)
NO_TICK = Tick(0, 0, _NO_SHIFT, _NO_SHIFT)


class TiledFluid(Fluid):
    """The fluid of the whole box on one GPU. Its grid must have no padding.

    As on a CPU, `collide` only draws the cells' records, which the next `stream` applies. The kernels note faults in
    a log, with a row for each step.
    """

    _leavers: Leavers | None = None
    _arrival_tiles = 0

    def __init__(self, mirror: Mirror, job: Job, space: Space, rule: CollisionRule, capacity: int) -> None:
        super().__init__(space)
        self.mirror, self._device, self._job, self.rule = mirror, mirror.device, job, rule
        device, grid, self.now = self._device, self.grid, NO_TICK
        # The places of the array that are in use, and the number of particles after each step of the log.
        self._used, self._counts = 0, np.zeros(LOG_STEPS, np.int64)
        cells = min(grid.layers + 1, grid.size_x) * grid.layer_stride
        self.cells = CellArrays(
            device.zeros((cells, len(rule.no_sums())), np.uint32),
            device.zeros((cells, len(rule.no_collision())), np.float32),
            device.zeros((LOG_STEPS, 3), np.int64),
            device.zeros((2, cells * bool(job.items)), np.uint32),
        )
        layer = np.tile(np.array(rule.no_collision(), np.float32), (grid.layer_stride, 1))
        for start in range(0, cells, len(layer)):
            device.upload(layer, self.cells.records[start : start + len(layer)])
        shape = device.spread_over(cells, COUNT_BYTES, is_heavy=len(rule.no_sums()) > 4)
        self._collide = device.prepare(collide_cells, shape, NO_TICK, self.cells, rule, grid)
        self._prepare_solids()
        self._prepare_flow()
        self._prepare_particles(capacity)

    def _prepare_solids(self) -> None:
        device, grid, fixed = self._device, self.grid, (self.cells, self.rule, self.grid)
        if self.solids:
            self._solids = self.mirror(self.solids)
            shape = LaunchShape(len(self.solids.surfaces), 32)
            self._cover = device.prepare(solids.cover_cells, shape, NO_TICK, self._solids, grid)
        if cuts := self._geometry.cut_cells(0, _NO_SHIFT, grid):
            shape = device.spread_over(round(self._job.fluid.density * grid.layers * grid.size_y))
            self._fill_wall = device.prepare(solids.fill_wall, shape, NO_TICK, cuts[0], *fixed)
        if self.obstacles:
            shape = device.spread_over(len(self.obstacles.cells), COUNT_BYTES, is_heavy=True)
            obstacles = self.mirror(self.obstacles)
            self._fill_obstacles = device.prepare(solids.fill_obstacles, shape, NO_TICK, 0, obstacles, *fixed)

    def _prepare_flow(self) -> None:
        if self._job.output.flow_field:
            self._flow = self._device.zeros((*self._job.flow_shape, 4), np.int64)
            changing = self._flow[0], FlowGrid(_ORIGIN, (_ORIGIN,) * 3, 0.0), _NO_SHIFT
            shape = self._device.spread_over(math.prod(self._job.flow_shape[1:]))
            self._sample_flow = self._device.prepare(
                sample_flow, shape, *changing, self.cells.records, self.grid
            )

    def _tile_shape(self) -> LaunchShape:
        """Return the launch shape of `stream_tiles`. A rule with many sums fits fewer windows in shared memory."""
        size, tiles = 4 * len(self.rule.no_sums()) * WINDOW**3, len(self._sorter.tiles.corners)
        is_plain = isinstance(self._geometry, PeriodicBox) and isinstance(self.rule, Srd)
        registers = PLAIN_REGISTERS if is_plain else OTHER_REGISTERS
        room = _ALL_REGISTERS // (SOLIDS_REGISTERS if self.solids or self.obstacles else registers)
        windows = self._device.card.shared_bytes // size
        threads = min(room, MOST_THREADS) if windows == 1 else TILE_THREADS
        return LaunchShape(tiles, threads, size * bool(windows), resident=min(windows, room // threads) or 1)

    def _prepare_particles(self, capacity: int) -> None:
        device, rule, grid, size = self._device, self.rule, self.grid, min(capacity, _BLOCK_PARTICLES)
        self._particles = rows = device.zeros((2, 3, -(-capacity // 32) * 32), np.uint32)
        self._sorter = Sorter(device, rows, grid, self._arrival_tiles)
        shape, arrays = self._tile_shape(), (rows, self._sorter.tiles, self.cells, self._leavers)
        physics = self.mirror(self._geometry), rule, grid
        self._stream = device.prepare(stream_tiles, shape, NO_TICK, *arrays, shape.shared_bytes > 0, *physics)

        velocities, shape = replace(rows[1], dtype=np.dtype(np.float32)), device.spread_over(capacity)
        self._normalise = device.prepare(normalise_velocities, shape, 0, _ORIGIN, 1.0, velocities)
        self._block = device.zeros((size, 3), np.uint32), device.zeros((size, 3), np.float32)
        fixed = rows, self.cells.records, self._block, rule, grid
        self._unpack = device.prepare(unpack_particles, device.spread_over(size), 0, 0, _NO_SHIFT, *fixed)
        if self._job.profile or self._job.carpets:
            bins = grid.height * (self._job.profile.bins_per_cell if self._job.profile else 1)
            self._profile, read = device.zeros((bins, 5), np.int64), (rows, self.cells.records, rule, grid)
            self._add_by_height = device.prepare(add_by_height, shape, self._profile, 1, 0, _NO_SHIFT, *read)

    def _reserve(self, places: int) -> None:
        """Grow the particles' array to at least this many places. The caller must sort the particles afterwards."""
        if places > (old := self._particles).shape[2]:
            self._device.synchronize()  # queued launches still use the old arrays
            self._prepare_particles(places + places // 8)
            for source, target in zip(rows_of(old), rows_of(self._particles), strict=True):
                self._device.copy(source, target[: len(source)])
            self._device.synchronize()

    def _append(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        layers = positions[:, 0] >> FRACTION_BITS
        own = (layers >= self.layers.start) & (layers < self.layers.stop)
        words = np.vstack([positions[own].T, velocities[own].view(np.uint32).T])
        words[0] -= self.layers.start << FRACTION_BITS
        start, self.count = self.count, self.count + words.shape[1]
        self._reserve(self.count)
        self._used = self.count
        for row, values in zip(rows_of(self._particles), words, strict=True):
            self._device.upload(values, row[start : self.count])

    def sort(self) -> None:
        self._sorter.sort(self._used, self.now.shift)
        self._used = self.count

    def normalise(self, mean: np.ndarray, factor: float) -> None:
        self._normalise(self.count, tuple(mean.tolist()), float(factor))

    def blocks(self, size: int = 2**15) -> Iterator[Block]:
        if self._used > self.count:
            self.sort()
        room = len(self._block[0])
        positions, velocities = (np.empty((min(size, self.count), 3), each.dtype) for each in self._block)
        for start in range(0, self.count, size):
            count = min(size, self.count - start)
            for first in range(0, count, room):
                last = min(first + room, count)
                self._unpack(start + first, last - first, self.now.shift)
                for source, target in zip(self._block, (positions, velocities), strict=True):
                    self._device.download(source[: last - first], target[first:last])
            yield positions[:count], velocities[:count]

    def sums_by_height(self, bins_per_cell: int) -> np.ndarray:
        sums = self._profile[: self.grid.height * bins_per_cell]
        self._device.clear(sums)
        self._add_by_height(sums, bins_per_cell, self._used, self.now.shift)
        return self._device.download(sums)

    def sample_flow(self, totals: np.ndarray, phase: int, points: FlowGrid) -> None:
        self._sample_flow(self._flow[phase], points, self.now.shift)

    def collect_flow(self, totals: np.ndarray) -> None:
        totals += self._device.download(self._flow)
        self._device.clear(self._flow)

    def begin(self, step: int, row: int) -> Tick:
        """Begin a step, which has this row of the log."""
        if row == 0:
            self._device.clear(self.cells.log)
        self.now = Tick(step, row, grid_shift(self._job.seed, step), self.now.shift)
        return self.now

    def stream(self) -> None:
        """Move the particles, and add them and the virtual ones to their cells."""
        now = self.now
        if self.solids:
            for array in (self._solids.impulses, self._solids.last_entries, self._solids.entries[0]):
                self._device.clear(array)
            self._cover(now)
        self._stream(now)
        for cut in self._geometry.cut_cells(now.step, now.shift, self.grid):
            self._fill_wall(now, cut)
        if self.obstacles:
            self._fill_obstacles(now, rounding_word(self._job.seed, now.step))

    def collide(self) -> None:
        self._collide(self.now)
        self._counts[self.now.row] = self.count

    def first_fault(self, rows: int) -> tuple[int, SimulationError] | None:
        """Return the first of the log's `rows` that shows a fault, with its error, or None."""
        log = self._device.download(self.cells.log[:rows])
        counted = log[:, COUNTED] + log[:, COUNTED_WITH_BEADS]
        for row in np.flatnonzero(log[:, TOO_FAST] | (counted != self._counts[:rows])).tolist():
            return row, speed_limit_error(self.grid) if log[row, TOO_FAST] else overflow_error()
        return None
