import numpy as np
import pytest

from tests.bodies.swimmer.helpers import BEAT, advance, kinetic_energy, lean, make_swimmer, shake

LONE = {"rings": [0, 1, 0], "body_beads": 163}


def papers_rest_lengths(phase):
    """Appendix A, with its table's numbers."""
    pivot = 3 + 0.19 * max(225 * (phase % 1) - 75, 0)
    lengths = np.full(25, 0.5)
    for i in range(3, 25):
        if i < pivot - 2:
            lengths[i] += 0.5 * 0.17 * (1 - (i - 4) / 22) ** 2.5 * (1 - 1 / (pivot - i - 1))
        else:
            lengths[i] -= 2 * 0.17 / ((i - pivot) ** 2 + 1)
    return lengths


@pytest.mark.parametrize("step", [0, 1400, 1777, 3000, 4499, 10 * BEAT + 2345])
def test_unlimited_motors_set_the_papers_pattern(step):
    swimmer = make_swimmer(bead_mass=1e4, beat={"motor_energy": 1e9, "wave_number": 1})
    swimmer.advance(step)
    phases, state = swimmer.observe(step).phases, swimmer.state()
    assert phases - swimmer.observe(0).phases == pytest.approx(step / BEAT)
    assert state["active_lengths"] == pytest.approx(
        np.array([papers_rest_lengths(phase) for phase in phases])
    )
    assert state["diagonal_lengths"] ** 2 == pytest.approx(0.25 + 0.5 * state["active_lengths"])


def test_a_motor_moves_toward_its_target_as_far_as_its_energy_allows():
    swimmer = shake(make_swimmer(**LONE, beat={"motor_energy": 0.7}), displacement=0.005)
    limited = 0
    for step in range(2500, 2700):
        old = swimmer.state()["active_lengths"][0]
        lengths = np.linalg.norm(np.diff(swimmer.positions[163::3], axis=0), axis=1)
        swimmer.advance(step)
        new, target = swimmer.state()["active_lengths"][0], papers_rest_lengths(step / BEAT)
        added = 1e4 * ((lengths - new) ** 2 - (lengths - old) ** 2)
        short = np.abs(new - target) > 1e-12
        assert np.all((new - old) * (target - new) > -1e-12)
        assert np.all(added < 0.7 + 1e-9)
        assert added[short] == pytest.approx(0.7)
        limited += short.sum()
    assert 0 < limited < 200 * 22


@pytest.mark.parametrize("diagonals", ["follow", "fixed"])
def test_the_work_is_the_energy_that_the_swimmer_gains(diagonals):
    swimmer = make_swimmer(**LONE, substeps=64, beat={"diagonals": diagonals})
    advance(swimmer, range(1000, 2500))
    work = swimmer.observe(2500).work
    assert work > 100
    assert kinetic_energy(swimmer) + swimmer.potential_energy() == pytest.approx(work, rel=2e-3)


def test_fixed_diagonals_keep_their_length():
    swimmer = make_swimmer(**LONE, beat={"diagonals": "fixed"})
    advance(swimmer, range(100))
    assert swimmer.state()["diagonal_lengths"] == pytest.approx(0.5**0.5)
    assert swimmer.state()["active_lengths"].min() < 0.45


def test_passive_cilia_do_no_work_and_have_no_phase():
    swimmer = shake(make_swimmer(**LONE, beat={"coordination": "none"}))
    advance(swimmer, range(100))
    assert swimmer.observe(100).work == 0
    assert swimmer.observe(100).phases == [0]
    assert np.all(swimmer.state()["active_lengths"] == 0.5)
    assert swimmer.stalled(10 * BEAT) == []


def test_the_power_stroke_goes_to_the_rear_and_the_recovery_to_the_front():
    swimmer = make_swimmer(**LONE)
    advance(swimmer, range(1500), friction=0.5)
    assert lean(swimmer) > 45
    advance(swimmer, range(1500, BEAT), friction=0.5)
    assert lean(swimmer) < -30
