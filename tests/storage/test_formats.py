"""Files of each format, as they were first written. Every later version must still read them."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from mpcmpi import MpcmpiError
from mpcmpi.analysis.run import analyze
from mpcmpi.config.loading import override
from mpcmpi.runner.driver import run
from mpcmpi.storage.folder import RunFolder

KEPT = RunFolder(Path(__file__).parent / "format-1")
LATER = "format-2", "format-3"


def test_the_kept_trajectory_and_flow_field_are_read():
    with KEPT.trajectory() as trajectory:
        np.testing.assert_equal(trajectory.step, [0, 6, 12, 18, 24, 30])
        np.testing.assert_allclose(trajectory.position[0], np.divide(trajectory.job.box, 2), atol=1e-12)
        np.testing.assert_allclose(trajectory.frame(-1)[0], trajectory.position[-1], atol=0.1)
        np.testing.assert_allclose(trajectory.phases[-1] - trajectory.phases[0], [30 / 600])
    assert KEPT.flow_field().velocity.shape == (1, 3, 3, 3, 3)


def test_a_run_goes_on_from_the_kept_checkpoint(tmp_path):
    folder = RunFolder(shutil.copytree(KEPT.path, tmp_path / "run"))
    with folder.trajectory() as before:
        status = run(override(before.job, {"run.steps": 60}), folder.path)
    assert (status.state, status.particles) == ("finished", before.job.particles)
    assert "going on from step 30" in folder.log_path.read_text()
    with folder.trajectory() as after:
        np.testing.assert_equal(after.step, np.arange(0, 61, 6))
        np.testing.assert_equal(after.position[:6], before.position)
        np.testing.assert_equal(np.isnan(after.heat), after.step <= 30)
    with h5py.File(folder.trajectory_path) as file:
        assert file["h5md/modules/units"].attrs["system"] == b"SI"
    assert folder.flow_field().samples == 2 * KEPT.flow_field().samples


def test_what_format_1_lacks_is_unknown_until_a_whole_beat_has_it(tmp_path):
    folder = RunFolder(shutil.copytree(KEPT.path, tmp_path / "run"))
    assert set(analyze(folder.path, skip=0).as_dict()["published"].values()) == {None}
    with folder.trajectory() as before:
        run(override(before.job, {"run.beats": 1}), folder.path)
        result = analyze(folder.path, skip=0)
        assert result.speed.known
        assert not (
            result.published.speed.known or result.published.heat.known or result.hydrodynamic_power.known
        )
        run(override(before.job, {"run.beats": 2}), folder.path)
    result = analyze(folder.path, skip=0)
    assert result.published.speed.known and result.published.heat.known and result.hydrodynamic_power.known


@pytest.mark.parametrize("kept", LATER)
def test_a_run_of_a_later_format_is_read_and_goes_on(kept, tmp_path):
    folder = RunFolder(shutil.copytree(KEPT.path.with_name(kept), tmp_path / "run"))
    samples = folder.flow_field().samples
    with folder.trajectory() as before:
        assert before.job.swimmer.model == "rode2021"
        np.testing.assert_allclose(before.frame(-1)[0], before.position[-1], atol=0.1)
        run(override(before.job, {"run.steps": 60}), folder.path)
    assert "going on from step 30" in folder.log_path.read_text()
    with folder.trajectory() as after:
        np.testing.assert_equal(after.step, np.arange(0, 61, 6))
        for name in ("position", "velocity", "heat", "flow_work"):
            np.testing.assert_equal(getattr(after, name)[:6], getattr(before, name))
        assert np.isfinite(after.heat).all()
    assert folder.flow_field().samples == 2 * samples


@pytest.mark.parametrize("kept", LATER)
def test_a_run_with_bodies_of_each_kind_is_read_and_goes_on(kept, tmp_path):
    folder = RunFolder(shutil.copytree(KEPT.path.with_name(kept) / "bodies", tmp_path / "run"))
    with folder.trajectory() as before:
        run(override(before.job, {"run.steps": 60}), folder.path)
        assert "going on from step 30" in folder.log_path.read_text()
        with folder.trajectory() as after:
            np.testing.assert_equal(after.step, np.arange(0, 61, 12))
            series = "position", "transport", "position", "orientation", "velocity"
            for old, new, name in zip(before.bodies, after.bodies, series, strict=True):
                np.testing.assert_equal(getattr(new, name)[:3], getattr(old, name))
                np.testing.assert_equal(new.frame(1), old.frame(1))
                np.testing.assert_allclose(new.frame(2), old.frame(1), atol=1.5)


@pytest.mark.parametrize("kept", LATER)
@pytest.mark.parametrize(
    "name",
    ["bodies/anchors", "connectivity/bonds", "particles/trajectory/mass", "particles/trajectory/species"],
)
def test_zeroed_bytes_in_the_bodies_build_are_found(kept, name, tmp_path):
    folder = RunFolder(shutil.copytree(KEPT.path.with_name(kept) / "bodies", tmp_path / "run"))
    with h5py.File(folder.trajectory_path) as file:
        offset = file[name].id.get_offset()
    with folder.trajectory_path.open("r+b") as file:
        file.seek(offset)
        file.write(bytes(48))
    with pytest.raises(MpcmpiError, match="is damaged"):
        folder.trajectory()
