import re
from pathlib import Path

import h5py
import MDAnalysis
import numpy as np
import pytest

from mpcmpi.errors import InputError
from mpcmpi.storage import trajectory_writer
from mpcmpi.storage.fields import FlowField, read_flow_field, write_flow_field
from mpcmpi.storage.topology import Topology
from mpcmpi.storage.trajectory import Trajectory
from mpcmpi.storage.trajectory_writer import TrajectoryWriter
from tests.runner.tiny import datasets, tiny_job

JOB = tiny_job({"box": [12, 13, 14]})
TOPOLOGY = Topology(np.array([[0, 1], [1, 2]]), np.array([0, 1, 2]), np.ones(3), np.eye(3)[:2])


def beads(step):
    return np.arange(9.0).reshape(3, 3) + step


def sample(step, phases):
    motion = {"position": [step, 0, 0], "orientation": [0, 0, 0, 1], "velocity": [0, step, 0]}
    return {**motion, "phases": phases, "work": 2.0 * step, "heat": 3.0 * step, "flow_work": 0.5 * step}


def feed(writer, steps):
    for step in steps:
        writer.add_sample(step, **sample(step, [step / 8, step / 4]))
        if step % 10 == 0:
            writer.add_frame(step, beads(step))


def write(path, steps):
    with TrajectoryWriter.create(path, JOB, TOPOLOGY) as writer:
        feed(writer, steps)
    return path


@pytest.fixture
def path(tmp_path):
    return write(tmp_path / "trajectory.h5", range(31))


def test_what_is_written_is_read(path):
    steps = np.arange(31)
    with Trajectory(path) as trajectory:
        assert trajectory.job == JOB
        np.testing.assert_equal(trajectory.time, steps * JOB.fluid.collision_time)
        np.testing.assert_equal(trajectory.position[:, 0], steps)
        np.testing.assert_equal(trajectory.phases, np.column_stack([steps / 8, steps / 4]))
        np.testing.assert_equal(trajectory.work, 2 * steps)
        np.testing.assert_equal(trajectory.velocity[:, 1], steps)
        np.testing.assert_equal([trajectory.heat, trajectory.flow_work], [3 * steps, steps / 2])
        np.testing.assert_equal(trajectory.frame_step, [0, 10, 20, 30])
        np.testing.assert_equal(trajectory.frame(-1), beads(30))
        np.testing.assert_equal(trajectory.bonds, TOPOLOGY.bonds)


def test_mdanalysis_opens_it_as_it_is_beside_our_own_reader(path):
    with Trajectory(path) as ours:
        universe = MDAnalysis.Universe.empty(len(ours.species)).load_new(str(path), format="H5MD", dt=0.5)
    assert universe.trajectory.dt == 0.5
    frames = [(frame.time, frame.data["step"], frame.positions.copy()) for frame in universe.trajectory]
    np.testing.assert_equal(frames, [(step * 0.05, step, beads(step)) for step in (0, 10, 20, 30)])
    np.testing.assert_equal(universe.dimensions, [12, 13, 14, 90, 90, 90])


def test_resuming_drops_the_records_after_the_checkpoint(path, tmp_path):
    with TrajectoryWriter.resume(path, JOB, 10) as writer:
        feed(writer, range(11, 25))
    np.testing.assert_equal(datasets(path), datasets(write(tmp_path / "unbroken.h5", range(25))))


def test_the_live_file_changes_only_when_published_and_never_under_a_reader(path, monkeypatch):
    monkeypatch.setattr(trajectory_writer, "BUFFER_BYTES", 5000)
    before = path.read_bytes()
    with Trajectory(path) as early:
        writer = TrajectoryWriter.resume(path, JOB, 0)
        feed(writer, range(1, 101))
        assert path.read_bytes() == before
        writer.publish()
        np.testing.assert_equal(early.frame(3), beads(30))
    with Trajectory(path) as late:
        np.testing.assert_equal(late.step, np.arange(101))


def bytes_moved():
    """Through this process's reads and writes so far."""
    return sum(map(int, re.findall(r"[rw]char: (\d+)", Path("/proc/self/io").read_text())))


def test_publishing_costs_no_more_for_a_long_trajectory_than_for_a_short_one(tmp_path):
    topology, costs = Topology(species=np.zeros(2000)), []
    with TrajectoryWriter.create(tmp_path / "trajectory.h5", JOB, topology) as writer:
        for beat in range(60):
            before = bytes_moved()
            for step in range(10 * beat, 10 * beat + 10):
                writer.add_sample(step, **sample(step, []))
                writer.add_frame(step, np.full((2000, 3), step))
            writer.publish()
            costs.append(bytes_moved() - before)
    assert np.mean(costs[-5:]) < 1.1 * np.mean(costs[3:8])
    assert [path.name for path in tmp_path.iterdir()] == ["trajectory.h5"]
    with Trajectory(writer.path) as trajectory:
        assert (
            [trajectory.frame(index)[0, 0] for index in range(600)]
            == list(trajectory.step)
            == list(range(600))
        )


@pytest.mark.parametrize("reader", ["plain", "hard link"])
def test_a_file_that_somebody_still_has_is_never_written_to_again(path, tmp_path, reader):
    before, backup = path.read_bytes(), tmp_path / "backup.h5"
    with path.open("rb") as file:
        if reader == "hard link":
            backup.hardlink_to(path)
            file.close()
        with TrajectoryWriter.resume(path, JOB, 10) as writer:
            for start in range(11, 51, 10):
                feed(writer, range(start, start + 10))
                writer.publish()
        assert (backup.read_bytes() if file.closed else file.read()) == before
    np.testing.assert_equal(datasets(path), datasets(write(tmp_path / "unbroken.h5", range(51))))


def test_both_copies_forget_the_records_after_the_checkpoint(path, tmp_path):
    with TrajectoryWriter.resume(path, JOB, 10) as writer:
        for step in range(11, 15):
            feed(writer, [step])
            writer.publish()
            np.testing.assert_equal(
                datasets(path), datasets(write(tmp_path / "unbroken.h5", range(step + 1)))
            )


def test_the_units_module_names_its_system_in_a_string_of_fixed_length(path):
    with h5py.File(path) as file:
        assert file["h5md/modules/units"].attrs["system"] == b"SI"


def test_a_swimmer_without_cilia_has_no_columns_of_phases(tmp_path):
    with TrajectoryWriter.create(tmp_path / "bare.h5", JOB, Topology(species=np.zeros(3))) as writer:
        writer.add_sample(0, **sample(0, []))
    with Trajectory(writer.path) as trajectory:
        assert trajectory.phases.shape == (1, 0)


def set_attribute(name, value):
    def spoil(path):
        with h5py.File(path, "r+") as file:
            file.attrs[name] = value

    return spoil


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda path: path.unlink(), "does not exist"),
        (lambda path: path.write_bytes(b""), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "is damaged"),
        (lambda path: h5py.File(path, "w").close(), "is not an mpcmpi trajectory"),
        (set_attribute("format", "mpcmpi checkpoint"), "is not an mpcmpi trajectory"),
        (set_attribute("format_version", 4), "has trajectory format version 4"),
    ],
)
def test_a_file_that_cannot_be_read_is_named(path, spoil, complaint):
    spoil(path)
    with pytest.raises(InputError, match=f"trajectory.h5 {complaint}"):
        Trajectory(path)


def test_the_flow_field_is_read_as_written(tmp_path):
    velocity = np.random.default_rng(0).standard_normal((2, 3, 3, 3, 3), np.float32)
    velocity[0, 1, 1, 1] = np.nan
    field = FlowField(2.0, -2.0, velocity, np.ones((2, 3)), np.array([4, 5]))
    write_flow_field(tmp_path / "flow.h5", JOB, field)
    np.testing.assert_equal(vars(read_flow_field(tmp_path / "flow.h5")), vars(field))


def test_a_run_that_starts_again_from_step_0_keeps_nothing_of_the_earlier_file(path):
    with TrajectoryWriter.create(path, JOB, TOPOLOGY) as writer:
        for steps in (range(1), range(1, 20), range(20, 41)):
            feed(writer, steps)
            writer.publish()
    with h5py.File(path) as file:
        assert file["swimmer/position/step"][:].tolist() == list(range(41))


def test_records_that_version_0_5_stored_twice_are_read_once_and_the_run_goes_on(tmp_path):
    path = write(tmp_path / "trajectory.h5", [*range(31), *range(1, 26)])
    with Trajectory(path) as trajectory:
        assert trajectory.step.tolist() == list(range(26))
    with TrajectoryWriter.resume(path, JOB, 22) as writer:
        feed(writer, range(23, 41))
    with Trajectory(path) as trajectory:
        assert trajectory.step.tolist() == trajectory.position[:, 0].tolist() == list(range(41))
        assert trajectory.frame_step.tolist() == [0, 10, 20, 30, 40]
        assert [trajectory.frame(index)[0, 0] for index in range(5)] == [0, 10, 20, 30, 40]
        assert trajectory.between(20, 40, JOB).frame(0)[0, 0] == 20
