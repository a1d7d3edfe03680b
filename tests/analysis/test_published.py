from dataclasses import replace

import numpy as np
import pytest

from mpcmpi.analysis.run import analyze
from mpcmpi.config.loading import build_job
from mpcmpi.config.theory import viscosity
from tests.analysis.synthetic import BEAT, Screw, toy_job, write_run


def test_speed_fluctuation_heat_and_hydrodynamic_power_are_those_of_the_swimmer(tmp_path):
    result = analyze(
        write_run(tmp_path, Screw(speed=0.9, surge=2).motion(4.4, samples=90), power=4500)
    ).as_dict()
    published = result["published"]
    assert published["speed"] == pytest.approx(0.9)
    assert published["fluctuation"] == pytest.approx(2 / np.sqrt(2), rel=0.002)
    assert (published["heat"], result["hydrodynamic_power"]) == pytest.approx((2 * 4500 / BEAT, 450))
    towing = 6 * np.pi * viscosity(build_job().fluid) * 4 * (0.9 * 4 / BEAT) ** 2
    assert result["hydrodynamic_efficiency"] == pytest.approx(towing / (450 / BEAT))
    assert published["spin"] is None  # it spans 5.3 beats


@pytest.mark.parametrize("spin", [3, -20, 33.75, 60, -80])
def test_the_spin_saturates_and_folds_back(tmp_path, spin):
    result = analyze(write_run(tmp_path, Screw(circling=spin).motion(7.4)))
    lag = 600 / BEAT
    assert result.published.spin.value == pytest.approx(np.degrees(np.sin(np.radians(spin) * lag)) / lag)
    assert abs(result.published.spin.value) < 21.5
    assert result.net_spin.value == pytest.approx(spin)


def test_a_wobble_within_the_beat_is_no_spin(tmp_path):
    result = analyze(write_run(tmp_path, Screw(wobble=25).motion(8, samples=30)))
    assert result.published.spin.value == pytest.approx(0, abs=1e-9)


def test_the_speed_is_that_of_all_beads_and_not_of_the_body(tmp_path):
    motion = Screw(speed=0.9).motion(4, samples=50)
    recoil = np.outer(np.sin(2 * np.pi * motion.time / BEAT), motion.axis[0])
    velocity = np.gradient(motion.position, motion.time, axis=0)
    result = analyze(
        write_run(tmp_path, replace(motion, position=motion.position + recoil), velocity=velocity)
    )
    assert result.speed_fluctuation.value > 1
    assert result.published.fluctuation.value == pytest.approx(0, abs=1e-6)


def test_too_few_samples_give_no_instantaneous_velocity(tmp_path):
    published = analyze(write_run(tmp_path, Screw(surge=2).motion(8, samples=2))).published
    assert (published.speed.known, published.fluctuation.known, published.heat.known) == (False, False, True)


def test_there_is_no_heat_without_the_thermostat(tmp_path):
    job = toy_job({"fluid.thermostat": False})
    assert not analyze(write_run(tmp_path, Screw().motion(4), job)).published.heat.known
