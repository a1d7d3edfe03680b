"""The bodies of a job: their places, their beats and motors, and how they repel each other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from mpcmpi.backends.cpu.substeps import make_substeps
from mpcmpi.bodies.body import Body
from mpcmpi.bodies.excluded_volume import BEAD_STIFFNESS, Contact
from mpcmpi.bodies.frames import pointing_along
from mpcmpi.bodies.network import make_network
from mpcmpi.bodies.repulsion import Repulsion
from mpcmpi.carpet.patch import Patch
from mpcmpi.carpet.structure import build_patch, place_on_lattice
from mpcmpi.cilia.angle_clutch import angle_clutch
from mpcmpi.cilia.beat import Beat, Clock
from mpcmpi.cilia.bend_clutch import bend_clutch
from mpcmpi.cilia.cilia import Cilia
from mpcmpi.cilia.ciliated import Build
from mpcmpi.cilia.motors import EnergyLimited, ForceLimited, Motor
from mpcmpi.cilia.pattern import make_pattern
from mpcmpi.cilia.placement import Placement
from mpcmpi.cilia.rods import Rods, straight_rods
from mpcmpi.cilia.tabulated import tabulate
from mpcmpi.config.beats import StrokeSettings
from mpcmpi.config.bodies import (
    CarpetSettings,
    CiliaSettings,
    SquirmerSettings,
    SwimmerSettings,
)
from mpcmpi.config.job import Job
from mpcmpi.config.seeds import Purpose, generator
from mpcmpi.squirmer.squirmer import Squirmer
from mpcmpi.swimmer.placement import place_cilia
from mpcmpi.swimmer.structure import Structure, build_structure
from mpcmpi.swimmer.swimmer import Swimmer


def plan_bodies(job: Job, is_restored: bool) -> Iterator[Callable[[], Body]]:
    """What makes each swimmer, squirmer and patch of a carpet, for its owner to call.

    Bodies whose state `is_restored` need no places.
    """
    places = {}
    if job.spheres and job.body_count > 1 and not is_restored:
        from mpcmpi.config.arrangement import (
            arrange,  # with SciPy, whose 40 MB a single body's ranks are spared
        )

        places = arrange(job).places
    items = (item for item, settings in job.items.items() for _ in range(settings.count))
    for number, (item, settings) in enumerate(zip(items, job.each_body, strict=True)):
        if isinstance(settings, SwimmerSettings):
            yield partial(make_swimmer, job, settings, item, number, places.get(number))
        elif isinstance(settings, SquirmerSettings):
            yield partial(make_squirmer, job, settings, number, places.get(number))
        else:
            phases = generator(job.seed, Purpose.PHASES, number).random(settings.cilia_count)
            for patch in settings.patches:
                yield partial(make_patch, job, settings, item, patch, phases[patch])


def _start_of(
    job: Job, sphere: SwimmerSettings | SquirmerSettings, number: int, place: Sequence[float] | None
) -> tuple[Sequence[float], Sequence[float]]:
    """The position and the axis."""
    axis = sphere.axis or generator(job.seed, Purpose.AXIS, number).normal(size=3).tolist()
    return place or sphere.position or [side / 2 for side in job.box], axis


def _make_repulsion(job: Job) -> Repulsion | None:
    return Repulsion(float(job.box[2]), job.walls.range, job.walls.stiffness) if job.walls else None


def make_squirmer(
    job: Job, settings: SquirmerSettings, number: int = 0, place: Sequence[float] | None = None
) -> Squirmer:
    start, key = _start_of(job, settings, number, place), (job.seed, number)
    displaced = job.fluid.density * settings.volume * job.fluid.force_on_solids
    force, time = displaced * np.array(job.fluid_force), job.fluid.collision_time
    return Squirmer(settings, job.mass_of(settings), *start, key, time, _make_repulsion(job), force)


def build_swimmer(settings: SwimmerSettings, seed: int, number: int) -> tuple[Placement, Structure]:
    """Swimmers with the same rings share their build, which nothing changes."""
    return _build_swimmer(settings, *((seed, number) if settings.cilia else (0, 0)))


@lru_cache(1)
def _build_swimmer(settings: SwimmerSettings, seed: int, number: int) -> tuple[Placement, Structure]:
    placement = place_cilia(settings, seed, number)
    return placement, build_structure(settings, placement)


def make_swimmer(
    job: Job,
    settings: SwimmerSettings,
    item: str = "swimmer",
    number: int = 0,
    place: Sequence[float] | None = None,
) -> Swimmer:
    placement, structure = build_swimmer(settings, job.seed, number)
    phases = generator(job.seed, Purpose.PHASES, number).random(settings.cilia_count)
    cilia = _make_cilia(job, settings, structure, placement.wave, phases)
    centre, axis = _start_of(job, settings, number, place)
    places = pointing_along(structure.shape, axis) + centre
    return Swimmer(
        item,
        settings,
        structure,
        cilia,
        places,
        job.fluid.collision_time,
        job.averaging_time(settings),
        job.acceleration,
    )


def make_patch(job: Job, settings: CarpetSettings, item: str, patch: range, phases: np.ndarray) -> Patch:
    placement = place_on_lattice(settings, job.box, patch)
    structure = build_patch(settings, placement)
    cilia = _make_cilia(job, settings, structure, placement.wave, phases)
    return Patch(item, settings, structure, cilia, job.fluid.collision_time, job.averaging_time(settings))


def _make_cilia(
    job: Job, settings: CiliaSettings, build: Build, wave: np.ndarray, phases: np.ndarray
) -> Cilia:
    """`wave` has the phases at the start of an imposed beat, and `phases` those of a self-organised one."""
    network, slots, places = make_network(
        build.slot_order(), build.masses, build.bonds, build.stiffness, build.lengths
    )
    rods = straight_rods(
        slots[build.cilia], places[build.motor_springs], settings.bond_length, settings.stiffness
    )
    stroke = replace(settings.beat, passive_segments=settings.first_motor)
    repulsion, repelled = _make_repulsion(job), np.full(len(build.masses), True)
    if isinstance(settings, CarpetSettings) and repulsion:
        # The wall would stiffen the base if it pushed on the beads next to it.
        repelled = build.shape[:, 2] > repulsion.reach + settings.bond_length / 2
    beat, motor = _make_beat(job, settings, wave, phases), _make_motor(stroke, rods)
    return Cilia(
        stroke,
        network,
        rods,
        beat,
        motor,
        settings.substeps,
        job.fluid.collision_time,
        repulsion,
        repelled,
        make_substeps,
    )


def _make_beat(job: Job, settings: CiliaSettings, wave: np.ndarray, phases: np.ndarray) -> Beat | None:
    beat, rod, time = settings.beat, (settings.cilium_beads, settings.bond_length), job.fluid.collision_time
    pattern = partial(make_pattern, beat, *rod, time)
    match beat.coordination, beat.switch_rule:
        case "imposed", _:
            return Clock(
                tabulate(beat.table, *rod) if beat.table else pattern(), wave, 1 / (beat.period / time)
            )
        case "self-organized", "angle":
            return angle_clutch(beat, pattern(), phases, time, on_wall=isinstance(settings, CarpetSettings))
        case "self-organized", "bend":
            return bend_clutch(beat, pattern(), phases, time)
    return None


def _make_motor(beat: StrokeSettings, rods: Rods) -> Motor:
    if beat.stall == "force":
        return ForceLimited(beat.motor_reach, beat.motor_direction == "from-rest")
    return EnergyLimited(2 * beat.motor_energy / rods.stiffness)


def make_contact(job: Job) -> Contact:
    (x, y, z), settings, time = job.box, job.excluded_volume, job.fluid.collision_time
    lightest = min((each.bead_mass for each in job.ciliated.values()), default=0.0)
    periods = x, y, 2 * z if job.walls else z  # so that nothing reaches through a wall
    gap, swelling = (settings.range, 1.0) if settings.range else (0.0, settings.contact_radius(1.0))
    on_beads = BEAD_STIFFNESS * lightest / time**2
    return Contact(periods, settings.cilia_range, gap, swelling, settings.stiffness, on_beads, time)
