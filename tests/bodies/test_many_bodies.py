"""Bodies of all kinds, from the job to the files, the tables, the figures and the exports."""

import csv
import json

import gsd.hoomd
import h5py
import MDAnalysis
import numpy as np
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation
from vtkmodules.util.numpy_support import vtk_to_numpy

from mpcmpi import open_run, run
from mpcmpi.cli.main import main
from mpcmpi.job.loading import job_to_yaml
from tests.runner.tiny import assert_same_results, stop_at
from tests.states import mixed_job
from tests.storage.test_exports import read_vtk

FLOW = {"extent": 4, "spacing": 2, "skip_beats": 0}
JOB = mixed_job({"run.beats": 2, "output.frames_per_beat": 3, "output.flow_field": FLOW})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    run(JOB, path := tmp_path_factory.mktemp("bodies") / "run")
    return path


def test_a_stopped_run_goes_on_to_the_same_files(folder, tmp_path):
    assert run(JOB, tmp_path, callback=stop_at(1000)).state == "stopped"
    run(JOB, tmp_path)
    assert_same_results(tmp_path, folder)


def test_each_body_reads_like_a_run_of_its_own(folder):
    with open_run(folder) as opened:
        swimmer, carpet, *squirmers = opened.trajectory.bodies
        np.testing.assert_allclose(swimmer.frame(-1)[0], swimmer.position[-1], atol=0.1)
        assert (carpet.phases.shape[1], carpet.transport.shape[1], len(squirmers)) == (18, 2, 3)
        assert carpet.frame(-1)[:, 2].max() < 3
        for squirmer in squirmers:
            np.testing.assert_allclose(
                np.linalg.norm(squirmer.frame(-1) - squirmer.position[-1], axis=1), 2, atol=1e-4
            )


def test_analyze_has_an_entry_for_each_body(folder, capsys):
    assert main(["analyze", str(folder), "--json", "--skip", "0"]) == 0
    found = json.loads(capsys.readouterr().out)
    swimmer, carpet, *squirmers = found["bodies"]
    assert [body["kind"] for body in found["bodies"]] == ["swimmer", "carpet", *["squirmer"] * 3]
    assert swimmer["motor_work"] > 0 and carpet["motor_work"] > 0 and squirmers[0]["velocity_x"] < 0
    assert all(each["velocity"] is None and "a carpet drives a flow" in each["reason"] for each in squirmers)
    assert (carpet["wave"]["length"], abs(carpet["wave"]["direction"])) == pytest.approx((20, 180))
    assert 0 < found["suspension"]["polar_order"] < 1
    assert found["suspension"]["pair_distribution"] is None and "cilia" in found["suspension"]["reason"]

    assert main(["analyze", str(folder), "--skip", "0"]) == 0
    text = capsys.readouterr().out
    for title in ("Body 0: Swimming", "Body 1: Carpet", "Body 2: Squirmer", "Bodies 3 to 4", "Suspension"):
        assert title in text


@pytest.mark.long
def test_the_report_and_the_movie_show_them(folder, tmp_path):
    assert main(["plot", str(folder), "-o", str(tmp_path), "--skip", "0"]) == 0
    wanted = {"bodies", "suspension", "body-0-flow", "body-1-phases", "body-1-transport", "body-3-velocity"}
    assert wanted <= {path.stem for path in tmp_path.glob("*.png")}
    assert main(["movie", str(folder), "-o", str(tmp_path / "m.gif"), "--size", "200"]) == 0
    with Image.open(tmp_path / "m.gif") as movie:
        assert movie.n_frames == 7


def test_the_exports_tell_the_bodies_apart(folder, tmp_path):
    assert main(["export", str(folder), "-o", str(tmp_path)]) == 0
    sizes = [body.bead_count for body in JOB.each_body]
    with gsd.hoomd.open(tmp_path / "bodies.gsd") as frames:
        last = frames[-1]
    bodies, kinds = last.log["particles/body"], np.array(last.particles.types)[last.particles.typeid]
    assert np.bincount(bodies).tolist() == sizes
    assert set(kinds[bodies > 1]) == {"front", "rear"}
    np.testing.assert_equal(last.log["particles/phase"] >= 0, np.isin(kinds, ["active", "passive"]))
    np.testing.assert_equal(*bodies[last.bonds.group].T)
    with h5py.File(tmp_path / "bodies.vtkhdf") as file:
        np.testing.assert_equal(file["VTKHDF/Vertices/Connectivity"][()], np.flatnonzero(bodies > 1))
    with h5py.File(folder / "trajectory.h5") as file:
        np.testing.assert_equal(file["particles/trajectory/body"][()], bodies)
    residues = MDAnalysis.Universe(
        tmp_path / "bodies.gsd"
    ).residues  # in the order of their tags, -2 - number
    assert [len(each.atoms) for each in residues] == sizes[::-1]
    assert last.particles.type_shapes == [{"type": "Sphere", "diameter": 0.4}] * 5


def test_the_exports_have_each_bodys_axis_and_keep_it_in_the_box(folder, tmp_path):
    assert main(["export", str(folder), "-o", str(tmp_path)]) == 0
    with open_run(folder) as opened, gsd.hoomd.open(tmp_path / "bodies.gsd") as frames:
        trajectory, turns = opened.trajectory, np.roll(frames[-1].particles.orientation, -1, axis=1)
        unwrapped, bodies = trajectory.frame(-1), trajectory.body_of_bead
    _, shown = read_vtk(tmp_path / "bodies.vtkhdf", len(trajectory.frame_time) - 1)
    points = vtk_to_numpy(shown.GetPoints().GetData())
    axes, velocities, images = (
        vtk_to_numpy(shown.GetPointData().GetArray(name)) for name in ("axis", "velocity", "image")
    )
    assert images.any()
    np.testing.assert_allclose(points + images * JOB.box, unwrapped, atol=1e-4)
    for number in (0, 2, 3, 4):
        body, own = trajectory.bodies[number], bodies == number
        axis = Rotation.from_quat(body.orientation[-1]).apply([0, 0, 1])
        np.testing.assert_allclose(axes[own] - axis, 0, atol=1e-5)
        np.testing.assert_allclose(Rotation.from_quat(turns[own]).apply([0, 0, 1]) - axis, 0, atol=1e-5)
        np.testing.assert_allclose(
            velocities[own][0], np.diff(body.position[-2:], axis=0)[0] / 0.6, atol=1e-5
        )
        np.testing.assert_allclose(points[own].mean(axis=0), body.position[-1] % JOB.box, atol=1)


@pytest.mark.long
def test_a_sweep_varies_an_item_and_pools_its_bodies(tmp_path):
    (tmp_path / "job.yaml").write_text(
        job_to_yaml(mixed_job({"run.steps": 100, "bodies.1.carpet.beat.coordination": "none"}))
    )
    (sweep := tmp_path / "sweep.yaml").write_text("job: job.yaml\nvary: {bodies.3.squirmer.b1: [-0.3, 0.3]}")
    assert main(["sweep", "run", str(sweep), "-o", str(tmp_path / "runs")]) == 0
    assert main(["analyze", str(tmp_path / "runs")]) == main(["plot", str(tmp_path / "runs")]) == 0
    with (tmp_path / "runs" / "results.csv").open() as file:
        backward, forward = (float(row["bodies.3.squirmer.velocity"]) for row in csv.DictReader(file))
    assert backward < 0 < forward
    assert (tmp_path / "runs" / "figures" / "bodies-3-squirmer.png").exists()
