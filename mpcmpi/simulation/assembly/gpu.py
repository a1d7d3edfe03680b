"""A job on a GPU gets its back end."""

from typing import Any

from mpcmpi.backends.backend import Share
from mpcmpi.backends.devices import GPU, card_of
from mpcmpi.backends.gpu.backend import GpuBackend
from mpcmpi.backends.gpu.cuda import CudaDevice
from mpcmpi.backends.gpu.device import Device
from mpcmpi.backends.gpu.emulator import EmulatedDevice
from mpcmpi.backends.gpu.fluid import TiledFluid
from mpcmpi.backends.gpu.mirror import Mirror
from mpcmpi.backends.gpu.slab import TiledSlab
from mpcmpi.job.job import Job
from mpcmpi.parallel.collectives import Communicator
from mpcmpi.parallel.communicators import place_on_node
from mpcmpi.parallel.device_memory import reaches_gpu_memory
from mpcmpi.simulation.assembly.fluid import grid_of, make_rule, make_space


def open_device(name: str, comm: Communicator) -> Device:
    card = card_of(name, place_on_node(comm)[0])
    return CudaDevice(card) if name == GPU else EmulatedDevice(card, seed=comm.rank)


def make_gpu_backend(job: Job, device: Device, share: Share, fluid: Any) -> GpuBackend:
    """Return the back end for a GPU. Unless it is given a `fluid`, it gets a new one without particles."""
    comm, mirror, grid = share.comm, Mirror(device), grid_of(job, share.slabs[share.comm.rank])
    is_direct = comm.size > 1 and reaches_gpu_memory(comm)
    if not fluid:
        space, rule = make_space(job, grid._replace(layer_stride=grid.size_y * grid.size_z)), make_rule(job)
        if comm.size == 1:
            fluid = TiledFluid(mirror, job, space, rule, job.particles)
        else:
            fluid = TiledSlab(mirror, job, space, rule, len(share.slabs[comm.rank - 1]), is_direct)
    return GpuBackend(job, fluid, share, is_direct)
