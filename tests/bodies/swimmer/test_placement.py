import numpy as np
import pytest
from scipy.spatial.distance import pdist

from mpcmpi.bodies.swimmer.placement import place_cilia, tangent_frames
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.cilia.settings import BeatSettings
from tests.bodies.swimmer.helpers import make_swimmer


def spread(count, seed=1, **beat):
    return place_cilia(SwimmerSettings(rings=None, cilia=count, beat=BeatSettings(**beat)), seed)


def test_rings_and_their_wave_follow_the_paper():
    placed = place_cilia(SwimmerSettings(beat=BeatSettings(phase_lag=72, wave_number=2)), seed=1)
    x, y, z = placed.normals.T
    turns = np.arctan2(y, x) / (2 * np.pi) % 1
    polar = np.arange(5) / 5 + 1 / 14
    assert np.degrees(np.arcsin(z)) == pytest.approx([45] * 5 + [0] * 7 + [-45] * 5)
    assert turns == pytest.approx([*polar, *np.arange(7) / 7, *polar])
    assert placed.wave - 2 * turns == pytest.approx([0.2] * 5 + [0] * 7 + [-0.2] * 5)


@pytest.mark.parametrize(("rings", "degrees"), [((1, 1, 0), 45), ((1, 0, 1), 90), ((0, 2, 0), 180)])
def test_two_cilia_can_be_neighbours_or_far_apart(rings, degrees):
    first, second = place_cilia(SwimmerSettings(rings=rings), seed=1).normals
    assert first @ second == pytest.approx(np.cos(np.radians(degrees)))


def test_a_positive_tilt_turns_the_stroke_to_the_left():
    straight, tilted = spread(12), spread(12, tilt=30)
    assert np.cross(straight.strokes, tilted.strokes) == pytest.approx(0.5 * straight.normals)


def test_strokes_run_down_the_meridians():
    placed = spread(40)
    down = placed.normals * placed.normals[:, 2:] - [0, 0, 1]
    assert placed.strokes == pytest.approx(down / np.linalg.norm(down, axis=1, keepdims=True))


def test_a_cilium_on_a_pole_has_a_stroke():
    normals, strokes = tangent_frames(np.array([np.pi / 2, -np.pi / 2]), np.zeros(2), np.zeros(2), 1.0)
    assert normals == pytest.approx(np.array([[0, 0, 1], [0, 0, -1]]))
    assert strokes == pytest.approx(np.array([[1, 0, 0], [-1, 0, 0]]))


@pytest.mark.parametrize("count", [2, 3, 4, 6, 10, 12, 25, 40, 60, 150])
@pytest.mark.parametrize("seed", [1, 2, 2**63 - 1])
def test_the_spread_is_nearly_as_even_as_any_can_be(count, seed):
    # Fejes Toth: no arrangement keeps all points further apart; only 3, 4, 6 and 12 points attain it.
    bound = np.sqrt(4 - 1 / np.sin(count * np.pi / (6 * (count - 2))) ** 2) if count > 2 else 2
    assert pdist(spread(count, seed).normals).min() > 0.85 * bound


@pytest.mark.parametrize("count", [1, 12, 30])
def test_the_seed_decides_the_arrangement(count):
    assert np.array_equal(spread(count, 5).normals, spread(count, 5).normals)
    assert not np.allclose(spread(count, 5).normals[:, 2], spread(count, 6).normals[:, 2], atol=0.02)


def test_self_organized_cilia_start_at_random_phases():
    first, second = (
        make_swimmer(seed, cilia=60, beat={"coordination": "self-organized"}).observe(0).phases
        for seed in (1, 2)
    )
    assert np.all((first >= 0) & (first < 1))
    assert abs(np.exp(2j * np.pi * first).mean()) < 3 / np.sqrt(60)
    assert abs(np.exp(2j * np.pi * (first - second)).mean()) < 3 / np.sqrt(60)
