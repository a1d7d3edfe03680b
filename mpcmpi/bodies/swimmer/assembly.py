"""A swimmer is made from its job."""

from functools import lru_cache

import numpy as np

from mpcmpi.beads.frames import pointing_along, turn_toward
from mpcmpi.bodies.ciliated.assembly import make_cilia
from mpcmpi.bodies.ciliated.body import Build
from mpcmpi.bodies.rigid.assembly import make_shell, shell_shape
from mpcmpi.bodies.rigid.geometry import shell_mass
from mpcmpi.bodies.seeds import Purpose, generator
from mpcmpi.bodies.start import Start
from mpcmpi.bodies.swimmer.body import Swimmer
from mpcmpi.bodies.swimmer.placement import of_each_cilium, place_cilia
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.bodies.swimmer.solid import SolidSwimmer
from mpcmpi.bodies.swimmer.structure import build_solid, build_structure
from mpcmpi.cilia.placement import Placement
from mpcmpi.job.job import Job

ALONE = Start()


@lru_cache(1)
def _build(settings: SwimmerSettings, seed: int, number: int, density: float) -> tuple[Placement, Build]:
    """Swimmers whose cilia have fixed places share their build, which nothing changes."""
    placement = place_cilia(settings, seed, number)
    if settings.is_solid:
        return placement, build_solid(
            settings, placement, shell_shape(settings), shell_mass(settings.radius, settings.aspect, density)
        )
    return placement, build_structure(settings, placement)


def typical_build(settings: SwimmerSettings, seed: int) -> Build:
    return _build(settings, seed, 0, 1.0)[1]


def make_swimmer(job: Job, settings: SwimmerSettings, start: Start = ALONE) -> Swimmer:
    seed = job.seed if start.placement_seed is None else start.placement_seed
    key = (seed, start.number) if settings.is_random else (0, 0)
    (placement, structure), (centre, axis) = (
        _build(settings, *key, job.fluid.density),
        start.pose(job, settings),
    )
    given, drawn = (
        of_each_cilium(settings, "phase"),
        generator(job.seed, Purpose.PHASES, start.number).random(settings.cilia_count),
    )
    phases, shell = np.where(np.isnan(given), drawn, given % 1), None
    if settings.is_solid:
        shell = make_shell(job, settings, start.number, centre, turn_toward(axis))
    cilia = make_cilia(job, settings, structure, placement.wave, phases, shell and shell.inertia)
    places, times = (
        pointing_along(structure.shape, axis) + centre,
        (job.fluid.collision_time, job.averaging_time(settings)),
    )
    parts = start.item, settings, structure, cilia, places, *times, job.acceleration
    if not shell:
        return Swimmer(*parts)
    swimmer = SolidSwimmer(*parts)
    swimmer.take_shell(shell)
    return swimmer
