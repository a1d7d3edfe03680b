import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mpcmpi.errors import InputError, SimulationError
from tests.bodies.swimmer.helpers import STEP, advance, kinetic_energy, make_swimmer, shake

PASSIVE = {"coordination": "none"}


def plain_accelerations(swimmer, positions):
    first, second = swimmer.structure.bonds.T
    apart = positions[second] - positions[first]
    lengths = np.linalg.norm(apart, axis=1)
    pulls = (swimmer.structure.stiffness * (1 - swimmer.rest_lengths() / lengths))[:, None] * apart
    forces = np.zeros_like(positions)
    np.add.at(forces, first, pulls)
    np.add.at(forces, second, -pulls)
    return forces / swimmer.masses[:, None]


def momenta(swimmer):
    momentum = swimmer.masses[:, None] * swimmer.velocities
    return np.concatenate([momentum.sum(axis=0), np.cross(swimmer.positions - 30, momentum).sum(axis=0)])


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"cilia": 0},
        {"model": "rode2021", "substeps": 50, "beat": {"motor_moves": 1, "motor_timing": "between"}},
        {"cilia": 1, "body_beads": 43, "cilium_beads": 6, "substeps": 11},
        {"cilia": 60, "radius": 8, "beat": {"diagonals": "fixed"}},
        {
            "cilia": 3,
            "body_beads": 2563,
            "body_stiffness": 5000,
            "anchor_stiffness": 9000,
            "bond_length": 0.6,
        },
    ],
)
def test_a_step_is_velocity_verlet_on_the_listed_springs(settings):
    swimmer = shake(make_swimmer(**settings), displacement=0.005)
    advance(swimmer, range(2500, 2520))
    positions, velocities = swimmer.positions.copy(), swimmer.velocities.copy()
    swimmer.advance(2520)
    substeps = settings.get("substeps", 8)
    dt = STEP / substeps
    for _ in range(substeps):
        velocities += dt / 2 * plain_accelerations(swimmer, positions)
        positions += dt * velocities
        velocities += dt / 2 * plain_accelerations(swimmer, positions)
    assert np.abs(swimmer.positions - positions).max() < 1e-11
    assert np.abs(swimmer.velocities - velocities).max() < 1e-9


def test_forces_are_the_gradient_of_the_energy():
    settings = {"cilia": 2, "body_beads": 163, "bead_mass": 1e6, "centre_mass": 1e6}
    swimmer = make_swimmer(**settings, beat=PASSIVE)
    shake(swimmer, displacement=0.02).velocities[:] = 0
    start = swimmer.positions.copy()
    swimmer.advance(0)  # beads this heavy hardly move, so their momentum is the impulse at `start`
    forces = swimmer.masses[:, None] * swimmer.velocities / STEP
    for direction in np.random.default_rng(3).normal(size=(5, *start.shape)):
        energies = []
        for sign in (1, -1):
            swimmer.positions[:] = start + sign * 1e-6 * direction
            energies.append(swimmer.potential_energy())
        assert (energies[1] - energies[0]) / 2e-6 == pytest.approx(np.sum(forces * direction), rel=1e-3)


def test_a_beating_swimmer_keeps_its_momentum_and_angular_momentum():
    swimmer = shake(make_swimmer(beat={"tilt": 30, "wave_number": 1}))
    before = momenta(swimmer)
    advance(swimmer, range(300))
    assert momenta(swimmer) == pytest.approx(before, abs=1e-7)


def test_the_error_in_energy_falls_with_the_square_of_the_time_step():
    errors = []
    for substeps in (8, 32):
        swimmer = shake(make_swimmer(substeps=substeps, beat=PASSIVE))
        before = kinetic_energy(swimmer)
        advance(swimmer, range(200))
        errors.append((kinetic_energy(swimmer) + swimmer.potential_energy()) / before - 1)
    assert abs(errors[0]) < 0.05
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.2)


def test_force_and_torque_add_momentum_and_angular_momentum_along_x():
    swimmer = make_swimmer(cilia=0, force=30, torque=-200)
    advance(swimmer, range(100))
    assert momenta(swimmer) == pytest.approx(100 * STEP * np.array([30, 0, 0, -200, 0, 0]), abs=1e-7)
    assert swimmer.observe(100).position[0] - 30 == pytest.approx(30 / 6520 * (100 * STEP) ** 2 / 2)
    assert swimmer.potential_energy() < 1e-3


def test_observe_follows_a_rigid_motion():
    swimmer = make_swimmer()
    turn = Rotation.from_rotvec([0.4, -2.0, 1.1])
    swimmer.positions[:] = turn.apply(swimmer.structure.shape) + np.array([-70, 5, 900])
    seen = swimmer.observe(0)
    assert seen.position == pytest.approx([-70, 5, 900])
    assert Rotation.from_quat(seen.orientation).approx_equal(turn)


@pytest.mark.parametrize("model", ["compact", "rode2021"])
@pytest.mark.parametrize("coordination", ["imposed", "self-organized", "none"])
def test_a_restored_swimmer_goes_on_bit_for_bit(model, coordination):
    settings = {"model": model, "cilia": 6, "body_beads": 163, "beat": {"coordination": coordination}}
    first, second = make_swimmer(**settings), make_swimmer(**settings)
    advance(shake(first), range(3000), friction=0.5)
    saved, positions = first.state(), second.positions
    advance(first, range(3000, 4000), friction=0.5)
    second.restore(saved)
    advance(second, range(3000, 4000), friction=0.5)
    assert second.positions is positions
    for name, array in first.state().items():
        assert np.array_equal(second.state()[name], array), name


def test_the_state_of_another_swimmer_is_refused():
    with pytest.raises(InputError, match="positions"):
        make_swimmer(cilia=2).restore(make_swimmer(cilia=3).state())


@pytest.mark.parametrize("settings", [{"substeps": 2}, {"centre_mass": 10}, {"stiffness": 1e300}])
def test_an_unstable_swimmer_says_what_to_change(settings):
    swimmer = shake(make_swimmer(**settings))
    with pytest.raises(SimulationError, match=r"unstable in step \d+: a spring .* raise swimmer.substeps"):
        advance(swimmer, range(100))


def test_nan_does_not_pass_in_silence():
    swimmer = make_swimmer()
    swimmer.velocities[-1, 0] = np.nan
    with pytest.raises(SimulationError, match="a spring has no finite length"):
        swimmer.advance(0)
