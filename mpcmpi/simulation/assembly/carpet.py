"""A carpet is made from its job, patch by patch."""

from functools import lru_cache

import numpy as np

from mpcmpi.config.bodies.carpet import CarpetSettings
from mpcmpi.config.seeds import Purpose, generator
from mpcmpi.job.job import Job
from mpcmpi.physics.carpet.patch import Patch
from mpcmpi.physics.carpet.structure import build_patch, place_on_lattice
from mpcmpi.physics.cilia.ciliated import Build
from mpcmpi.simulation.assembly.cilia import make_cilia
from mpcmpi.simulation.assembly.start_point import Start


@lru_cache(1)
def _random_phases(seed: int, number: int, count: int) -> np.ndarray:
    return generator(seed, Purpose.PHASES, number).random(count)


def typical_build(settings: CarpetSettings, seed: int) -> Build:
    return build_patch(settings, place_on_lattice(settings, (1, 1, 1), range(settings.cilia_count)))


def make_patch(job: Job, settings: CarpetSettings, start: Start) -> Patch:
    patch = settings.patch(start.part)
    placement = place_on_lattice(settings, job.box, patch)
    structure, phases = (
        build_patch(settings, placement),
        _random_phases(job.seed, start.number, settings.cilia_count),
    )
    if settings.beat.phase:
        phases = np.broadcast_to(settings.beat.phase, phases.shape) % 1
    cilia = make_cilia(job, settings, structure, placement.wave, phases[patch])
    return Patch(
        start.item, settings, structure, cilia, job.fluid.collision_time, job.averaging_time(settings)
    )
