import numpy as np
import pytest

from mpcmpi import Simulation, build_job
from mpcmpi.cilia.waves.lattice_wave import compare_neighbours, fit_lattice_wave
from tests.states import SMALL_CARPET


def test_the_papers_cilia_pump_along_their_power_stroke_and_stay_in_the_wall():
    carpet = {"cilia": 2, "axis": [0, -1], "beat": {"wave_numbers": [1, 0]}}
    simulation, flows = (
        Simulation(
            build_job({"box": [10, 10, 14], "walls": {"top": "slip"}, "bodies": [{"carpet": carpet}]})
        ),
        [],
    )
    simulation.advance(4500, lambda now: flows.append(now.sample()[0]["transport"][0]), every=50)
    across, along = np.mean(flows, axis=0)
    noise = np.sqrt(2 * 14 / (16.67 * 100 * 225))  # of a beat's mean, with no cilia to damp it
    assert along < -2 * noise
    assert abs(across) < 2 * noise
    bases = simulation.bodies[0].positions.reshape(4, -1, 3, 3)[:, 0].mean(axis=1)
    assert np.linalg.norm(bases - [[x, y, 0.5] for x in (2.5, 7.5) for y in (2.5, 7.5)], axis=1).max() < 0.3


def test_an_imposed_wave_travels_toward_its_wave_numbers():
    carpet = SMALL_CARPET | {"cilia": [6, 4], "beat": {"wave_numbers": [1, -1]}}
    simulation = Simulation(build_job({"box": [12, 8, 6], "walls": True, "bodies": [{"carpet": carpet}]}))
    phases = simulation.sample()[0]["phases"].reshape(6, 4)
    np.testing.assert_allclose(np.diff(phases, axis=0) % 1, 5 / 6)
    np.testing.assert_allclose(np.diff(phases, axis=1) % 1, 1 / 4)


def pointers_of(numbers, noise):
    x, y = np.indices((12, 8))
    phases = np.arange(20).reshape(5, 4, 1, 1) / 4 - numbers[0] * x / 12 - numbers[1] * y / 8
    return np.exp(2j * np.pi * (phases + noise * np.random.default_rng(3).normal(size=(12, 8))))


@pytest.mark.parametrize(("numbers", "is_periodic"), [((-3, 2), True), ((1.5, -0.7), False)])
def test_a_noisy_wave_is_found(numbers, is_periodic):
    wave = fit_lattice_wave(pointers_of(numbers, 0.05), (48, 24), np.full(2, is_periodic))
    found = wave.number_x.value, wave.number_y.value
    assert found == pytest.approx(
        numbers, abs=3 * 0.05 * np.sqrt(12 / 96)
    )  # the error of a slope through 96 points
    x, y = np.divide(found, (48, 24))
    assert wave.formed
    assert wave.length.value == pytest.approx(1 / np.hypot(x, y))
    assert wave.direction.value == pytest.approx(np.degrees(np.arctan2(y, x)))
    assert wave.order.value == pytest.approx(np.exp(-((2 * np.pi * 0.05) ** 2) / 2), abs=0.02)
    assert compare_neighbours(pointers_of(numbers, 0.05)).lag_x.value == pytest.approx(30 * numbers[0], abs=3)


def test_random_phases_are_no_wave_and_cilia_in_step_have_no_wavelength():
    random, in_step = (
        fit_lattice_wave(pointers_of((0, 0), noise), (48, 24), np.full(2, True)) for noise in (9, 0)
    )
    assert (random.formed, random.length.known) == (False, False)
    assert (in_step.formed, in_step.length.known) == (True, False)
