import numpy as np
import pytest
from scipy.signal import lfilter

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, lagged_products, mean_of, pool


def test_lagged_products_equal_the_direct_sums():
    series = np.random.default_rng(1).normal(size=(37, 3))
    direct = [np.sum(series[: 37 - lag] * series[lag:]) for lag in range(37)]
    np.testing.assert_allclose(lagged_products(series), direct, atol=1e-12)


@pytest.mark.parametrize(
    ("count", "memory"), [(2, 0), (3, 0), (5, 0), (9, 0), (9, 0.2), (200, 0), (400, 0.8)]
)
def test_error_bars_cover_the_truth_two_times_in_three(count, memory):
    noise = np.random.default_rng(count).normal(size=(1500, count + 50))
    estimates = [mean_of(series) for series in lfilter([1], [1, -memory], noise)[:, 50:]]
    covered = np.mean([abs(estimate.value) < estimate.error for estimate in estimates])
    assert covered == pytest.approx(0.683, abs=0.05)  # four standard errors of the count


def test_one_value_has_no_error_and_none_has_no_mean():
    assert mean_of(np.array([2.0])).value == 2
    assert np.isnan(mean_of(np.array([2.0])).error)
    assert not mean_of(np.array([])).known


def test_pooling_weighs_by_length_and_skips_the_unknown():
    pooled = pool([Estimate(1.0, 0.4), Estimate(1.2, 0.2), UNKNOWN], [2, 8, 5])
    assert pooled.value == pytest.approx(1.16)
    assert pooled.error == pytest.approx(0.4 * np.sqrt(2 / 10))


def test_seeds_that_disagree_widen_the_pooled_error():
    assert pool([Estimate(1.0, 0.01), Estimate(2.0, 0.01)], [5, 5]).error == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(0.95123, 0.0432), "0.951 +/- 0.043"),
        (Estimate(12345.6, 321), "12346 +/- 321"),
        (Estimate(3.7e-5, 4e-6), "3.700e-05 +/- 4.0e-06"),
        (Estimate(225.0, 0.0), "225"),
        (UNKNOWN, "-"),
    ],
)
def test_an_estimate_shows_the_digits_that_its_error_allows(estimate, text):
    assert str(estimate) == text
