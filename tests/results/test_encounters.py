import numpy as np
import pytest

from mpcmpi import analyze, open_run
from mpcmpi.results import encounters
from mpcmpi.results.encounters import Paths, find_encounters
from tests.results.paths import squirmer_job, write_paths

TIME = np.arange(0.0, 301)


def test_an_encounter_across_the_side_of_the_box_has_its_distance_and_both_deflections(tmp_path):
    """The bodies pass 5 cells apart. The first then turns 30 degrees away, and the second 10 out of their plane."""
    x, zero, is_past = 0.05 * (TIME - 150), 0 * TIME, TIME[:, None] > 150
    centres = np.stack(
        [np.column_stack([x, zero + 2, zero]), np.column_stack([80 - x, zero + 37, zero])], axis=1
    )
    turned = [np.cos(np.pi / 6), np.sin(np.pi / 6), 0], [-np.cos(np.pi / 18), 0, np.sin(np.pi / 18)]
    axes = np.stack(
        [np.where(is_past, turned[0], [1, 0, 0]), np.where(is_past, turned[1], [-1, 0, 0])], axis=1
    )
    found = analyze(write_paths(tmp_path, squirmer_job(count=2), TIME, centres, axes)).as_dict()
    (encounter,), half = found["encounters"], np.sqrt(8**2 - 5**2) / 0.1
    assert encounter["bodies"] == [0, 1]
    assert [encounter[name] for name in ("time", "duration", "closest")] == pytest.approx(
        [150 - half, 2 * half, 5], abs=0.01
    )
    assert encounter["deflections"] == pytest.approx([30, 10])
    assert (found["encounter"]["deflection"], found["encounter"]["turn_away"]) == pytest.approx((20, 15))
    with open_run(tmp_path) as run:
        assert float(run.to_xarray()["nearest"].min()) == pytest.approx(5)


def test_bodies_do_not_meet_through_a_wall(tmp_path):
    centres = np.broadcast_to([[5, 5, 3], [5, 5, 37]], (len(TIME), 2, 3))
    found = analyze(
        write_paths(tmp_path, squirmer_job({"walls": True}, count=2), TIME, centres, [[1, 0, 0]] * 2)
    )
    assert (found.encounters, found.encounter.reason) == ((), "no two bodies meet")


def test_a_crowd_has_the_encounters_that_a_search_of_all_pairs_finds(monkeypatch):
    monkeypatch.setattr(encounters, "SAMPLES_AT_ONCE", 2000)
    random, count = np.random.default_rng(2), 30
    steps = random.normal(scale=0.1, size=(len(TIME), count, 3)) + random.normal(scale=0.1, size=(count, 3))
    centres, ranges = (
        40 * random.random((count, 3)) + np.cumsum(steps, axis=0),
        random.choice([2.0, 5.0], count),
    )
    expected = []
    for one, other in zip(*np.triu_indices(count, 1), strict=True):
        distances = np.linalg.norm((centres[:, one] - centres[:, other] + 20) % 40 - 20, axis=1)
        closest, near = None, ranges[one] + ranges[other]
        for distance in [*distances, np.inf]:
            if distance < near:
                closest = min(distance, closest or np.inf)
            elif closest and distance > 1.25 * near:
                expected.append((one, other, closest))
                closest = None
    found, means = find_encounters(Paths(TIME, centres, steps, ranges, np.full(3, 40.0)), range(count))
    assert means.count.value == len(expected) > 50
    np.testing.assert_allclose(sorted((*each.bodies, each.closest) for each in found), sorted(expected))
    assert [each.time for each in found] == sorted(each.time for each in found)
