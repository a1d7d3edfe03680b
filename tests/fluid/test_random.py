import math

import numba
import numpy as np
import pytest
from scipy import stats

from mpcmpi.compiler.lanes.arithmetic import WIDTH, lane_numbers, spread
from mpcmpi.compiler.lanes.functions import arctan2, log
from mpcmpi.compiler.lanes.memory import load, store
from mpcmpi.fluid.random import COLLISION, gamma, philox, point_on_sphere, random_words, uniform
from tests.fluid import reference

COUNT = 2**19


@numba.njit(error_model="numpy")
def draw(shape):
    drawn = np.empty((4, COUNT), np.float32)
    for first in range(0, COUNT, WIDTH):
        cell = lane_numbers() + first
        words = philox(7, COLLISION, 3, cell)
        axis = point_on_sphere(words[0], words[1])
        for row, lanes in enumerate((*axis, gamma(spread(shape), words, 7, 3, cell))):
            store(drawn, row * COUNT + first, lanes)
    return drawn


@numba.njit(error_model="numpy")
def logs_of_uniforms(words):
    values = np.empty((2, len(words)), np.float32)
    for first in range(0, len(words), WIDTH):
        store(values[0], first, uniform(load(words, first)))
        store(values[1], first, log(uniform(load(words, first))))
    return values


def test_philox_gives_the_known_answers_of_random123():
    assert list(random_words(0, 0, 0, 0)) == [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]
    assert list(random_words(-1, -1, -1, -1)) == [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]
    digits_of_pi = random_words(0x299F31D0A4093822, 0x85A308D3, 0x0370734413198A2E, 0x243F6A88)
    assert list(digits_of_pi) == [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1]


def test_every_uniform_lies_inside_the_unit_interval_and_has_a_float32_logarithm():
    values, logs = logs_of_uniforms(np.arange(2**23, dtype=np.uint32) << 9).astype(float)
    assert 0 < values.min() == 1 - values.max()
    np.testing.assert_allclose(logs, np.log(values), rtol=3 * np.finfo(np.float32).eps)


@pytest.mark.parametrize("shape", [1.5, 3.0, 13.5, 90.0])
def test_energies_follow_the_gamma_distribution_whatever_the_axis(shape):
    *axis, energies = draw(shape).astype(float)
    assert stats.kstest(energies, stats.gamma(shape).cdf).pvalue > 1e-3
    assert np.abs(np.corrcoef([energies, *axis])[0, 1:]).max() < 4 / np.sqrt(COUNT)
    expected = reference.gamma(np.full(COUNT, shape), 7, 3, np.arange(COUNT))
    assert np.mean(np.isclose(energies, expected, rtol=1e-4, atol=1e-6)) > 0.9999  # but for trials that tie


def test_the_arctangent_is_the_c_librarys_in_every_quadrant():
    angle_of = numba.njit(lambda y, x: arctan2(y, x))
    for y, x in [
        *np.random.default_rng(1).normal(size=(2000, 2)),
        (0, 1),
        (0, -1),
        (1, 0),
        (-1, 0),
        (0, 0),
        (1, 1),
    ]:
        assert angle_of(float(y), float(x)) == pytest.approx(math.atan2(y, x), rel=2e-15)


def test_axes_are_uniform_on_the_sphere():
    x, y, z, _ = draw(3.0).astype(float)
    assert np.abs(x * x + y * y + z * z - 1).max() < 5e-7
    counts, _, _ = np.histogram2d(z, np.arctan2(y, x), 24, [[-1, 1], [-np.pi, np.pi]])
    assert stats.chisquare(counts.ravel()).pvalue > 1e-3
