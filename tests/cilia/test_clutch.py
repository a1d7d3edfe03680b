"""The clutch against plain friction; test_swimming.py has it in the fluid."""

import numpy as np
import pytest

from tests.bodies.swimmer.helpers import BEAT, advance, lean, make_swimmer

# With no thermal noise to carry it over a threshold, a cilium needs ones that are well within its reach.
EASY = {"coordination": "self-organized", "switch_angle": 65, "switch_curvature": 0.3}


def lone_cilium(**beat):
    return make_swimmer(rings=[0, 1, 0], body_beads=163, beat=EASY | beat)


def record(swimmer, steps, friction=0.5):
    phases = []
    for step in range(steps):
        advance(swimmer, [step], friction)
        phases.append(swimmer.state()["phases"])
    return np.array(phases)


def period(friction, **beat):
    phases = record(lone_cilium(**beat), 4 * BEAT, friction)[:, 0]
    assert phases[-1] > 3
    return np.searchsorted(phases, 3) - np.searchsorted(phases, 2)


def test_each_stroke_ends_at_its_threshold():
    swimmer = lone_cilium(switch_curvature=0.34)
    angles, curvatures, recovering = [], [], False
    for step in range(3 * BEAT):
        angle = lean(swimmer)
        lengths = np.linalg.norm(np.diff(swimmer.positions[163:].reshape(26, 3, 3)[3:8], axis=0), axis=2)
        advance(swimmer, [step], friction=1.5)  # enough that the base lags behind the pivot
        state, was_recovering = swimmer.state(), recovering
        recovering = state["pivots"][0] > 3
        if state["phases"][0] > 1 and recovering and not was_recovering:
            angles.append(angle)
            assert state["phases"][0] % 1 == pytest.approx(1 / 3)
        elif state["phases"][0] > 1 and was_recovering and not recovering:
            curvatures.append((lengths[:, 0].mean() - lengths[:, 1:].mean()) / (0.25 * 0.75**0.5))
            assert state["phases"][0] % 1 == 0
    assert angles == pytest.approx([65] * max(len(angles), 2), abs=0.5)
    assert curvatures == pytest.approx([0.34] * max(len(curvatures), 1), abs=0.001)


def test_more_friction_makes_a_longer_beat():
    assert period(friction=2.0) > 1.15 * period(friction=0.5)


def test_the_imposed_power_time_does_not_time_the_beat():
    assert period(0.5, power_time=30) == pytest.approx(period(0.5), abs=20)


def test_phases_rise_without_jumps_and_no_cilium_stalls():
    swimmer = make_swimmer(cilia=10, beat=EASY)
    phases = record(swimmer, 3 * BEAT)
    assert np.diff(phases, axis=0).min() >= 0
    assert np.diff(phases, axis=0).max() < 0.01
    assert np.all(phases[-1] - phases[0] > 2)
    assert swimmer.stalled(3 * BEAT) == []


@pytest.mark.parametrize(
    ("beat", "stroke"), [({"switch_angle": 150}, (1, 4 / 3)), ({"switch_curvature": 1}, (4 / 3, 2))]
)
def test_a_cilium_that_cannot_reach_its_threshold_is_reported_and_stays(beat, stroke):
    swimmer = lone_cilium(**beat)
    advance(swimmer, range(BEAT), friction=0.5)
    assert swimmer.stalled(BEAT) == []
    advance(swimmer, range(BEAT, 5 * BEAT), friction=0.5)
    assert swimmer.stalled(5 * BEAT) == [0]
    assert stroke[0] < swimmer.observe(5 * BEAT).phases[0] < stroke[1]
