"""Small jobs, and ways into and out of a simulation's state."""

from types import SimpleNamespace

import numpy as np
from mpi4py import MPI

from mpcmpi import Simulation, build_job
from mpcmpi.fluid.formats import CELL

SMALL_SWIMMER = {
    "model": "compact",
    "radius": 2,
    "rings": [1, 3, 1],
    "body_beads": 43,
    "cilium_beads": 8,
    "beat": {"power_time": 10, "recovery_time": 20, "pivot_travel": 8},
}
RULES = {
    "srd": {"fluid.collision": "srd", "fluid.angular_momentum": False},
    "srd+a": {"fluid.collision": "srd", "fluid.angular_momentum": True},
    "andersen": {"fluid.collision": "andersen", "fluid.angular_momentum": False},
    "andersen+a": {"fluid.collision": "andersen", "fluid.angular_momentum": True},
}
GLIDING_PIVOT = {"swimmer.beat.motor_timing": "within"}
DRIVEN = {"walls.top_velocity": [0.1, -0.2], "fluid.force": [0.02, 0.01, -0.03]}
SMALL_CARPET = {
    "model": "compact",
    "cilia": [6, 3],
    "cilium_beads": 8,
    "beat": SMALL_SWIMMER["beat"] | {"wave_numbers": [-1, 0]},
}


def mixed_job(overrides=None):
    """Bodies of each kind, so near that they soon touch each other."""
    bodies = [
        {"swimmer": SMALL_SWIMMER | {"position": [6, 6, 7.2], "axis": [1, 0, -1]}},
        {"carpet": SMALL_CARPET},
        {"squirmer": {"radius": 2, "b1": 0.3, "beta": 1, "position": [12.6, 6, 7], "axis": [-1, 0, -1]}},
        {"squirmer": {"radius": 2, "b1": 0.3, "count": 2}},
    ]
    settings = {"box": [20, 11, 13], "walls": True, "bodies": bodies}
    settings["fluid"] = {"density": 6, "angular_momentum": False}  # the tests of the rules turn it on
    return build_job(settings, overrides)


def channel_job(box, *changes):
    merged = {key: value for change in changes for key, value in change.items()}
    return build_job({"box": box, "swimmer": None, "walls": True}, merged)


def fluid_job(box, seed=1, **fluid):
    return build_job({"seed": seed, "box": box, "swimmer": None, "fluid": fluid})


def swimmer_job(overrides=None):
    return build_job({"box": [12, 11, 13], "swimmer": SMALL_SWIMMER}, overrides)


def started_from(job, positions, velocities, state=None, step=0, **options):
    block = (np.round(positions * CELL).astype(np.uint32), velocities.astype(np.float32))
    saved = SimpleNamespace(step=step, state=state or {}, blocks=lambda layers: iter([block]))
    return Simulation(job, saved=saved, **options)


def carried_along(job, drift, **options):
    """The job's own start, seen from a moving frame."""
    rest = Simulation(job, comm=MPI.COMM_SELF)
    positions, velocities = rest.particles()
    if rest.swimmer:
        rest.swimmer.velocities += drift
    return started_from(job, positions, velocities + drift, rest.state(), **options)
