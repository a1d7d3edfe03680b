"""`sweep run` with real runs."""

import signal

import pytest

from mpcmpi.cluster.folder import SweepFolder, is_sweep_folder
from mpcmpi.cluster.status import point_status
from tests.cluster.sweeps import AWKWARD, unbroken_digest, write_sweep
from tests.processes import finish, mpcmpi, mpcmpi_command, started, wait_until


def statuses(path):
    return [point_status(point) for point in SweepFolder(path).points()] if is_sweep_folder(path) else []


def test_a_failure_stops_no_other_run_and_a_rerun_keeps_what_is_finished(tmp_path):
    out = tmp_path / AWKWARD
    result = mpcmpi("sweep", "run", write_sweep(tmp_path, {"swimmer.force": [1e9, 0]}), "-o", out)
    failed, finished = statuses(out)
    assert (result.returncode, failed.state, finished.state) == (1, "failed", "finished")
    assert "unstable" in failed.reason and failed.reason in result.stdout

    log = out / "logs" / "force=0.log"
    before = log.read_text()
    result = mpcmpi("sweep", "run", write_sweep(tmp_path, {"swimmer.force": [1, 0]}), "-o", out)
    assert result.returncode == 0, result.stdout
    assert [status.state for status in statuses(out)] == ["finished", "finished", "failed"]
    assert log.read_text() == before


@pytest.mark.parametrize(
    ("number", "ranks", "at_once"),
    [pytest.param(signal.SIGINT, 2, 1, marks=pytest.mark.long), (signal.SIGTERM, 1, 2)],
)
def test_a_signal_stops_the_runs_with_checkpoints_from_which_they_go_on(tmp_path, number, ranks, at_once):
    out, seeds = tmp_path / "out", list(range(at_once + 1))
    sweep = write_sweep(tmp_path, {"seed": seeds}, job={"run.steps": 10**9, "output.checkpoint_steps": 10**8})
    with started(
        mpcmpi_command("sweep", "run", sweep, "-o", out, "--ranks", ranks, "-j", at_once)
    ) as process:
        wait_until(
            lambda: sum(status.state == "running" for status in statuses(out)) == at_once, process, 0.2
        )
        process.send_signal(number)
        assert finish(process).returncode == 75
    stopped = statuses(out)
    assert [status.state for status in stopped] == ["stopped"] * at_once + ["pending"]
    assert stopped[0].checkpoint_step == stopped[0].step > 0

    steps = stopped[0].step + 10
    sweep = write_sweep(tmp_path, {"seed": [0]}, job={"run.steps": steps})
    assert mpcmpi("sweep", "run", sweep, "-o", out).returncode == 0
    assert statuses(out)[0].digest == unbroken_digest(out / "jobs" / "seed=0.yaml", tmp_path / "whole", steps)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--ranks", "14"], "14 ranks are more than"),
        (["--launcher", "no-such-mpirun"], "cannot find the launcher"),
        (["--set", "box=800", "--set", "fluid.density=1000"], "memory"),
    ],
)
def test_what_cannot_run_is_refused_before_anything_is_written(tmp_path, flags, message):
    result = mpcmpi("sweep", "run", write_sweep(tmp_path, {"seed": [1]}), "-o", tmp_path / "out", *flags)
    assert result.returncode == 2 and message in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.long
def test_runs_that_are_finished_in_another_folders_results_are_skipped(tmp_path):
    def finished(folder, seeds, *flags, **job):
        sweep = write_sweep(tmp_path, {"seed": seeds}, job=job)
        result = mpcmpi("sweep", "run", sweep, "-o", tmp_path / folder, *flags)
        assert result.returncode == 0, result
        return [status.state == "finished" for status in statuses(tmp_path / folder)]

    assert finished("first", [1]) == [True]
    mpcmpi("analyze", tmp_path / "first")
    done = "--done", tmp_path / "first/results.csv"
    assert finished("second", [1, 2], *done, **{"output.checkpoint_steps": 7}) == [False, True]
    assert finished("longer", [1], *done, **{"run.steps": 21}) == [True]
    result = mpcmpi(
        "sweep", "run", tmp_path / "sweep.yaml", "-o", tmp_path / "none", "--done", tmp_path / "sweep.yaml"
    )
    assert (result.returncode, "has no column finished_jobs" in result.stderr) == (2, True)


def test_the_wall_time_limit_stops_the_runs_with_checkpoints_and_starts_no_more(tmp_path):
    sweep = write_sweep(tmp_path, {"seed": [1, 2]}, job={"run.steps": 10**9})
    result = mpcmpi("sweep", "run", sweep, "-o", tmp_path / "out", "-j", 1, "--max-walltime", "4s")
    stopped, waiting = statuses(tmp_path / "out")
    assert (result.returncode, stopped.state, waiting.state) == (75, "stopped", "pending")
    assert stopped.checkpoint_step == stopped.step > 0
