"""A job gets a back end, with its fluid and its bodies."""

from mpcmpi.backends.backend import Backend, Pushing, Share
from mpcmpi.backends.cpu.backend import CpuBackend
from mpcmpi.backends.cpu.slab import Slab
from mpcmpi.backends.devices import CPU
from mpcmpi.config.job import Job
from mpcmpi.parallel.collectives import Communicator
from mpcmpi.resources.balance import even_slabs, plan_owners, plan_slabs
from mpcmpi.simulation.assembly.bodies import make_contact, plan_bodies
from mpcmpi.simulation.assembly.fluid import grid_of, make_rule, make_space


def make_backend(
    job: Job, device: str, comm: Communicator, threads: int, pushing: Pushing | None, is_restored: bool
) -> Backend:
    planned = zip(plan_owners(job, comm.size).tolist(), plan_bodies(job, is_restored), strict=True)
    bodies = {number: make() for number, (owner, make) in enumerate(planned) if owner == comm.rank}
    slabs = plan_slabs(job, comm.size, threads) if device == CPU else even_slabs(job, comm.size)
    share, grid = Share(comm, slabs, bodies, make_contact(job), pushing), grid_of(job, slabs[comm.rank])
    if device == CPU:
        return CpuBackend(
            job, Slab(job.fluid, job.seed, make_space(job, grid), make_rule(job), threads), share
        )
    from mpcmpi.simulation.assembly.gpu import (
        make_gpu_backend,
        open_device,
    )  # which the processor never loads

    return make_gpu_backend(job, open_device(device, comm), share)
