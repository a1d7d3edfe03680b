"""These tests cover whole runs on the GPU: their files, restarts on the other device, signals and the commands."""

import json
import re
import signal

import pytest

from mpcmpi import run
from mpcmpi.cli import validate
from mpcmpi.cli.main import main
from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.storage.folder import RunFolder
from mpcmpi.validation import findings
from tests import processes
from tests.cluster.sweeps import write_sweep
from tests.runner import tiny
from tests.runner.tiny import assert_same_results, run_command, run_process, stop_at, tiny_job
from tests.states import SMALL_SWIMMER


@pytest.mark.parametrize(
    "changes",
    [{"output.profile.every": 5}, pytest.param(tiny.SELF_ORGANIZED, marks=pytest.mark.long)],
    ids=["imposed", "clutch"],
)
def test_a_run_that_changes_device_and_ranks_at_each_restart_equals_the_unbroken_one(
    changes, device, tmp_path
):
    job, folder = tiny_job(tiny.FLOW, changes), tmp_path / "run"
    run(job, tmp_path / "unbroken")
    assert run(job, folder, device=device, callback=stop_at(60)).step == 60
    assert run_process(tiny_job(tiny.FLOW, changes, {"run.steps": 130}), folder, ranks=3).returncode == 0
    assert run(job, folder, device=device).state == "finished"
    assert_same_results(folder, tmp_path / "unbroken")
    assert re.findall(r"going on from step (\d+)", RunFolder(folder).log_path.read_text()) == ["60", "130"]


@pytest.mark.parametrize("cause", ["SIGTERM", "wall-time limit"])
def test_a_stop_leaves_a_checkpoint_from_which_the_processor_goes_on(cause, device, tmp_path):
    folder, flags = tmp_path / "run", ["--max-walltime", "4s"] * (cause != "SIGTERM")
    with processes.started(
        run_command(tiny_job(tiny.ENDLESS), folder, "--device", device, *flags)
    ) as process:
        if not flags:
            tiny.wait_for_steps(folder, process)
            process.send_signal(signal.SIGTERM)
        result = processes.finish(process)
    status = RunFolder(folder).status()
    assert (result.returncode, status.checkpoint_step) == (75, status.step), result
    assert cause in status.reason
    assert "particle-steps/s" in result.stdout and " rank(s) of " not in result.stdout
    job = tiny_job({"run.steps": status.step + 10})
    for path in (folder, tmp_path / "unbroken"):
        run(job, path)
    assert_same_results(folder, tmp_path / "unbroken")


def test_a_sweep_runs_its_points_on_the_device(device, tmp_path):
    sweep = write_sweep(tmp_path, {"seed": [1, 2]})
    result = processes.mpcmpi("sweep", "run", sweep, "-o", tmp_path / "out", "--device", device)
    assert result.returncode == 0, result
    for point in SweepFolder(tmp_path / "out").points():
        assert re.search(r": one .*, checkpoints", point.log_file.read_text())
        assert RunFolder(point.path).status().digest == run(point.job, tmp_path / point.name).digest


def test_check_gives_the_cards_memory_and_time(device, capsys):
    assert main(["check", str(processes.ROOT / "jobs/paper.yaml"), "--device", device]) == 0
    out = capsys.readouterr().out
    assert re.search(r"\nmemory +9\d\d MB on the GPU \(38[.\d]* bytes a particle.*\ndisk .*\nrun time ", out)


@pytest.mark.long
def test_validate_measures_on_the_device_and_compares_it_with_the_processor(device, monkeypatch, capsys):
    monkeypatch.setattr(validate, "REPEATS", 2)
    monkeypatch.setattr(findings, "RULES", {})
    monkeypatch.setattr(findings, "BOX", (4, 4, 4))
    monkeypatch.setattr(findings, "SWIMMING", {"box": 12, "swimmer": SMALL_SWIMMER})
    reports = []
    for each in ("cpu", device):
        main(["validate", "--json", "--device", each])
        reports.append(json.loads(capsys.readouterr().out)["checks"])
    digests, *others = reports[1]
    assert "digests" in digests["name"] and digests["passed"]
    assert [check["measured"] for check in others] == pytest.approx(
        [check["measured"] for check in reports[0]]
    )
