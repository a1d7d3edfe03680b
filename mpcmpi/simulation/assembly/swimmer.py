"""A swimmer is made from its job."""

from functools import lru_cache

from mpcmpi.config.bodies.swimmer import SwimmerSettings
from mpcmpi.config.job import Job
from mpcmpi.config.seeds import Purpose, generator
from mpcmpi.physics.bodies.frames import pointing_along
from mpcmpi.physics.cilia.placement import Placement
from mpcmpi.physics.swimmer.placement import place_cilia
from mpcmpi.physics.swimmer.structure import Structure, build_structure
from mpcmpi.physics.swimmer.swimmer import Swimmer
from mpcmpi.simulation.assembly.cilia import make_cilia
from mpcmpi.simulation.assembly.start_point import Start

ALONE = Start()


@lru_cache(1)
def _build(settings: SwimmerSettings, seed: int, number: int) -> tuple[Placement, Structure]:
    """Swimmers with the same rings share their build, which nothing changes."""
    placement = place_cilia(settings, seed, number)
    return placement, build_structure(settings, placement)


def typical_build(settings: SwimmerSettings, seed: int) -> Structure:
    return _build(settings, seed, 0)[1]


def make_swimmer(job: Job, settings: SwimmerSettings, start: Start = ALONE) -> Swimmer:
    placement, structure = _build(settings, *((job.seed, start.number) if settings.cilia else (0, 0)))
    phases = generator(job.seed, Purpose.PHASES, start.number).random(settings.cilia_count)
    cilia = make_cilia(job, settings, structure, placement.wave, phases)
    centre, axis = start.pose(job, settings)
    places, time = pointing_along(structure.shape, axis) + centre, job.fluid.collision_time
    return Swimmer(
        start.item, settings, structure, cilia, places, time, job.averaging_time(settings), job.acceleration
    )
