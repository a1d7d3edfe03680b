"""A body's cilia get their beat and their motors."""

from functools import partial

import numpy as np

from mpcmpi.backends.cpu.substeps import make_substeps
from mpcmpi.config.beats import StrokeSettings
from mpcmpi.config.bodies.ciliated import CiliaSettings
from mpcmpi.config.job import Job
from mpcmpi.physics.bodies.network import make_network
from mpcmpi.physics.cilia.angle_clutch import angle_clutch
from mpcmpi.physics.cilia.beat import Beat, Clock
from mpcmpi.physics.cilia.bend_clutch import bend_clutch
from mpcmpi.physics.cilia.cilia import Cilia, Dynamics, stages_of
from mpcmpi.physics.cilia.ciliated import Build
from mpcmpi.physics.cilia.motors import CiliaGroup, EnergyLimited, ForceLimited, Motor, Motors
from mpcmpi.physics.cilia.pattern import make_pattern
from mpcmpi.physics.cilia.rods import Rods, straight_rods
from mpcmpi.physics.cilia.tabulated import tabulate
from mpcmpi.simulation.assembly.start_point import make_confinement, make_repulsion


def make_cilia(
    job: Job, settings: CiliaSettings, build: Build, wave: np.ndarray, phases: np.ndarray
) -> Cilia:
    """`wave` has the phases at the start of an imposed beat, and `phases` those of a self-organised one."""
    network, slots, places = make_network(
        build.slot_order(), build.masses, build.bonds, build.stiffness, build.lengths
    )
    work = np.zeros(build.motor_springs[0].size)
    rods = straight_rods(
        slots[build.cilia], places[build.motor_springs], work, settings.bond_length, settings.stiffness, False
    )
    motors = Motors(
        _make_motor(settings.beat, rods), settings.first_motor, settings.beat.diagonals == "follow"
    )
    groups = [
        CiliaGroup(rods, _make_beat(job, settings, wave, phases), motors, np.array([[0, len(rods.beads)]]))
    ]
    walls, repelled = make_repulsion(job), np.full(len(build.masses), True)
    if settings.stands_on_wall:  # which would stiffen the base if it pushed on the beads next to it
        repelled = build.shape[:, 2] > walls.reach + settings.bond_length / 2
    stages = stages_of(
        settings.beat if settings.is_beating else None, settings.substeps, job.fluid.collision_time
    )
    responses = network.inverse_masses * repelled[network.beads]
    dynamics = Dynamics(stages, network, walls, responses, make_confinement(job), None, work, np.zeros(1))
    return Cilia(groups, dynamics, places, make_substeps)


def _make_beat(job: Job, settings: CiliaSettings, wave: np.ndarray, phases: np.ndarray) -> Beat | None:
    beat, rod, time = settings.beat, (settings.cilium_beads, settings.bond_length), job.fluid.collision_time
    pattern = partial(make_pattern, beat, *rod, time)
    match beat.coordination, beat.switch_rule:
        case "imposed", _:
            return Clock(
                tabulate(beat.table, *rod) if beat.table else pattern(), wave, 1 / (beat.period / time)
            )
        case "self-organized", "angle":
            return angle_clutch(beat, pattern(), phases, time, on_wall=settings.stands_on_wall)
        case "self-organized", "bend":
            return bend_clutch(beat, pattern(), phases, time)
    return None


def _make_motor(beat: StrokeSettings, rods: Rods) -> Motor:
    if beat.stall == "force":
        return ForceLimited(beat.motor_reach, beat.motor_direction == "from-rest")
    return EnergyLimited(2 * beat.motor_energy / rods.stiffness)
