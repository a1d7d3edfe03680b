"""A swimmer's place and heading, the walls' repulsion, and the force that balances a tow."""

import numpy as np
import pytest

from mpcmpi import Simulation
from mpcmpi.bodies.swimmer.body import make_swimmer
from mpcmpi.errors import SimulationError
from tests.bodies.swimmer.helpers import kinetic_energy
from tests.states import swimmer_job

PASSIVE = {"swimmer.beat.coordination": "none", "walls": True}


def swimmer_of(changes):
    job = swimmer_job(changes)
    return make_swimmer(job, job.swimmer)


@pytest.mark.parametrize("axis", [[1, 0, 0], [0, 0, -3], [-1, 2, 2]])
def test_the_swimmer_starts_where_and_as_it_is_told_and_is_not_mirrored(axis):
    swimmer = swimmer_of({"swimmer.position": [1, 2, 6], "swimmer.axis": axis})
    matrix, *_ = np.linalg.lstsq(swimmer.structure.shape, swimmer.positions - [1, 2, 6])
    assert matrix[2] == pytest.approx(axis / np.linalg.norm(axis), abs=1e-12)
    assert matrix @ matrix.T == pytest.approx(np.eye(3), abs=1e-12)
    assert np.linalg.det(matrix) == pytest.approx(1)


@pytest.mark.parametrize("speed", [-1, 1])
def test_a_swimmer_thrown_at_a_wall_comes_back_with_its_energy(speed):
    swimmer = swimmer_of(PASSIVE | {"swimmer.substeps": 32})
    swimmer.velocities[:] = [0.5, 0, speed]
    energy, energies, heights = kinetic_energy(swimmer), [], []
    for step in range(160):
        swimmer.advance(step)
        energies.append(kinetic_energy(swimmer) + swimmer.potential_energy())
        heights += [swimmer.positions[:, 2].min(), swimmer.positions[:, 2].max()]
    assert 0 < min(*heights, 13 - max(heights)) < 0.5
    assert energies == pytest.approx([energy] * 160, rel=1e-3)
    along, _, across = np.average(swimmer.velocities, axis=0, weights=swimmer.masses)
    assert along == pytest.approx(0.5) and across * speed < 0


def test_a_bead_that_gets_through_a_wall_stops_the_run_with_the_cure():
    simulation = Simulation(
        swimmer_job(PASSIVE | {"walls.stiffness": 1}),
        forces=[lambda _, positions: 0 * positions + [0, 0, -20]],
    )
    with pytest.raises(SimulationError, match=r"passed through a wall.*walls\.stiffness"):
        simulation.advance(400)


def test_a_balanced_tow_leaves_the_total_momentum_at_zero():
    simulation = Simulation(
        swimmer_job({"swimmer.cilia": 0, "swimmer.force": 100, "fluid.balance_force": True})
    )
    simulation.advance(600)
    assert np.abs(simulation.measure().momentum).max() < 1e-4 * 100 * simulation.time
    assert simulation.swimmer.observe(600).position[0] > 6 + 1


def test_the_flow_field_is_unknown_behind_a_wall():
    field = {"extent": 9, "spacing": 3, "every": 1, "skip_beats": 0}
    simulation = Simulation(swimmer_job(PASSIVE | {"output.flow_field": field}))
    simulation.advance(5)
    known = np.isfinite(simulation.flow_field().velocity[0, ..., 0])  # the body's y is the lab's z
    assert known[:, 1:-1].all() and not known[:, [0, -1]].any()
