"""One step of the kernels against the float64 reference."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from mpcmpi import Simulation
from mpcmpi.bodies.swimmer.body import make_swimmer
from mpcmpi.errors import SimulationError
from tests.fluid import reference
from tests.states import fluid_job, started_from, swimmer_job


def step_and_match(simulation):
    """The streamed positions and the old and new velocities, row by row for the same particles."""
    job = simulation.job
    positions, velocities = simulation.particles()
    simulation.advance()
    new_positions, new_velocities = simulation.particles()
    distance, index = KDTree(new_positions, boxsize=job.box).query(
        reference.stream(job, positions, velocities)
    )
    assert distance.max() < 2e-6  # one unit of the fixed point, along each axis
    assert sorted(index) == list(range(job.particles))
    return new_positions[index], velocities, new_velocities[index]


def assert_same_collision(velocities, expected, tolerance):
    assert np.median(tolerance) < 5e-5
    assert tolerance.max() < 5e-3
    assert np.all(np.abs(velocities - expected).max(axis=1) < tolerance)


@pytest.mark.parametrize(
    "job",
    [
        fluid_job([5, 7, 3]),
        fluid_job([2, 9, 18], seed=2**62 + 5, density=2.5, rotation_angle=90),
        fluid_job([19, 4, 4], collision_time=0.4, thermostat=False),
        fluid_job(3, density=60, rotation_angle=180),
    ],
)
def test_the_step_is_the_reference_step(job):
    simulation = Simulation(job)
    for step in (0, 1, 2, 199, 200):  # around a sort too
        simulation.advance(step - simulation.step)
        positions, old, new = step_and_match(simulation)
        assert_same_collision(new, *reference.collide(job, step, positions, old, np.ones(len(old))))


def test_steps_beyond_32_bits_have_their_own_random_numbers():
    job = fluid_job(4)
    simulation = started_from(job, *Simulation(job).particles(), step=2**33 + 1)
    positions, old, new = step_and_match(simulation)
    assert_same_collision(new, *reference.collide(job, 2**33 + 1, positions, old, np.ones(len(old))))


def step_with_beads(job):
    """Step 20 of a swimmer across the boundaries: the positions, old velocities and masses, and the new velocities."""
    simulation, twin = Simulation(job), make_swimmer(job, job.swimmer)
    simulation.swimmer.positions += [-6.2, 27.0, -45.0]
    simulation.advance(20)
    twin.restore(simulation.swimmer.state())
    twin.advance(20)
    positions, old, new = step_and_match(simulation)
    masses = np.concatenate([np.ones(len(old)), twin.masses])
    members = np.vstack([positions, twin.positions]), np.vstack([old, twin.velocities]), masses
    return members, np.vstack([new, simulation.swimmer.velocities])


def test_beads_collide_with_their_mass_also_across_the_periodic_boundaries():
    job = swimmer_job()
    members, new = step_with_beads(job)
    assert_same_collision(new, *reference.collide(job, 20, *members))


def test_the_order_of_particles_and_the_size_of_blocks_change_nothing():
    job = fluid_job([9, 17, 5])
    simulation = Simulation(job)
    simulation.advance(7)
    positions, velocities = simulation.particles()
    assert np.array_equal(np.vstack([block.copy() for _, block in simulation.fluid.blocks(101)]), velocities)
    order = np.random.default_rng(1).permutation(job.particles)
    shuffled = started_from(job, positions[order], velocities[order], step=7)
    simulation.advance(120)
    shuffled.advance(120)
    assert shuffled.digest() == simulation.digest()


def test_a_sort_puts_neighbours_together():
    job = fluid_job([20, 17, 9])
    positions, velocities = Simulation(job).particles()
    order = np.random.default_rng(1).permutation(job.particles)
    positions, _ = started_from(job, positions[order], velocities[order]).particles()
    x, y, z = positions.astype(int).T
    keys = (x // 8 * 3 + y // 8) * 9 + z
    assert np.count_nonzero(np.diff(keys) < 0) <= 9 * 16  # a packet at most, where two of the 9 columns meet


@pytest.mark.parametrize("speed", [30.0, 1e20, np.inf, np.nan])
@pytest.mark.parametrize("axis", [0, 2])
def test_a_runaway_particle_stops_the_run(speed, axis):
    job = fluid_job(6)
    positions, velocities = Simulation(job).particles()
    velocities[100, axis] = speed
    with pytest.raises(SimulationError, match="speed limit"):
        started_from(job, positions, velocities).advance()


@pytest.mark.parametrize(("crowd", "speed"), [(128, 0.0), (1000, 0.0), (20, 15.0)])
def test_a_cell_whose_sums_would_wrap_stops_the_run(crowd, speed):
    job = fluid_job(6)
    positions, velocities = Simulation(job).particles()
    positions[:crowd], velocities[:crowd] = 3.3, [speed, 0, 0]
    with pytest.raises(SimulationError, match="more particles or more kinetic energy"):
        started_from(job, positions, velocities).advance()


def test_a_start_outside_the_box_is_refused():
    job = fluid_job(4)
    positions, velocities = Simulation(job).particles()
    positions[5, 2] = 4.0
    with pytest.raises(SimulationError, match="outside the box"):
        started_from(job, positions, velocities)
