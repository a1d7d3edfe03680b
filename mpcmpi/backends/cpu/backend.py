"""The time step on a CPU moves the bodies and the fluid, and exchanges particles and beads between the ranks."""

from contextlib import AbstractContextManager

import numpy as np

from mpcmpi.backends.backend import Backend, Share
from mpcmpi.backends.cpu.bodies import make_batches
from mpcmpi.backends.cpu.slab import Slab
from mpcmpi.bodies.contact.excluded_volume import list_cilia, repel_cilia, repelling_cilia
from mpcmpi.compiler.threads import ONE_THREAD
from mpcmpi.job.job import Job
from mpcmpi.parallel.beads import SharedBeads
from mpcmpi.parallel.timers import SECTIONS, Timers
from mpcmpi.parallel.waiting import wait


class CpuBackend(Backend):
    fluid: Slab

    def __init__(self, job: Job, fluid: Slab, share: Share) -> None:
        super().__init__(job, fluid, share, Timers(SECTIONS + ("tracers",) * bool(share.tracers)))
        self._contact, margin = share.contact, bool(job.excluded_volume.cilia)
        self._cilia = repelling_cilia(0, share.contact) if margin else None
        self._beads = SharedBeads(share.comm, share.slabs, self.bodies.values(), job.seed, margin)
        self._batches = [make_batches(each, self._contacts, self._pushing) for each in self._members()]

    def working(self) -> AbstractContextManager[None]:
        return self.fluid.using_threads()

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self._step()

    def _step(self) -> None:
        fluid, beads, lap, (solid, permeable) = self.fluid, self._beads, self.timers.lap, self._batches
        for batch in solid:
            batch.move(self.step)
        if self._surfaces:
            wait(self._surfaces.start_sending())  # every slab needs them before it streams
        for batch in permeable:
            batch.move(self.step)
        counting = beads.start_counting(self.step)
        arriving = self._spheres.start_sending() if self._spheres else []
        lap("swimmer")

        fluid.stream(self.step)
        lap("pass")
        self._neighbours.migrate(fluid, self.step)
        arriving += self._neighbours.start_halo(fluid, self.step)
        lap("halo")
        wait(counting, meanwhile=self._collide_ahead)
        wait(arriving + beads.start_sending(), meanwhile=self._collide_ahead)
        lap("waiting")
        fluid.add_halo()
        self._neighbours.watch_beads(beads.fastest)
        lap("halo")

        fluid.collide_beads(beads.here, self.step)  # first, as their owners wait for them
        self._repel(beads.here)
        returning = beads.start_return()
        for shared in filter(None, (self._spheres, self._surfaces)):
            returning += shared.start_return()
        lap("beads")
        fluid.collide(self.step)
        lap("cells")
        beads.finish_return(returning)
        lap("waiting")
        if tracers := self.tracers:
            leavers = fluid.carry(tracers.arrays, tracers.count, self.step)
            if self._trades_tracers:
                tracers.migrate(self._neighbours, leavers > 0)
            lap("tracers")

        self.step += 1
        for batch in solid + permeable:
            batch.kick(self.step)
        lap("swimmer")
        if self.step % fluid.steps_between_sorts == 0:
            fluid.sort()
            if tracers:
                tracers.sort()
            lap("sort")

    def _repel(self, beads: np.ndarray) -> None:
        """Find the repulsion between bodies and between cilia. `beads` include those of the layers next to the slab."""
        if self._contacts:
            self._contacts.find_forces()
        if self._cilia:
            if len(beads) > len(self._cilia.forces):
                self._cilia = repelling_cilia(len(beads) + len(beads) // 4, self._contact)
            self._cilia.cells.heads[:] = 0
            list_cilia(beads, ONE_THREAD, self._cilia)
            repel_cilia(beads, ONE_THREAD, self._cilia)

    def _collide_ahead(self) -> bool:
        self.timers.lap("waiting")
        with self.timers.section("cells"):
            return self.fluid.collide_ahead(self.step)
