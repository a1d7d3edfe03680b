"""The `compact` swimmer in the fluid. Thermal noise moves it by about 0.1 R a beat."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mpcmpi.config.loading import build_job
from mpcmpi.simulation.simulation import Simulation
from tests.swimmer.helpers import BEAT, lean

pytestmark = pytest.mark.long

SAMPLE = BEAT // 50
RADIUS = 4


class Swim(NamedTuple):
    speed: float  # R per beat
    spin: float  # degrees per beat
    deformation: float  # the largest relative error of a surface bead's distance from the centre


@cache
def swim(beats=4, **beat):
    simulation = Simulation(build_job({"box": 40, "swimmer": {"model": "compact", "beat": beat}}))
    simulation.advance(BEAT)
    seen, deformation = [simulation.swimmer.observe(simulation.step)], 0
    for _ in range(beats * BEAT // SAMPLE):
        simulation.advance(SAMPLE)
        seen.append(simulation.swimmer.observe(simulation.step))
        radii = np.linalg.norm(simulation.swimmer.positions[1:643] - seen[-1].position, axis=1)
        deformation = max(deformation, np.abs(radii / RADIUS - 1).max())
    turns = Rotation.from_quat([observation.orientation for observation in seen])
    moves = np.diff([observation.position for observation in seen], axis=0)
    distance = turns[:-1].inv().apply(moves)[:, 2].sum()
    angle = (turns[:-1].inv() * turns[1:]).as_rotvec(degrees=True)[:, 2].sum()
    return Swim(distance / RADIUS / beats, angle / beats, deformation)


@cache
def lone_beat(coordination, density=10, beats=4):
    """The period in steps, and the angle that the cilium sweeps."""
    swimmer = {"model": "compact", "rings": [0, 1, 0], "beat": {"coordination": coordination}}
    simulation = Simulation(build_job({"box": 32, "fluid": {"density": density}, "swimmer": swimmer}))
    angles = []
    while (phase := simulation.swimmer.observe(simulation.step).phases[0]) < 1 + beats:
        assert simulation.swimmer.stalled(simulation.step) == []
        if phase >= 1:
            angles.append(lean(simulation.swimmer))
        simulation.advance(SAMPLE)
    return len(angles) * SAMPLE / beats, np.ptp(angles)


def test_the_antiplectic_wave_swims_forward():
    assert 0.7 < swim(phase_lag=-50).speed < 1.2


def test_the_symplectic_wave_is_much_slower():
    assert swim(phase_lag=50).speed < swim(phase_lag=-50).speed - 0.5


@pytest.mark.parametrize("lag", [-50, 50])
def test_the_body_stays_a_sphere(lag):
    assert swim(phase_lag=lag).deformation < 0.02


def test_mirrored_tilt_gives_mirrored_spin():
    left, right = swim(beats=3, tilt=45), swim(beats=3, tilt=-45)
    assert left.spin < -15
    assert right.spin == pytest.approx(-left.spin, abs=10)  # noise turns the body by some 4 degrees a beat


def test_a_lone_self_organized_cilium_beats_like_an_imposed_one():
    assert lone_beat("self-organized") == pytest.approx(lone_beat("imposed"), rel=0.15)


def test_a_lone_cilium_slows_as_the_viscosity_rises():
    assert lone_beat("self-organized", density=20)[0] > 1.15 * lone_beat("self-organized")[0]
