"""The bodies of a job: their places, their beats and motors, and how they repel each other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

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
from mpcmpi.swimmer.structure import build_structure
from mpcmpi.swimmer.swimmer import Swimmer


def plan_bodies(job: Job) -> Iterator[Callable[[], Body]]:
    """What makes each swimmer, squirmer and patch of a carpet, for its owner to call."""
    items = (item for item, settings in job.items.items() for _ in range(settings.count))
    for number, (item, settings) in enumerate(zip(items, job.each_body, strict=True)):
        if isinstance(settings, SwimmerSettings):
            yield partial(make_swimmer, job, settings, item, number)
        elif isinstance(settings, SquirmerSettings):
            yield partial(make_squirmer, job, settings, number)
        else:
            phases = generator(job.seed, Purpose.PHASES, number).random(settings.cilia_count)
            for patch in settings.patches:
                yield partial(make_patch, job, settings, item, patch, phases[patch])


def _start_of(
    job: Job, sphere: SwimmerSettings | SquirmerSettings, number: int
) -> tuple[Sequence[float], Sequence[float]]:
    """The position and the axis."""
    axis = sphere.axis or generator(job.seed, Purpose.AXIS, number).normal(size=3).tolist()
    if len(job.each_body) == 1:
        return sphere.position or [side / 2 for side in job.box], axis
    from mpcmpi.config.arrangement import arrange  # with SciPy, whose 40 MB a single body's ranks are spared

    return arrange(job)[number], axis


def _make_repulsion(job: Job) -> Repulsion | None:
    return Repulsion(float(job.box[2]), job.walls.range, job.walls.stiffness) if job.walls else None


def make_squirmer(job: Job, settings: SquirmerSettings, number: int = 0) -> Squirmer:
    start, key = _start_of(job, settings, number), (job.seed, number)
    return Squirmer(
        settings, job.mass_of(settings), *start, key, job.fluid.collision_time, _make_repulsion(job)
    )


def make_swimmer(job: Job, settings: SwimmerSettings, item: str = "swimmer", number: int = 0) -> Swimmer:
    placement = place_cilia(settings, job.seed, number)
    structure = build_structure(settings, placement)
    phases = generator(job.seed, Purpose.PHASES, number).random(settings.cilia_count)
    cilia = _make_cilia(job, settings, structure, placement.wave, phases)
    centre, axis = _start_of(job, settings, number)
    places = pointing_along(structure.shape, axis) + centre
    return Swimmer(
        item,
        settings,
        structure,
        cilia,
        places,
        job.fluid.collision_time,
        job.averaging_time,
        job.acceleration,
    )


def make_patch(job: Job, settings: CarpetSettings, item: str, patch: range, phases: np.ndarray) -> Patch:
    placement = place_on_lattice(settings, job.box, patch)
    structure = build_patch(settings, placement)
    cilia = _make_cilia(job, settings, structure, placement.wave, phases)
    return Patch(item, settings, structure, cilia, job.fluid.collision_time, job.averaging_time)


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
    stroke, repulsion, repelled = settings.beat, _make_repulsion(job), np.full(len(build.masses), True)
    if isinstance(settings, CarpetSettings) and repulsion:
        # Clamped segments have no motors, and the wall would stiffen the base if it pushed on the beads next to it.
        stroke = replace(stroke, passive_segments=max(stroke.passive_segments, settings.clamped_levels - 1))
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
    pattern = make_pattern(beat, *rod, time)
    match beat.coordination, beat.switch_rule:
        case "imposed", _:
            return Clock(
                tabulate(beat.table, *rod) if beat.table else pattern, wave, 1 / (beat.period / time)
            )
        case "self-organized", "angle":
            return angle_clutch(beat, pattern, phases, time, on_wall=isinstance(settings, CarpetSettings))
        case "self-organized", "bend":
            return bend_clutch(beat, pattern, phases, time)
    return None


def _make_motor(beat: StrokeSettings, rods: Rods) -> Motor:
    if beat.stall == "force":
        return ForceLimited(beat.motor_reach, beat.motor_direction == "from-rest")
    return EnergyLimited(2 * beat.motor_energy / rods.stiffness)


def make_contact(job: Job) -> Contact:
    (x, y, z), settings, time = job.box, job.excluded_volume, job.fluid.collision_time
    lightest = min((each.bead_mass for each in job.ciliated.values()), default=0.0)
    periods = x, y, 2 * z if job.walls else z  # so that nothing reaches through a wall
    return Contact(periods, settings.range, settings.stiffness, BEAD_STIFFNESS * lightest / time**2, time)
