"""On a GPU, one object holds the whole fluid's arrays, and has its kernels as methods."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mpcmpi.backends.backend import Fluid
from mpcmpi.backends.gpu.device import Device, LaunchShape
from mpcmpi.backends.gpu.fields import add_by_height, sample_flow
from mpcmpi.backends.gpu.particles import (
    COUNTED,
    TOO_FAST,
    WINDOW,
    WINDOW_WORDS,
    Tick,
    collide_cells,
    normalise_velocities,
    stream_tiles,
    unpack_particles,
)
from mpcmpi.backends.gpu.sort import Sorter, rows_of
from mpcmpi.config.output import OutputSettings
from mpcmpi.errors import SimulationError
from mpcmpi.physics.collision.cells import overflow_error, speed_limit_error
from mpcmpi.physics.collision.rule import CollisionRule
from mpcmpi.physics.fluid.formats import Block
from mpcmpi.physics.fluid.geometry import Geometry
from mpcmpi.physics.fluid.grid import Grid, Shift
from mpcmpi.physics.fluid.sampling import FlowGrid

LOG_STEPS = 500  # the most steps between two looks at the log
TILE_THREADS, RESIDENT_TILES = 512, 3
_BLOCK_PARTICLES = 2**16
_NO_SHIFT, _ORIGIN = (0, 0, 0), (0.0, 0.0, 0.0)
NO_TICK = Tick(0, 0, _NO_SHIFT, _NO_SHIFT)


class TiledFluid(Fluid):
    """It has room for `capacity` particles, and samples the fields that the `output` asks for.

    As in a slab, `collide` only draws the cells' records, which the next `stream` applies. The kernels note faults in
    a log, with a row for each step.
    """

    def __init__(
        self,
        device: Device,
        capacity: int,
        grid: Grid,
        geometry: Geometry,
        rule: CollisionRule,
        output: OutputSettings,
    ) -> None:
        super().__init__(grid := grid._replace(layer_stride=grid.size_y * grid.size_z))  # with no padding
        self._device, self.rule, self.shift = device, rule, _NO_SHIFT
        cells = grid.size_x * grid.layer_stride
        self._particles = rows = device.zeros((2, 3, -(-capacity // 32) * 32), np.uint32)
        self.sums = device.zeros((cells, len(rule.no_sums())), np.uint32)
        self.records = device.zeros((cells, len(rule.no_collision())), np.float32)
        layer = np.tile(np.array(rule.no_collision(), np.float32), (grid.layer_stride, 1))
        for start in range(0, cells, len(layer)):
            device.upload(layer, self.records[start : start + len(layer)])
        self._log, self._sorter = device.zeros((LOG_STEPS, 2), np.int64), Sorter(device, rows, grid)

        tiles, of_cells = self._sorter.tiles, (self.sums, self.records, self._log)
        shape = LaunchShape(len(tiles.corners), TILE_THREADS)
        if len(rule.no_sums()) == WINDOW_WORDS:
            shape = shape._replace(shared_bytes=4 * WINDOW_WORDS * WINDOW**3, resident=RESIDENT_TILES)
        self.stream = device.prepare(
            stream_tiles, shape, NO_TICK, rows, tiles, *of_cells, geometry, rule, grid
        )
        shape = device.spread_over(cells, shared_bytes=4)
        self.collide = device.prepare(collide_cells, shape, NO_TICK, *of_cells, rule, grid)
        self._prepare_copies(capacity)
        self._prepare_fields(capacity, output)

    def _prepare_copies(self, capacity: int) -> None:
        device, size = self._device, min(capacity, _BLOCK_PARTICLES)
        velocities = replace(self._particles[1], dtype=np.dtype(np.float32))
        shape = device.spread_over(capacity)
        self._normalise = device.prepare(normalise_velocities, shape, 0, _ORIGIN, 1.0, velocities)
        self._block = device.zeros((size, 3), np.uint32), device.zeros((size, 3), np.float32)
        fixed = self._particles, self.records, self._block, self.rule, self.grid
        self._unpack = device.prepare(unpack_particles, device.spread_over(size), 0, 0, _NO_SHIFT, *fixed)

    def _prepare_fields(self, capacity: int, output: OutputSettings) -> None:
        device = self._device
        if flow := output.flow_field:
            self._flow = device.zeros((flow.phases, *[flow.points] * 3, 4), np.int64)
            changing = self._flow[0], FlowGrid(_ORIGIN, (_ORIGIN,) * 3, 0.0), _NO_SHIFT
            shape = device.spread_over(flow.points**3)
            self._sample_flow = device.prepare(sample_flow, shape, *changing, self.records, self.grid)
        if profile := output.profile:
            self._profile = device.zeros((self.grid.height * profile.bins_per_cell, 5), np.int64)
            fixed, shape = (self._particles, self.records, self.rule, self.grid), device.spread_over(capacity)
            self._add_by_height = device.prepare(add_by_height, shape, self._profile, 1, 0, _NO_SHIFT, *fixed)

    def _append(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        start, self.count = self.count, self.count + len(positions)
        if self.count > self._particles.shape[2]:
            raise SimulationError("the starting state has more particles than the job")
        for row, words in zip(
            rows_of(self._particles), (*positions.T, *velocities.view(np.uint32).T), strict=True
        ):
            self._device.upload(words, row[start : self.count])

    def sort(self) -> None:
        self._sorter.sort(self.count, self.shift)

    def normalise(self, mean: np.ndarray, factor: float) -> None:
        self._normalise(self.count, tuple(mean.tolist()), float(factor))

    def blocks(self, size: int = 2**15) -> Iterator[Block]:
        room = len(self._block[0])
        positions, velocities = (np.empty((min(size, self.count), 3), each.dtype) for each in self._block)
        for start in range(0, self.count, size):
            count = min(size, self.count - start)
            for first in range(0, count, room):
                last = min(first + room, count)
                self._unpack(start + first, last - first, self.shift)
                for source, target in zip(self._block, (positions, velocities), strict=True):
                    self._device.download(source[: last - first], target[first:last])
            yield positions[:count], velocities[:count]

    def sums_by_height(self, bins_per_cell: int) -> np.ndarray:
        sums = self._profile[: self.grid.height * bins_per_cell]
        self._device.clear(sums)
        self._add_by_height(sums, bins_per_cell, self.count, self.shift)
        return self._device.download(sums)

    def sample_flow(self, totals: np.ndarray, phase: int, points: FlowGrid) -> None:
        self._sample_flow(self._flow[phase], points, self.shift)

    def collect_flow(self, totals: np.ndarray) -> None:
        totals += self._device.download(self._flow)
        self._device.clear(self._flow)

    def tick(self, step: int, row: int, shift: Shift) -> Tick:
        """Begin a step on a grid with this `shift`. It has this row of the log."""
        if row == 0:
            self._device.clear(self._log)
        old_shift, self.shift = self.shift, shift
        return Tick(step, row, shift, old_shift)

    def first_fault(self, rows: int) -> tuple[int, SimulationError] | None:
        """Returns the first of these rows of the log that shows one, and the fault."""
        log = self._device.download(self._log[:rows])
        for row in np.flatnonzero(log[:, TOO_FAST] | (log[:, COUNTED] != self.count)).tolist():
            return row, speed_limit_error(self.grid) if log[row, TOO_FAST] else overflow_error()
        return None
