"""On a GPU, a time step is a queue of kernels. A lone rank queues many steps, and waits only after the last."""

import math
from contextlib import ExitStack
from typing import Any

import numpy as np

from mpcmpi.backends.backend import Backend, Share
from mpcmpi.backends.gpu import body_kernels
from mpcmpi.backends.gpu.beads import BeadCollisions, small_blocks
from mpcmpi.backends.gpu.bodies import Batch, has_kernels, make_batches
from mpcmpi.backends.gpu.device import BODY_STREAM, FLUID_STREAM, MOST_THREADS, Launch, LaunchShape
from mpcmpi.backends.gpu.faults import NO_FAULT, read_mark
from mpcmpi.backends.gpu.fields import carry_tracers
from mpcmpi.backends.gpu.fluid import LOG_STEPS, NO_TICK, TiledFluid
from mpcmpi.backends.gpu.particles import Tick
from mpcmpi.backends.gpu.routes import BeadRoutes
from mpcmpi.backends.gpu.slab import TiledSlab
from mpcmpi.backends.gpu.threads import ALL_BLOCKS
from mpcmpi.backends.tracers import OwnTracers
from mpcmpi.errors import SimulationError
from mpcmpi.job.job import Job
from mpcmpi.job.resources.gpu import gpu_step_seconds, steps_between_sorts
from mpcmpi.parallel.beads import SharedRows, own_beads, receivers_of
from mpcmpi.parallel.collectives import broadcast
from mpcmpi.parallel.timers import Timers
from mpcmpi.parallel.waiting import wait

STRETCH_SECONDS = 0.1


class GpuBackend(Backend):
    """The bodies run in a stream of their own, beside the fluid. With `is_direct`, MPI can read the card's memory."""

    fluid: TiledFluid

    def __init__(self, job: Job, fluid: TiledFluid, share: Share, is_direct: bool) -> None:
        mirror = fluid.mirror.branch()
        self._is_alone = share.comm.size == 1
        sections = "steps", "copies", *["migration"] * (not self._is_alone), "waiting", "output"
        super().__init__(job, fluid, share, Timers(sections))
        self.device, self._mirror = mirror.device, mirror
        self.steps_between_sorts = steps_between_sorts(job.fluid.collision_time)
        fitting = int(STRETCH_SECONDS / gpu_step_seconds(job, self.device.card, share.comm.size))
        self.longest_stretch = broadcast(share.comm, max(1, min(fitting, LOG_STEPS)))  # as cards may differ

        on_card = list(filter(has_kernels, self.bodies.values()))
        filters = [body.dissipation for body in on_card if body.dissipation]
        totals = [array for each in filters for array in (each.heat, each.flow_work)]
        of_bodies = [array for body in on_card for array in body.arrays().values()]
        self._state = mirror.region(of_bodies + totals)
        self._filters = mirror.region(array for each in filters for array in each.state().values())
        self._has_begun = False
        self._fault = mirror(np.array([NO_FAULT]))
        rows, parts, count = own_beads(share.comm, self.bodies.values())
        self._rows, margin = mirror(rows), bool(job.excluded_volume.cilia)
        of_body = {body: rows[part] for body, part in parts.items()}
        self.batches = [
            make_batches(mirror, members, of_body, self._contacts, self._fault) for members in self._members()
        ]
        self._contact_launches = self._prepare_contacts()
        self._routes = self._collisions = None
        if count and not self._is_alone:
            receivers = receivers_of(share.slabs, margin)
            self._routes = BeadRoutes(mirror, share.comm, self._rows, count, receivers, is_direct)
        if count:
            room = self._routes.rows if self._routes else self._rows
            contact = share.contact if margin else None
            self._collisions = BeadCollisions(mirror, fluid, room, self._fault, contact)
        if self.tracers:
            arrays, (bodies, obstacles) = mirror(self.tracers.arrays), mirror((fluid.solids, fluid.vessel))
            fixed = ALL_BLOCKS, arrays, fluid.cells.records, bodies, obstacles, fluid.grid
            self._carry = self.device.prepare(
                carry_tracers, self.device.spread_over(len(arrays.numbers), is_heavy=True), NO_TICK, 0, *fixed
            )

    def _prepare_contacts(self) -> list[Launch]:
        def prepare(kernel: Any, shape: LaunchShape, *arguments: Any) -> Launch:
            return self.device.prepare(kernel, shape, *self._mirror(arguments), stream=BODY_STREAM)

        if not self._contacts:
            return []
        lists = [
            prepare(body_kernels.list_spheres, LaunchShape(1, MOST_THREADS), each)
            for each in self._contacts.listings
        ]
        return lists + [
            prepare(
                body_kernels.add_repulsion, small_blocks(len(each.targets)), each, ALL_BLOCKS, self._fault
            )
            for each in self._contacts.searches
        ]

    def advance(self, steps: int) -> None:
        self._state.upload()  # a script may have changed the beads
        if not self._has_begun:  # a checkpoint may have restored the filters and the tracers
            self._filters.upload()
            self._mirror.upload(*self.tracers.arrays[:2] if self.tracers else ())
            self._has_begun = True
        self.timers.lap("copies")
        for row in range(steps):
            self._queue_step(self.fluid.begin(self.step + row, row))
        self.device.synchronize()
        self.timers.lap("steps")
        self._state.download()
        self._raise_first_fault(steps)
        self.step += steps
        self.timers.lap("copies")

    def collect_state(self) -> None:
        if self._has_begun:
            self._filters.download()
        self.collect_tracers()

    def collect_tracers(self) -> None:
        if self._has_begun and self.tracers:
            self._mirror.download(self.tracers.arrays.positions)

    def _queue_step(self, tick: Tick) -> None:
        fluid, order, (solid, permeable), beads = self.fluid, self.device.order, self.batches, self._rows
        self._move(solid, tick)
        if self._surfaces:
            self._gather(self._surfaces)
            order(BODY_STREAM, then=FLUID_STREAM)
        self._move(permeable, tick)  # before the fluid, or they would wait for free multiprocessors
        fluid.stream()
        if isinstance(fluid, TiledSlab):
            self._exchange(fluid, tick)
        if not (collisions := self._collisions):
            fluid.collide()
        else:  # the cells with beads collide beside the others, and the next substeps can begin before those are done
            beads = self._routes.send(tick) if self._routes else beads
            collisions.link(beads, tick)
            order(BODY_STREAM, then=FLUID_STREAM)
            self._find_contacts()
            order(FLUID_STREAM, then=BODY_STREAM)
            collisions.collide(beads, tick)
            fluid.collide()
            order(BODY_STREAM, then=FLUID_STREAM)
            collisions.repel(beads)
            self._answer()
            for batch in solid + permeable:
                batch.receive(tick)
        if self.tracers:
            self._carry_tracers(self.tracers, tick)
        if (tick.step + 1) % self.steps_between_sorts == 0:
            fluid.sort()

    def _carry_tracers(self, tracers: OwnTracers, tick: Tick) -> None:
        self._carry(tick, tracers.count)
        if self._surfaces:  # which the next step overwrites
            self.device.order(FLUID_STREAM, then=BODY_STREAM)
        if self._trades_tracers:
            self._mirror.download(tracers.arrays.positions)
            tracers.migrate(self._neighbours, has_leavers=True)
            self._mirror.upload(*tracers.arrays[:2])

    def _move(self, batches: list[Batch], tick: Tick) -> None:
        """Move the batches. A user's forces need the beads on the host, before the move and after it."""
        pushing = self._pushing if batches else None
        with ExitStack() as pushed:
            if pushing:
                self._state.download()
                self._raise_first_fault(tick.row)
                for member in (member for batch in batches for member in batch.members):
                    pushed.enter_context(pushing(member.body, tick.step))
                self._state.upload()
            try:
                for batch in batches:
                    batch.move(tick)
            except SimulationError:  # from a body on the host, whose fault may follow from an earlier one
                self._raise_first_fault(tick.row)
                self.step = tick.step
                raise
            if pushing:
                self._state.download()
        if pushing:
            self._state.upload()
        for batch in batches:
            batch.send(tick)

    def _exchange(self, slab: TiledSlab, tick: Tick) -> None:
        self._raise_first_fault(tick.row)  # before the other ranks meet what it has caused
        self.timers.lap("steps")
        self._neighbours.watch_beads(math.inf)  # so a particle gets all the hops that it may need
        self._neighbours.migrate(slab, tick.step)
        wait(self._neighbours.start_halo(slab, tick.step))
        slab.add_halo()
        self.timers.lap("migration")

    def _gather(self, shared: SharedRows) -> None:
        """Share the rows of all ranks' bodies. They are few, so they always go through the host."""
        if not self._is_alone:
            self._mirror.download(shared.rows[shared.own])
            wait(shared.start_sending())
            self._mirror.upload(shared.rows)

    def _find_contacts(self) -> None:
        if self._spheres and self._contacts:
            self._gather(self._spheres)
            for forces in self._mirror((self._contacts.forces, self._contacts.on_cilia)):
                self.device.clear(forces, BODY_STREAM)
            for launch in self._contact_launches:
                launch()

    def _answer(self) -> None:
        """Give the owners their beads' velocities, and the impulses of all ranks."""
        if self._routes:
            self._routes.bring_back()
            for shared in filter(None, (self._spheres, self._surfaces)):
                self._mirror.download(shared.impulses)
                wait(shared.start_return())
                self._mirror.upload(shared.impulses)

    def _raise_first_fault(self, rows: int) -> None:
        """Raise the earliest fault in the first `rows` steps of the fluid's log, as later ones may follow from it."""
        first: tuple[int, SimulationError] | None = self.fluid.first_fault(rows)
        if (mark := int(self.device.download(self._fault)[0])) != NO_FAULT:
            row, number, fault, spring = read_mark(mark)
            if not (first and first[0] < row):
                self._state.download()
                first = row, (self._solid + self._permeable)[number].error(self.step + row, fault, spring)
        if first:
            self.step += first[0]
            raise first[1]
