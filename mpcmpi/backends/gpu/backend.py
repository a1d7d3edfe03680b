"""This is the time step on a GPU. The host queues many steps, and waits only at the end of them."""

from mpcmpi.backends.backend import Backend, Pushing
from mpcmpi.backends.gpu.device import BODY_STREAM, FLUID_STREAM, Device
from mpcmpi.backends.gpu.fluid import LOG_STEPS, TiledFluid
from mpcmpi.backends.gpu.swimmer import GpuSwimmer
from mpcmpi.config.job import Job
from mpcmpi.errors import SimulationError
from mpcmpi.physics.fluid.initial import thermal_layers
from mpcmpi.physics.fluid.random import grid_shift
from mpcmpi.resources.gpu import gpu_step_seconds
from mpcmpi.resources.timers import Timers

STRETCH_SECONDS = 0.1


def steps_between_sorts(collision_time: float) -> int:
    """In about this time a particle diffuses most of a cell, and few have left the window of their tile."""
    return round(min(max(0.5 / collision_time**2, 5), 400))


class GpuBackend(Backend):
    """It runs a periodic box with one `swimmer` or none.

    The swimmer has a stream of its own, and runs beside the fluid.
    """

    fluid: TiledFluid

    def __init__(
        self, job: Job, device: Device, fluid: TiledFluid, swimmer: GpuSwimmer | None, pushing: Pushing | None
    ) -> None:
        self.device, self.fluid, self.swimmer = device, fluid, swimmer
        self.bodies = {0: swimmer.swimmer} if swimmer else {}
        self.timers = Timers(("steps", "copies", "waiting", "output"))
        self._job, self._pushing = job, pushing
        self.steps_between_sorts = steps_between_sorts(job.fluid.collision_time)
        if not pushing:  # which needs the beads of every step
            self.longest_stretch = max(
                1, min(int(STRETCH_SECONDS / gpu_step_seconds(job, device.card)), LOG_STEPS)
            )

    def fill_thermally(self, particles: int) -> None:
        self.fluid.fill(thermal_layers(self._job.box, particles, self._job.seed, self.fluid.layers))

    def advance(self, steps: int) -> None:
        if self.swimmer:
            self.swimmer.upload()
        self.timers.lap("copies")
        for row in range(steps):
            self._queue_step(self.step + row, row)
        self.device.synchronize()
        self.timers.lap("steps")
        if self.swimmer:
            self.swimmer.download()
        self._raise_first_fault(steps)
        self.step += steps
        self.timers.lap("copies")

    def _queue_step(self, step: int, row: int) -> None:
        fluid, swimmer, order = self.fluid, self.swimmer, self.device.order
        tick = fluid.tick(step, row, grid_shift(self._job.seed, step))
        if swimmer:  # first, or it would wait for free multiprocessors
            self._move(swimmer, step)
            swimmer.link(tick)
        fluid.stream(tick)
        if swimmer:  # before the other cells, so that its next substeps run beside them
            order(FLUID_STREAM, then=BODY_STREAM)
            swimmer.collide(tick)
            order(BODY_STREAM, then=FLUID_STREAM)
        fluid.collide(tick)
        if swimmer:
            swimmer.finish_collision(tick)
        if (step + 1) % self.steps_between_sorts == 0:
            fluid.sort()

    def _move(self, swimmer: GpuSwimmer, step: int) -> None:
        if not self._pushing:
            swimmer.advance(step)
            return
        with self._pushing(swimmer.swimmer, step):
            swimmer.upload()
            swimmer.advance(step)
            swimmer.download_beads()
        swimmer.upload()

    def _raise_first_fault(self, rows: int) -> None:
        """The steps after a fault have been made too, and may show others that it has caused."""
        fault = self.fluid.first_fault(rows)
        if self.swimmer and (torn := self.swimmer.first_torn_spring()) and not (fault and fault[0] < torn[0]):
            row, spring = torn
            fault = row, SimulationError(self.swimmer.swimmer.explain_instability(self.step + row, spring))
        if fault:
            self.step += fault[0]
            raise fault[1]
