"""A job gets a back end, with its fluid and its bodies."""

from mpcmpi.backends.backend import Backend, Pushing
from mpcmpi.backends.cpu.backend import CpuBackend
from mpcmpi.backends.devices import CPU
from mpcmpi.config.job import Job
from mpcmpi.parallel.collectives import Communicator
from mpcmpi.resources.balance import plan_owners, plan_slabs
from mpcmpi.simulation.assembly.bodies import make_contact, plan_bodies
from mpcmpi.simulation.assembly.fluid import make_slab


def make_backend(
    job: Job, device: str, comm: Communicator, threads: int, pushing: Pushing | None, is_restored: bool
) -> Backend:
    if device != CPU:
        from mpcmpi.simulation.assembly.gpu import (  # which a run on the processor never loads
            make_gpu_backend,
            open_device,
        )

        return make_gpu_backend(job, open_device(device), pushing)
    planned = zip(plan_owners(job, comm.size).tolist(), plan_bodies(job, is_restored), strict=True)
    bodies = {number: make() for number, (owner, make) in enumerate(planned) if owner == comm.rank}
    slabs = plan_slabs(job, comm.size, threads)
    fluid = make_slab(job, slabs[comm.rank], threads)
    return CpuBackend(job, fluid, bodies, make_contact(job), pushing, slabs, comm)
