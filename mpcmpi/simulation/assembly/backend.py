"""A job gets a back end, with its fluid and its bodies, and a new one when it changes."""

from collections.abc import Collection
from typing import Any

from mpcmpi.backends.backend import Backend, Pushing, Share
from mpcmpi.backends.cpu.backend import CpuBackend
from mpcmpi.backends.cpu.slab import Slab
from mpcmpi.backends.devices import CPU
from mpcmpi.backends.tracers import OwnTracers
from mpcmpi.bodies.body import Body
from mpcmpi.job.job import Job
from mpcmpi.job.resources.balance import even_slabs, plan_owners, plan_slabs
from mpcmpi.parallel.collectives import Communicator
from mpcmpi.simulation.assembly.bodies import make_contact, plan_bodies
from mpcmpi.simulation.assembly.fluid import grid_of, make_rule, make_space
from mpcmpi.storage.history import History


class Assembler:
    """An assembler keeps the slabs and the owners that it planned for the first job, whatever changes later.

    The `history` holds the seeds of a run that started from another run.
    """

    def __init__(self, job: Job, device: str, comm: Communicator, threads: int, history: History) -> None:
        self._comm, self._threads, self._history = comm, threads, history
        self._placement_seed = history.placement_seed(job)
        self._slabs = plan_slabs(job, comm.size, threads) if device == CPU else even_slabs(job, comm.size)
        self._owners, self._gpu = plan_owners(job, comm.size).tolist(), None
        if device != CPU:
            from mpcmpi.simulation.assembly.gpu import open_device  # which the processor never loads

            self._gpu = open_device(device, comm)

    def bodies(self, job: Job, is_restored: bool, items: Collection[str] | None = None) -> dict[int, Body]:
        """Return the bodies that this rank owns, either of all items or only of the given `items`."""
        job = self._history.with_own_noise(job)
        planned = enumerate(
            zip(self._owners, plan_bodies(job, is_restored, self._placement_seed), strict=True)
        )
        return {
            number: make()
            for number, (owner, (item, make)) in planned
            if owner == self._comm.rank and (items is None or item in items)
        }

    def share(self, job: Job, bodies: dict[int, Body], pushing: Pushing | None) -> Share:
        tracers = (
            None
            if not job.tracers
            else OwnTracers(job.tracers.count, grid_of(job, self._slabs[self._comm.rank]), self._comm)
        )
        return Share(self._comm, self._slabs, bodies, make_contact(job), pushing, tracers)

    def backend(self, job: Job, share: Share, fluid: Any = None) -> Backend:
        """Return the back end for a job. Unless it is given a `fluid`, it gets a new one without particles."""
        job = self._history.with_own_noise(job)
        if self._gpu:
            from mpcmpi.simulation.assembly.gpu import make_gpu_backend

            return make_gpu_backend(job, self._gpu, share, fluid)
        if not fluid:
            space = make_space(job, grid_of(job, self._slabs[self._comm.rank]))
            fluid = Slab(job.fluid, job.seed, space, make_rule(job), self._threads)
        return CpuBackend(job, fluid, share)


def has_same_fluid(job: Job, other: Job) -> bool:
    return all(
        getattr(job, name) == getattr(other, name)
        for name in ("seed", "fluid", "fluid_force", "walls", "has_bursts")
    )
