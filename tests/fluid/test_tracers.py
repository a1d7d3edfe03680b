"""Tracers, the flow in the box's frame, and both as labelled arrays."""

import numpy as np
import pytest

import mpcmpi
from mpcmpi import MpcmpiError, Simulation, build_job
from mpcmpi.cli.main import main
from mpcmpi.fluid.theory import channel_flow
from mpcmpi.shapes.solid import clearances
from tests.backends.gpu.jobs import EVERYTHING
from tests.runner.tiny import assert_same_results, run_process, stop_at
from tests.states import channel_job, mixed_job

TRACERS = {"tracers": {"count": 3000, "diffusion": 0.1}}


def test_they_leave_the_fluid_alone_and_never_enter_a_solid():
    job = mixed_job(EVERYTHING | TRACERS)
    simulation, bare = Simulation(job), Simulation(mixed_job(EVERYTHING | {"tracers": None}))
    for _ in range(60):
        points = simulation.tracers()
        assert (
            clearances(job.vessel.solid, points).min() > 0
            and 0 < points[:, 2].min() < points[:, 2].max() < 13
        )
        assert not simulation.backend.is_solid_at(points % job.box).any()
        simulation.advance(5)
    bare.advance(300)
    assert simulation.digest() == bare.digest()


def test_they_are_squeezed_out_between_a_body_and_whatever_it_presses_on():
    """Heavy spheres lie on the wall, on a block and on each other, and the repulsion is so soft that they overlap."""
    places = [3, 3, 2.6], [3, 3, 6.9], [9, 3, 4.6]
    spheres = [{"squirmer": {"radius": 2, "b1": 0, "weight": 120, "position": each}} for each in places]
    job = channel_job(
        [12, 6, 10],
        {"bodies": spheres, "obstacles": [{"block": {"low": [7, 0, 0], "high": [11, 6, 2]}}]},
        {"tracers": {"count": 30_000, "diffusion": 0.1}, "excluded_volume.stiffness": 300},
        {"fluid.angular_momentum": True},
    )
    simulation = Simulation(job)
    for _ in range(300):
        simulation.advance()
        assert not simulation.backend.is_solid_at(simulation.tracers() % job.box).any()
    lower, upper, _ = (body.centre() for body in simulation.bodies.values())
    assert np.linalg.norm(upper - lower) < 4


def test_they_have_the_same_bits_on_any_ranks_and_through_a_restart(tmp_path):
    fields = {
        "output.flow_field": {"frame": "box", "phases": 2, "skip_beats": 0, "every": 7},
        "run.steps": 250,
    }
    job = mixed_job(EVERYTHING | TRACERS | fields)
    mpcmpi.run(job, tmp_path / "whole")
    mpcmpi.run(job, tmp_path / "broken", callback=stop_at(30))
    assert run_process(job, tmp_path / "broken", ranks=3).returncode == 0
    assert_same_results(tmp_path / "broken", tmp_path / "whole")
    with mpcmpi.open_run(tmp_path / "whole") as run:
        data = run.to_xarray()
        np.testing.assert_equal(
            data.position.sel(body=2, component="z").values, run.trajectory.bodies[2].position[:, 2]
        )
    assert data.position.sel(body=1).isnull().all() and data.phases.dims == ("time", "cilium")
    assert dict(data.flow.sizes) == {"phase": 2, "x": 20, "y": 11, "z": 13, "component": 3}
    assert main(["plot", str(tmp_path / "whole")]) == 0
    assert {"tracers", "flow", "crowd"} <= {path.stem for path in (tmp_path / "whole/figures").iterdir()}


@pytest.mark.long
def test_at_rest_they_stay_uniform_up_to_the_walls(tmp_path):
    mpcmpi.run(
        channel_job([10, 10, 6], {"tracers": {"count": 5000, "every": 500}, "run.steps": 30_000}), tmp_path
    )
    assert mpcmpi.analyze(tmp_path).tracers.density == pytest.approx(np.ones(6), abs=0.05)


def test_in_a_channel_they_follow_the_flow_and_diffuse_as_told(tmp_path):
    output = {"output.flow_field.skip_beats": 0.3, "tracers.every": 400, "run.steps": 8000}
    job = channel_job(
        [8, 8, 8], {"fluid.force": [0.04, 0, 0], "tracers.count": 4000, "tracers.diffusion": 0.2}, output
    )
    mpcmpi.run(job, tmp_path)
    with mpcmpi.open_run(tmp_path) as run:
        found, flow = (
            mpcmpi.analyze(run, skip=0.3).tracers,
            run.to_xarray().flow.sel(component="x").mean(("phase", "x", "y")),
        )
    theory = channel_flow(job.fluid, job.walls, 8, flow.z.values)[0]
    assert flow.values == pytest.approx(theory, abs=0.08 * theory.max())
    assert found.velocity_x.value == pytest.approx(theory.mean(), rel=0.06)
    assert found.dispersion_y.value == pytest.approx(0.2, rel=0.1) and found.mixing_z > 0.99
    assert main(["export", str(tmp_path)]) == main(["analyze", str(tmp_path), "--json"]) == 0
    assert {path.name for path in (tmp_path / "export").iterdir()} >= {"tracers.vtkhdf", "flow.vtkhdf"}


def test_corners_with_no_fluid_between_them_are_refused(tmp_path):
    with pytest.raises(MpcmpiError, match="must lie in the box"):
        channel_job(8, {"tracers.high": [9, 1, 1]})
    job = {"box": 8, "swimmer": None, "obstacles": [{"pipe": {"radius": 2}}], "tracers": {"high": [8, 1, 1]}}
    with pytest.raises(MpcmpiError, match="almost no fluid"):
        mpcmpi.run(build_job(job), tmp_path / "run")
