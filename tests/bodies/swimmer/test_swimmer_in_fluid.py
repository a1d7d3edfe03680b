"""The shortest runs in which the swimmer's physics stands out of the thermal noise."""

import numpy as np
import pytest

from mpcmpi import Simulation, analyze, build_job, run


def swim(folder, beats, **beat):
    """In the smallest box, which costs a fifth of the speed. Thermal noise is 0.04 R and 2 degrees in a beat."""
    swimmer = {"model": "rode2021", "beat": beat}
    run(build_job({"box": 39, "swimmer": swimmer, "run": {"beats": 0.7 + beats}}), folder)
    return analyze(folder, skip=0.7)


@pytest.mark.long
def test_the_papers_swimmer_has_the_authors_speed_spin_and_heat_with_a_tilted_antiplectic_wave(tmp_path):
    found = swim(tmp_path, 1, phase_lag=-51.43, tilt=15)
    assert found.published.speed.value == pytest.approx(0.8 * 0.863, abs=0.12)
    assert found.published.heat.value == pytest.approx(4015, rel=0.03)
    # Their -14.3 is sin(W D) / D of the spin W, with D = 8 / 3 beats.
    assert found.net_spin.value == pytest.approx(
        np.degrees(np.arcsin(np.radians(-14.3) * 8 / 3)) * 3 / 8, abs=6
    )


@pytest.mark.long
def test_the_papers_swimmer_gets_ahead_slowly_with_the_symplectic_wave(tmp_path):
    found = swim(tmp_path, 3, phase_lag=51.43).published
    assert found.speed.value == pytest.approx(0.8 * 0.179, abs=3 * 0.04 / np.sqrt(3))
    assert found.fluctuation.value == pytest.approx(1.188, rel=0.1)


def test_a_towed_sphere_gives_force_times_speed():
    """Both are relative to the centre of mass, and the fluid takes only its share of the force."""
    job = build_job(
        {
            "box": 20,
            "fluid": {"balance_force": False},
            "swimmer": {"model": "compact", "cilia": 0, "force": 300, "bead_mass": 5, "body_stiffness": 5000},
        }
    )
    simulation, total_mass = Simulation(job), job.particles + 642 * 5 + 100
    seen = []
    for steps in (1200, 2400):
        simulation.advance(steps)
        observation, time = (
            simulation.swimmer.observe(simulation.step),
            simulation.step * job.fluid.collision_time,
        )
        seen.append((observation.position[0] - 300 / total_mass * time**2 / 2, observation.flow_work))
    distance, work = np.diff(seen, axis=0)[0]
    assert work == pytest.approx(300 * job.particles / total_mass * distance, rel=0.02)
