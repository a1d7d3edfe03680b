"""What a free body does at walls and in flows is measured on paths whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from mpcmpi import analyze, open_run, run
from mpcmpi.cli.main import main
from mpcmpi.fluid.theory import viscosity
from mpcmpi.simulation.observers.profile import ProfileAverage
from mpcmpi.storage.fields import ProfileSums, write_profile
from tests.results.paths import RADIUS, squirmer_job, write_paths
from tests.results.synthetic import Screw, toy_job, write_run
from tests.states import swimmer_job

TIME = np.arange(0.0, 1001, 2)
WALLS = {"walls": True}


def measured(folder, job, centres, axes, time=TIME):
    return analyze(write_paths(folder, job, time, centres, axes), skip=0).as_dict()["bodies"][0]


def along(start, velocity, time=TIME):
    return np.add(start, np.outer(time, velocity))


def in_plane(degrees):
    return np.column_stack([np.cos(np.radians(degrees)), 0 * degrees, np.sin(np.radians(degrees))])


@pytest.mark.parametrize("is_at_top", [False, True])
def test_an_encounter_with_a_wall_has_its_times_and_angles(tmp_path, capsys, is_at_top):
    gap = np.interp(TIME, [0, 300, 500, 1000], [13, 1, 1, 16])  # below 4 from 225 to 600
    gap[TIME == 604] = 3.9  # a last jitter back is no new encounter
    centres = np.column_stack([0.05 * TIME, 0 * TIME, RADIUS + gap])
    axes = in_plane(np.where(TIME < 400, -40.0, 25.0))
    if is_at_top:
        centres[:, 2], axes[:, 2] = 40 - centres[:, 2], -axes[:, 2]
    body = measured(tmp_path, squirmer_job(WALLS), centres, axes)
    (encounter,) = (wall := body["wall"])["encounters"]
    expected = {"time": 225, "duration": 379.7, "closest": 1, "angle_in": -40, "angle_out": 25}
    assert encounter == pytest.approx(expected, abs=0.1)
    assert wall["time_near"] == pytest.approx(0.375, abs=0.003)
    assert wall["gap"] == pytest.approx(6.55, abs=0.02)
    assert wall["pitch"] == pytest.approx(-1, abs=0.1)
    assert (wall["escaped"], wall["circling_radius"]) == (1, None)
    assert "no steady turn" in wall["reason"]
    assert body["velocity_x"] == pytest.approx(0.05)
    assert main(["analyze", str(tmp_path)]) == 0
    assert "225   380       1        -40       25" in capsys.readouterr().out


def test_a_trapped_body_has_no_angle_out_and_sparse_records_have_no_encounters(tmp_path):
    centres = np.column_stack([0.05 * TIME, 0 * TIME, RADIUS + np.interp(TIME, [0, 300], [13, 1])])
    wall = measured(tmp_path / "a", squirmer_job(WALLS), centres, [1, 0, 0])["wall"]
    assert (wall["encounters"][0]["angle_out"], wall["escaped"], wall["duration"]) == (None, 0, None)
    sparse = measured(tmp_path / "b", squirmer_job(WALLS), centres[::25], [1, 0, 0], TIME[::25])["wall"]
    assert sparse["encounters"] is None
    assert "samples_per_beat" in sparse["reason"]


@pytest.mark.parametrize(("height", "radius"), [(3, 6), (37, -6)])
def test_the_radius_of_circling_has_the_sign_that_the_fluid_sees(tmp_path, height, radius):
    turn, noise = 0.01 * TIME, np.random.default_rng(1).normal(scale=0.03, size=(len(TIME), 3))
    centres = np.column_stack([6 * np.cos(turn), 6 * np.sin(turn), height + 0 * TIME]) + noise
    wall = measured(tmp_path, squirmer_job(WALLS), centres, [0, 0, -1])["wall"]
    assert wall["circling_radius"] == pytest.approx(radius, rel=0.03)
    assert 0 < wall["circling_radius_error"] < 1


def test_a_spheroid_is_nearer_to_a_wall_the_more_it_points_at_it(tmp_path):
    wall = measured(tmp_path, squirmer_job(WALLS, aspect=3), along([0, 0, 9], [0, 0, 0]), [4, 0, -3])["wall"]
    assert wall["gap"] == pytest.approx(9 - np.hypot(6 * 0.6, 2 * 0.8), abs=0.005)
    assert wall["pitch"] == pytest.approx(-np.degrees(np.arcsin(0.6)))


@pytest.mark.parametrize("is_mesh", [False, True])
def test_an_obstacle_is_met_in_any_image_of_the_box(tmp_path, is_mesh):
    obstacle = {"sphere": {"radius": 5, "position": [10, 10, 10]}}
    if is_mesh:
        trimesh.creation.icosphere(3, radius=5).export(tmp_path / "ball.stl")
        obstacle = {"mesh": {"file": str(tmp_path / "ball.stl"), "position": [10, 10, 10]}}
    job = squirmer_job({"box": [30, 24, 24], "obstacles": [obstacle]}, position=[25, 18, 10])
    wall = measured(tmp_path / "run", job, along([85, 18, -14], [0.03, 0, 0]), [1, 0, 0])["wall"]
    half = np.sqrt(11**2 - 8**2)  # of the chord on which the gap is below 4
    angle = np.degrees(np.arcsin(half / 11))
    (encounter,) = wall["encounters"]
    assert encounter["closest"] == pytest.approx(1, abs=0.03)
    assert (encounter["time"], encounter["duration"]) == pytest.approx(
        ((15 - half) / 0.03, half / 0.015), rel=0.01
    )
    assert (encounter["angle_in"], encounter["angle_out"]) == pytest.approx(
        (-angle, angle), abs=2 * is_mesh + 0.01
    )


def test_a_swimmers_back_and_forth_adds_nothing_to_its_velocity_or_its_encounters(tmp_path):
    motion = Screw(speed=0.35, surge=2.0, wobble=25).motion(16, seed=3, samples=40)
    turn = Rotation.align_vectors([4, 0, -3], motion.position[-1])[0]
    motion = replace(motion, position=turn.apply(motion.position), rotation=turn * motion.rotation)
    heading = (motion.position[-1] - motion.position[0]) / motion.time[-1]
    job = toy_job({"walls": True, "box": [40, 40, 44]})
    found = analyze(write_run(tmp_path, motion, job))
    velocity = [getattr(found, f"velocity_{axis}").value for axis in "xyz"]
    assert velocity == pytest.approx(heading, abs=1e-6)
    (encounter,) = found.wall.encounters
    assert encounter.angle_in == pytest.approx(-np.degrees(np.arcsin(0.6)), abs=1)
    assert found.bodies[0].wall == found.wall


def channel_path(job, strength):
    """A body that swims at 0.01, at 120 degrees to the flow, in a flow of this `strength` over theory's."""
    time = np.arange(0.0, 2001, 4)
    z = 6 + 0.01 * np.sin(np.radians(120)) * time
    flow = strength * job.fluid.force[0] * job.fluid.density / (2 * viscosity(job.fluid)) * z * (30 - z)
    flow += job.walls.top_velocity[0] * z / 30
    x = np.cumsum(np.append(0, flow[1:] + flow[:-1])) * 2 - 0.005 * time
    return np.column_stack([x, 0 * x, z]), in_plane(np.array([120.0])), time


def test_the_slip_takes_the_strength_of_the_flow_from_the_profile(tmp_path):
    job = squirmer_job({"box": 30, "walls": {"top_velocity": [0.1, 0]}, "fluid.force": [0.002, 0, 0]})
    by_theory = measured(tmp_path, job, *channel_path(job, 1.1))["flow"]
    assert by_theory["upstream"] == pytest.approx(0.5)
    assert by_theory["slip"] < 0
    assert by_theory["slip"] == pytest.approx(0.01, abs=1.1 * by_theory["slip_error"])
    z, momentum = np.arange(30) + 0.5, np.zeros((40, 30, 3))
    momentum[..., 0] = (
        1.1 * 0.002 * job.fluid.density / (2 * viscosity(job.fluid)) * z * (30 - z) + 0.1 * z / 30
    )
    momentum[:8] = 0  # the start-up
    write_profile(
        tmp_path / "profile.h5",
        job,
        ProfileSums(np.full(40, 10), np.ones((40, 30)), momentum, np.ones((40, 30))),
    )
    assert analyze(tmp_path).bodies[0].flow.slip.value == pytest.approx(0.01, rel=1e-3)
    with open_run(tmp_path) as opened:
        series = opened.to_xarray().isel(body=0, time=-2)
    assert float(series["axis"].sel(component="x")) == pytest.approx(-0.5)
    assert float(series["gap"]) == pytest.approx(28 - float(series["position"].sel(component="z")))
    assert (float(series["upstream"]), float(series["slip"])) == pytest.approx((0.5, 0.01), rel=0.01)


def test_the_slip_is_known_in_a_pipe_and_in_an_open_box_but_not_among_posts(tmp_path):
    time, force = np.arange(0.0, 3001, 10), {"box": 20, "fluid.force": [0.001, 0, 0]}
    job = squirmer_job(force | {"obstacles": [{"pipe": {"radius": 8}}]})
    flow = 0.001 * job.fluid.density * (8**2 - 4**2) / (4 * viscosity(job.fluid))
    centres = along([0, 14, 10], [flow - 0.02, 0, 0], time)
    assert measured(tmp_path / "a", job, centres, [-1, 0, 0], time)["flow"]["slip"] == pytest.approx(0.02)
    job = squirmer_job(force)
    carried = along([0, 0, 0], [-0.02, 0, 0], time) + np.outer(time**2 / 2, job.acceleration)
    assert measured(tmp_path / "b", job, carried, [-1, 0, 0], time)["flow"]["slip"] == pytest.approx(0.02)
    job = squirmer_job(force | {"obstacles": [{"cylinder": {"radius": 2, "position": [4, 4, 4]}}]})
    found = measured(tmp_path / "c", job, centres, [-1, 0, 0], time)["flow"]
    assert (found["upstream"], found["slip"]) == (pytest.approx(1), None)
    assert "not known among these obstacles" in found["reason"]


def test_a_run_that_began_without_a_profile_goes_on_without_one(tmp_path, monkeypatch):
    changes = {"walls": True, "fluid.force": [0.01, 0, 0], "run.steps": 100}
    with monkeypatch.context() as patch:
        patch.setattr(ProfileAverage, "state", lambda self: {})
        patch.setattr(ProfileAverage, "write_files", lambda self, folder: None)
        run(swimmer_job(changes), tmp_path / "old")
    longer = swimmer_job(changes | {"run.steps": 200})
    assert run(longer, tmp_path / "old").digest == run(longer, tmp_path / "new").digest
    assert [(tmp_path / name / "profile.h5").exists() for name in ("old", "new")] == [False, True]
