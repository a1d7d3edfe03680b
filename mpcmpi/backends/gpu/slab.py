"""With several GPUs, each holds a slab of the fluid, and exchanges particles and cells' sums with its neighbours."""

import math
from typing import Any

import numpy as np

from mpcmpi.backends.backend import Space
from mpcmpi.backends.gpu.fluid import NO_TICK, TiledFluid
from mpcmpi.backends.gpu.mirror import Message, Mirror
from mpcmpi.backends.gpu.particles import (
    COUNT_BYTES,
    GONE,
    TILE,
    TOO_FAST,
    CellArrays,
    Leavers,
    Tick,
    add_to_cell,
    leaves_slab,
    log_count,
    store_particle,
)
from mpcmpi.backends.gpu.records import read_sums
from mpcmpi.backends.gpu.threads import atomic_add, atomic_add_pair, share_in_grid
from mpcmpi.compiler.lanes.arithmetic import real_from_bits
from mpcmpi.compiler.lanes.memory import load, registers
from mpcmpi.fluid.collision.cells import contribution, speed_limit_error
from mpcmpi.fluid.collision.rule import CollisionRule
from mpcmpi.fluid.collision.sums import COUNT
from mpcmpi.fluid.grid import Grid
from mpcmpi.job.job import Job
from mpcmpi.job.resources.gpu import arrival_room, most_migrants


def admit_arrivals(
    tick: Tick,
    message: np.ndarray,
    first: int,
    is_last_hop: bool,
    particles: np.ndarray,
    tail: np.ndarray,
    cells: CellArrays,
    leavers: Leavers,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    """Store the arrivals from index `first` on, and add them to their cells' sums.

    All arrivals since the last sort are shared evenly among the extra tiles, whose starts are in `tail`.
    """
    for arrival in share_in_grid(len(message)):
        words = message[arrival]
        position = load(words, 0), load(words, 1), load(words, 2)
        velocity = (
            real_from_bits(load(words, 3)),
            real_from_bits(load(words, 4)),
            real_from_bits(load(words, 5)),
        )
        if leaves_slab(leavers, position, velocity, tick.shift, grid):
            particles[0, 0, first + arrival] = GONE
            atomic_add(cells.log[tick.row], TOO_FAST, is_last_hop)
        else:
            sums, kept = contribution(position, velocity, tick.step, rule, grid)
            store_particle(particles, first + arrival, position, kept)
            add_to_cell(cells.sums, position, sums, grid)
    for tile in share_in_grid(len(tail) - 1):
        tail[tile + 1] = tail[0] + (first + len(message) - tail[0]) * (tile + 1) // (len(tail) - 1)


def add_layer(
    tick: Tick, sums: np.ndarray, layer: np.ndarray, log: np.ndarray, rule: CollisionRule, grid: Grid
) -> None:
    """Add a neighbour's sums, in pairs as `add_sums` does."""
    words, size, count = registers(rule.no_sums(), np.uint32), len(rule.no_sums()), 0
    for cell in share_in_grid(len(layer)):
        for word in range(0, size, 2):
            atomic_add_pair(
                sums, cell * size + word, np.int64(layer[cell, word + 1]) << 32 | np.int64(layer[cell, word])
            )
        read_sums(words, layer, cell, rule)
        count += words[COUNT] >> grid.count_shift
    log_count(log[tick.row], count, -1)


class TiledSlab(TiledFluid):
    """One GPU's slab. MPI reads the card's memory if `is_direct`, and the left neighbour is `left_layers` thick."""

    def __init__(
        self, mirror: Mirror, job: Job, space: Space, rule: CollisionRule, left_layers: int, is_direct: bool
    ) -> None:
        device, grid, self._room = mirror.device, space.grid, arrival_room(job)
        leaving, arriving = (device.zeros((2, 1 + most_migrants(job), 6), np.uint32) for _ in range(2))
        self._leavers = Leavers(leaving, left_layers)
        self._arrival_tiles = math.ceil(self._room / job.fluid.density / TILE**3)
        self._leaving = [Message(device, leaving[side], is_direct) for side in range(2)]
        self._arriving = [Message(device, arriving[side], is_direct) for side in range(2)]
        super().__init__(mirror, job, space, rule, job.particles * grid.layers // grid.size_x + self._room)

        sums, stride = self.cells.sums, grid.layer_stride
        self._faces = [
            Message(device, sums[start : start + stride], is_direct) for start in (0, grid.layers * stride)
        ]
        self._halos = [
            Message(device, device.zeros(sums[:stride].shape, np.uint32), is_direct) for _ in range(2)
        ]
        fixed = sums, sums, self.cells.log, rule, grid
        self._add_layer = device.prepare(add_layer, device.spread_over(stride, COUNT_BYTES), NO_TICK, *fixed)
        self.arrivals = [each.incoming() for each in self._arriving]
        self.neighbours_halo = [each.incoming() for each in self._halos]
        self._is_last_hop = True

    def _prepare_particles(self, capacity: int) -> None:
        super()._prepare_particles(capacity)
        message, tail = self._arriving[0].array, self._sorter.tiles.starts[-self._arrival_tiles - 1 :]
        fixed = self._particles, tail, self.cells, self._leavers, self.rule, self.grid
        shape = self._device.spread_over(len(message) // 16)
        self._admit = self._device.prepare(admit_arrivals, shape, NO_TICK, message, 0, True, *fixed)

    def pack_leavers(self, neighbour_layers: tuple[int, int], hop: int, hops: int) -> list[Any]:
        counts = [int(self._device.download(each.array[0])[0]) for each in self._leaving]
        if max(counts) >= len(self._leaving[0].array):
            raise speed_limit_error(self.grid)
        self.count, self._is_last_hop = self.count - sum(counts), hop == hops - 1
        return [each.outgoing(slice(1 + count)) for each, count in zip(self._leaving, counts, strict=True)]

    def admit_arrivals(self, step: int) -> None:
        counts = [int(each.peek(slice(1))[0, 0]) for each in self._arriving]
        if self._used + sum(counts) > self._particles.shape[2]:
            self._reserve(self.count + sum(counts) + self._room // 2)
            self.sort()
        for message in self._leaving:
            self._device.clear(message.array[0])
        for message, count in zip(self._arriving, counts, strict=True):
            message.take(slice(1, 1 + count))
            self._admit(self.now, message.array[1 : 1 + count], self._used, self._is_last_hop)
            self._used, self.count = self._used + count, self.count + count

    def pack_halo(self, step: int) -> list[Any]:
        return [face.outgoing() for face in self._faces]

    def add_halo(self) -> None:
        for face, halo in zip(self._faces, self._halos, strict=True):
            halo.take()
            self._add_layer(self.now, face.array, halo.array)
