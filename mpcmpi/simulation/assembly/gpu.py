"""A job on a GPU gets its back end."""

from typing import Any

from mpcmpi.backends.backend import Pushing
from mpcmpi.backends.devices import GPU, card_of
from mpcmpi.backends.gpu.backend import GpuBackend
from mpcmpi.backends.gpu.cuda import CudaDevice
from mpcmpi.backends.gpu.device import Device
from mpcmpi.backends.gpu.emulator import EmulatedDevice
from mpcmpi.backends.gpu.fluid import TiledFluid
from mpcmpi.backends.gpu.swimmer import GpuSwimmer
from mpcmpi.config.job import Job
from mpcmpi.physics.fluid.grid import make_grid
from mpcmpi.simulation.assembly.bodies import make_contact, plan_bodies
from mpcmpi.simulation.assembly.fluid import make_geometry, make_rule


def open_device(name: str) -> Device:
    return (CudaDevice if name == GPU else EmulatedDevice)(card_of(name))


def make_gpu_backend(job: Job, device: Device, pushing: Pushing | None) -> GpuBackend:
    grid = make_grid(job.box, job.fluid, range(job.box[0]), walled=False, bursts=job.has_bursts)
    fluid = TiledFluid(device, job.particles, grid, make_geometry(job), make_rule(job), job.output)
    contact = make_contact(job) if job.excluded_volume.cilia and job.cilia_count else None
    bodies: list[Any] = [make() for make in plan_bodies(job, is_restored=False)]
    swimmer = GpuSwimmer(device, bodies[0], fluid, contact) if bodies else None
    return GpuBackend(job, device, fluid, swimmer, pushing)
