"""The heat and the flow work of beads whose motion and drag are prescribed."""

import numpy as np
import pytest

from mpcmpi.bodies.ciliated.dissipation import Dissipation

STEP, MASS, DRAG, AVERAGING_TIME = 0.05, 5.0, 2.0, 11.25


def powers(velocity_at, duration=450.0, acceleration=0.0):
    """The rates of heat and flow work of one bead that the fluid slows by `DRAG` times its relative velocity."""
    positions, velocities = np.zeros((2, 1, 3))
    totals = Dissipation(np.array([MASS]), positions, velocities, AVERAGING_TIME, STEP, (acceleration, 0, 0))
    settling = 4 * round(AVERAGING_TIME / STEP)
    for step in range(1, settling + round(duration / STEP) + 1):
        time = step * STEP
        positions[0, 0] += STEP * (velocity_at(time - STEP / 2) + acceleration * (time - STEP / 2))
        kick = DRAG * velocity_at(time) * STEP / MASS
        velocities[0, 0] = velocity_at(time) + kick / 2
        totals.before_collision()
        velocities[0, 0] -= kick
        totals.after_collision(step)
        if step == settling:
            start = np.array([totals.heat, totals.flow_work])
    return (np.array([totals.heat, totals.flow_work]) - start) / duration


def stroke(time):
    return 0.3 * np.sin(2 * np.pi * time / 225)


def test_a_slow_stroke_works_on_the_flow_with_all_its_drag():
    assert powers(stroke) == pytest.approx(DRAG * 0.3**2 / 2 * np.array([2, 1]), rel=1e-3)


def test_chatter_makes_heat_and_no_flow():
    heat, flow_power = powers(lambda time: stroke(time) + 3 * np.sin(2 * np.pi * time / 0.9))
    assert heat == pytest.approx(DRAG * (0.3**2 + 3**2), rel=1e-3)
    assert flow_power == pytest.approx(DRAG * 0.3**2 / 2, rel=1e-3)


def test_the_drift_of_a_towed_system_is_no_work():
    assert powers(lambda _: 0.1, acceleration=0.01)[1] == pytest.approx(DRAG * 0.1**2, rel=1e-3)
