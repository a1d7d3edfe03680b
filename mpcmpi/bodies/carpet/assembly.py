"""A carpet is made from its job, patch by patch."""

from functools import lru_cache

import numpy as np

from mpcmpi.bodies.carpet.body import Patch
from mpcmpi.bodies.carpet.settings import CarpetSettings
from mpcmpi.bodies.carpet.structure import build_patch, place_on_lattice
from mpcmpi.bodies.ciliated.assembly import make_cilia
from mpcmpi.bodies.ciliated.body import Build
from mpcmpi.bodies.seeds import Purpose, generator
from mpcmpi.bodies.start import Start
from mpcmpi.job.job import Job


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
