import numpy as np
import pytest

from mpcmpi import build_job
from mpcmpi.results.suspension import pair_distribution, random_order


@pytest.mark.parametrize("walls", [False, True])
def test_points_at_random_have_a_pair_distribution_of_one(walls):
    job = build_job(
        {"box": [40, 40, 16], "walls": walls, "bodies": [{"squirmer": {"radius": 2, "count": 2}}]}
    )
    low, high = ([-40, 0, 2.5], [80, 40, 13.5]) if walls else (-80, 80)
    _, pairs = pair_distribution(job, np.random.default_rng(0).uniform(low, high, (50, 300, 3)))
    assert np.all(np.abs(pairs.mean(axis=0) - 1) < 4 * pairs.std(axis=0) / np.sqrt(50))


def test_a_pair_counts_at_its_distance_across_the_boundary():
    job = build_job({"box": 20, "bodies": [{"squirmer": {"radius": 2, "count": 2}}]})
    edges, (pairs,) = pair_distribution(job, np.array([[[1, 5, 5], [15.8, 5, 5]]]))
    assert edges[np.flatnonzero(pairs)] == [5]


def test_the_order_of_random_axes_is_exact_for_few_and_for_many():
    assert [random_order(2), random_order(3)] == pytest.approx([2 / 3, 13 / 24], rel=1e-4)
    assert random_order(20_000) == pytest.approx(np.sqrt(8 / (3 * np.pi * 20_000)), rel=1e-4)
