"""On a GPU, one object holds the copies of a swimmer's arrays, and has its kernels as methods."""

from typing import Any

import numpy as np

from mpcmpi.backends.gpu import beads
from mpcmpi.backends.gpu.beads import TORN_ROW_SHIFT, Links, Springs
from mpcmpi.backends.gpu.device import BODY_STREAM, MOST_THREADS, Device, Launch, LaunchShape, Mirror
from mpcmpi.backends.gpu.fluid import NO_TICK, TiledFluid
from mpcmpi.backends.gpu.particles import Tick
from mpcmpi.backends.gpu.partition import ROWS, SPRINGS, Partition, partition
from mpcmpi.backends.gpu.substeps import WHOLE, Cluster, Cooperative, Image, make_substeps
from mpcmpi.backends.gpu.threads import TOTAL_BYTES
from mpcmpi.physics.bodies.excluded_volume import Contact, repelling_cilia
from mpcmpi.physics.cilia.cilia import Dynamics
from mpcmpi.physics.swimmer.swimmer import Swimmer
from mpcmpi.resources.gpu import Card

SMALL_BLOCK = 128  # threads
SPRINGS_OF_BLOCK = 256  # no more blocks are used than leave each this many
FEWEST_COOPERATIVE_BLOCKS = 16  # and more where each would have over MOST_THREADS springs


def _deal(dynamics: Dynamics, springs: int, card: Card) -> tuple[Partition, LaunchShape]:
    """The blocks are a cluster if the card has one that holds the swimmer, and else they are cooperative."""
    parts, wanted = (dynamics.network, dynamics.rods, dynamics.stages), -(-springs // SPRINGS_OF_BLOCK)
    blocks = min(1 << (wanted - 1).bit_length(), card.largest_cluster)
    if (
        blocks and 3 * 8 * springs < blocks * card.shared_bytes
    ):  # its rest lengths, stiffness and tensions alone
        dealt = partition(*parts, blocks)
        if dealt.images.itemsize <= card.shared_bytes:
            return dealt, LaunchShape(blocks, _threads(dealt), dealt.images.itemsize, "cluster")
    blocks = min(wanted, max(FEWEST_COOPERATIVE_BLOCKS, springs // MOST_THREADS), card.multiprocessors)
    dealt = partition(*parts, blocks)
    return dealt, LaunchShape(blocks, _threads(dealt), 0, "cooperative")


def _threads(dealt: Partition) -> int:
    return min(-(-int(dealt.images["counts"][:, [ROWS, SPRINGS]].max()) // 32) * 32, MOST_THREADS)


def _links(device: Device, count: int, fluid: TiledFluid) -> Links:
    earlier, cells, first, following, drawn_for = (device.zeros([count], np.uint32) for _ in range(5))
    terms = device.zeros((count, fluid.sums.shape[1]), np.float64)
    records = device.zeros((count, fluid.records.shape[1]), np.float32)
    latest = device.zeros([len(fluid.sums)], np.uint32)
    return Links(latest, earlier, cells, first, following, terms, records, drawn_for)


def _small_blocks(count: int, more: int = 0) -> LaunchShape:
    """Returns a thread for each item, in blocks that fit beside those of the fluid, and `more` blocks."""
    return LaunchShape(more + -(-count // SMALL_BLOCK), SMALL_BLOCK, TOTAL_BYTES * more)


class GpuSwimmer:
    """The host's `swimmer` is built, restored and observed as ever. With a `contact`, its cilia repel each other."""

    def __init__(self, device: Device, swimmer: Swimmer, fluid: TiledFluid, contact: Contact | None) -> None:
        self.swimmer, self._device, self._mirror = swimmer, device, (mirror := Mirror(device))
        self._torn = torn = mirror(np.array([WHOLE]))
        self._has_state = False
        self.substeps = self._prepare_substeps()

        dynamics, arrays, count = (
            swimmer.cilia.dynamics,
            mirror(swimmer.dissipation.arrays),
            len(swimmer.masses),
        )
        bonds, links = swimmer.structure.bonds.view(np.uint32), _links(device, count, fluid)
        springs = mirror(Springs(bonds, swimmer.longest, dynamics.rods.work, dynamics.work))
        start, physics, each = (NO_TICK, arrays, links), (fluid.rule, fluid.grid), _small_blocks(count)
        self._link = self._prepare(
            beads.link_beads, _small_blocks(len(bonds), 1), *start, springs, torn, *physics
        )
        self._order = self._prepare(beads.order_beads, each, links, torn)
        self._collisions = [
            self._prepare(beads.collide_beads, each, *start, fluid.sums, torn, not contact, *physics)
        ]
        if contact:
            cilia = mirror(repelling_cilia(swimmer.cilium_of_beads(), swimmer.masses, contact))
            shape = LaunchShape(1, MOST_THREADS)
            self._collisions.append(
                self._prepare(beads.repel_and_dissipate, shape, NO_TICK, arrays, cilia, torn)
            )
        self.finish_collision = device.prepare(
            beads.finish_collision, _small_blocks(count, 1), *start, fluid.records, fluid.rule
        )
        push = mirror((swimmer.half_push, swimmer.positions, swimmer.velocities))
        self._push = (
            self._prepare(beads.push_swimmer, _small_blocks(0, 1), *push) if swimmer.half_push else None
        )

    def _prepare_substeps(self) -> Launch:
        swimmer, dynamics = self.swimmer, self.swimmer.cilia.dynamics
        dealt, shape = _deal(dynamics, len(swimmer.structure.bonds), self._device.card)
        images = self._mirror(dealt.images.view(np.uint32).reshape(shape.blocks, -1))
        arrivals = self._device.zeros([1], np.int64)
        blocks = Cluster(images) if shape.together == "cluster" else Cooperative(images, arrivals)
        fields = dict(dealt.images.dtype.fields or {})
        layout = Image(*((fields[name][1], fields[name][0].shape) for name in Image._fields))
        state = self._mirror(
            (swimmer.positions, swimmer.velocities, dealt.rods, dynamics.beat, dynamics.motors)
        )
        return self._prepare(
            make_substeps, shape, 0, blocks, layout, len(dynamics.stages), self._torn, *state
        )

    def _prepare(self, kernel: Any, shape: LaunchShape, *arguments: Any) -> Launch:
        return self._device.prepare(kernel, shape, *arguments, stream=BODY_STREAM)

    def advance(self, step: int) -> None:
        if self._push:
            self._push()
        self.substeps(step)
        if self._push:
            self._push()

    def link(self, tick: Tick) -> None:
        """Find the beads of each cell, and any spring that has torn."""
        self._link(tick)
        self._order()

    def collide(self, tick: Tick) -> None:
        for launch in self._collisions:
            launch(tick)

    def _state(self) -> list[np.ndarray]:
        return [*self.swimmer.arrays().values(), *self.swimmer.dissipation.state().values()]

    def _beads(self) -> list[np.ndarray]:
        return [self.swimmer.positions, self.swimmer.velocities]

    def upload(self) -> None:
        """A checkpoint may have changed all of the state before the first step, and a script the beads after that."""
        self._mirror.upload(self._beads() if self._has_state else self._state())
        self._has_state = True

    def download(self) -> None:
        self._mirror.download(self._state())

    def download_beads(self) -> None:
        self._mirror.download(self._beads())

    def first_torn_spring(self) -> tuple[int, int] | None:
        """Returns the row of the log in which one tore, and its number."""
        mark = int(self._device.download(self._torn)[0])
        return None if mark == WHOLE else divmod(mark, 1 << TORN_ROW_SHIFT)
