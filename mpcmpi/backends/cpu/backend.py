"""The fluid, the bodies and the ranks meet in the processor's time step."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from mpcmpi.backends.backend import Backend, Pushing
from mpcmpi.backends.cpu.slab import Slab
from mpcmpi.compiler.threads import ONE_THREAD
from mpcmpi.config.job import Job
from mpcmpi.parallel.beads import SharedBeads
from mpcmpi.parallel.collectives import Communicator
from mpcmpi.parallel.neighbours import Neighbours
from mpcmpi.parallel.spheres import SharedSpheres
from mpcmpi.parallel.surfaces import SharedSurfaces
from mpcmpi.parallel.waiting import wait
from mpcmpi.physics.bodies.body import Body, SolidBody
from mpcmpi.physics.bodies.excluded_volume import Contact, SphereContacts, repel_cilia, repelling_cilia
from mpcmpi.physics.collision.beads import CILIUM, MASS, VELOCITY
from mpcmpi.resources.timers import Timers


class CpuBackend(Backend):
    """This rank has the slab `fluid`, which is one of the `slabs`, and owns these `bodies`."""

    fluid: Slab

    def __init__(
        self,
        job: Job,
        fluid: Slab,
        bodies: dict[int, Body],
        contact: Contact,
        pushing: Pushing | None,
        slabs: list[range],
        comm: Communicator,
    ) -> None:
        self.fluid, self.bodies, self.timers = fluid, bodies, Timers()
        self._contact, self._cilia_repel, self._pushing = contact, job.excluded_volume.cilia, pushing
        self._beads = SharedBeads(comm, slabs, bodies.values(), job.seed, margin=self._cilia_repel)
        can_touch = job.free_bodies and job.body_count > 1
        self._spheres = SharedSpheres(comm, SphereContacts(bodies, contact) if can_touch else None)
        solids = [body for body in bodies.values() if isinstance(body, SolidBody)]
        self._permeable = [body for body in bodies.values() if not isinstance(body, SolidBody)]
        self._surfaces = SharedSurfaces(comm, solids, fluid.solids)
        self._neighbours = Neighbours(comm, slabs, job.fluid.collision_time, self.timers)

    def working(self) -> AbstractContextManager[None]:
        return self.fluid.using_threads()

    def fill_thermally(self, particles: int) -> None:
        self._surfaces.share()
        self.fluid.fill_thermally(particles)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self._step()

    def _step(self) -> None:
        fluid, beads, lap = self.fluid, self._beads, self.timers.lap
        spheres, surfaces = self._spheres, self._surfaces
        self._move(surfaces.bodies)
        surfaces.share()
        self._move(self._permeable)
        counting, arriving = beads.start_counting(self.step), spheres.start_sending()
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
        self._neighbours.watch_beads(beads.fastest, fluid)
        lap("halo")

        fluid.collide_beads(beads.here, self.step)  # first, as their owners wait for them
        if self._cilia_repel:
            self._repel_cilia(beads.here)
        returning = beads.start_return() + spheres.start_return() + surfaces.start_return()
        lap("beads")
        fluid.collide(self.step)
        lap("cells")
        beads.finish_return(returning)
        lap("waiting")

        self.step += 1
        for body in self.bodies.values():
            body.after_collision(self.step)
        spheres.kick()
        surfaces.kick()
        lap("swimmer")
        if self.step % fluid.steps_between_sorts == 0:
            fluid.sort()
            lap("sort")

    def _move(self, bodies: Iterable[Body]) -> None:
        for body in bodies:
            with self._pushing(body, self.step) if self._pushing else nullcontext():
                body.advance(self.step)
            body.before_collision()

    def _repel_cilia(self, beads: np.ndarray) -> None:
        """The slab has the beads of the layers next to it too."""
        cilia = repelling_cilia(beads[:, CILIUM], beads[:, MASS], self._contact)
        repel_cilia(ONE_THREAD, cilia, beads[:, :3], beads[:, VELOCITY : VELOCITY + 3])

    def _collide_ahead(self) -> bool:
        self.timers.lap("waiting")
        with self.timers.section("cells"):
            return self.fluid.collide_ahead(self.step)
