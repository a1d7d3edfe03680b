"""Sweeps that share GPUs, with stand-ins for SLURM, for CUDA and for its Multi-Process Service."""

import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from mpcmpi import run
from mpcmpi.cli.main import main
from mpcmpi.cluster import local, together
from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.cluster.processes import CONTROL, PIPES, sharing_gpus
from mpcmpi.cluster.queue import job_name, queued_tasks
from mpcmpi.cluster.status import point_status
from mpcmpi.errors import CARD_FAILED
from mpcmpi.storage.status import RunStatus, write_status
from tests.backends.gpu.stand_in import Cuda
from tests.cluster.sweeps import pretend, write_sweep
from tests.processes import ROOT


@pytest.mark.parametrize(
    ("slurm", "wanted"),
    [
        ({"gpus": 4}, ["ntasks=4", "nodes=1", "gpus-per-node=4", "array=0-2"]),
        (
            {"gpus": 8, "options": ["--nodes=2"]},
            ["ntasks=8", "nodes=2", "ntasks-per-node=4", "gpus-per-node=4"],
        ),
        ({"gpus": 1, "ntasks": 2}, ["ntasks=2", "gpus-per-node=1"]),
        ({"runs_per_gpu": 2}, ["ntasks=1", "cpus-per-task=2", "gpus-per-node=1", "array=0-1"]),
    ],
)
def test_the_keys_reach_the_script(slurm, wanted, site):
    assert site.submit([1, 2, 3], "--dry-run", **slurm) == 0
    text = site.script(0).read_text()
    assert {f"#SBATCH --{option}" for option in wanted} <= set(text.splitlines()) and "--device gpu" in text


@pytest.mark.parametrize(
    ("slurm", "cause"),
    [
        ({"gpus": 2, "runs_per_gpu": 2}, "needs slurm.gpus and slurm.ntasks to be 1"),
        ({"gpus": 2, "ntasks": 1}, "each GPU needs a rank"),
        ({"gpus": 1, "options": ["--gpus=2"]}, "cannot ask for GPUs"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(slurm, cause, site, capsys):
    assert site.submit([1], "--dry-run", **slurm) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.long
def test_runs_that_share_a_task_fail_alone_and_have_their_own_digests(site, tmp_path):
    site.answer(CONTROL, "cat >>$0.calls")
    assert site.submit([1, 2, 3], runs_per_gpu=3) == 0
    site.script(0).write_text(site.script(0).read_text().replace("--device gpu", "--device cpu"))
    folder = SweepFolder(site.out)
    first, broken, last = folder.points()
    site.answer("squeue", f"echo '7 0 {job_name(folder, 0)}'")
    assert set(queued_tasks(folder)) == {first.name, broken.name, last.name}
    broken.job_file.write_text("box: none")

    assert site.run_task(0) == 1
    assert "box must be" in point_status(broken).reason
    for point in (first, last):
        assert point_status(point).digest == run(point.job, tmp_path / point.name).digest
    assert (site.folder / "bin" / f"{CONTROL}.calls").read_text().split() == ["-d|", "|", "quit"]


@pytest.mark.long
def test_a_task_goes_on_for_its_unfinished_runs_only(site):
    assert site.submit([1, 2], runs_per_gpu=2, time="1s", job={"run.steps": 10**6}) == 0
    site.script(0).write_text(site.script(0).read_text().replace("--device gpu", "--device cpu"))
    done, unfinished = SweepFolder(site.out).points()
    pretend(done, "finished", 10**6)
    assert site.run_task(0) == 0
    assert ["requeue", "7_0"] in site.calls("scontrol")
    assert point_status(unfinished).state == "stopped" and not done.log_file.exists()


def test_the_service_is_private_and_its_absence_is_told(site, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "2,3")
    monkeypatch.setenv("PATH", str(site.folder / "bin"))
    told = []
    with sharing_gpus(True, told.append) as environment:
        assert environment == os.environ and "take turns" in told.pop()
    site.answer(CONTROL, "")
    with sharing_gpus(True, told.append) as environment:
        assert Path(environment[PIPES]).is_dir() and "CUDA_VISIBLE_DEVICES" not in environment
    assert not told and not Path(environment[PIPES]).exists()


def test_a_sweep_deals_its_runs_over_the_cards(site, monkeypatch):
    Cuda(cards=2).install(monkeypatch)
    monkeypatch.setenv("PATH", str(site.folder / "bin"))
    cards = []

    class Run(SimpleNamespace):
        returncode, __hash__ = 0, object.__hash__

        def poll(self):
            return 0 if len(cards) == 4 else None

    monkeypatch.setattr(
        local, "start_run", lambda *given: cards.append(given[2]["MPCMPI_FIRST_GPU"]) or Run(n=len(cards))
    )
    sweep = write_sweep(site.folder, {"seed": [1, 2, 3, 4]})
    main(["sweep", "run", str(sweep), "-o", str(site.out), "--device", "gpu", "--jobs", "4"])
    assert cards == ["0", "1", "0", "1"]


def test_runs_that_a_card_has_ended_start_again_and_at_last_apart_from_the_service(site, monkeypatch):
    site.answer(CONTROL, "")
    assert site.submit([1, 2, 3], "--dry-run", runs_per_gpu=3) == 0
    points, tries = SweepFolder(site.out).points(), []
    culprit, victim, unsound = (point.name for point in points)

    def start_run(command, point, environment):
        tries.append((point.name, environment[PIPES] == os.devnull))
        has_failed = point.name != victim or not tries[-1][1]
        reason = "a spring has torn" if point.name == unsound else f"{CARD_FAILED} (H100): illegal address"
        point.path.mkdir(exist_ok=True)
        write_status(point.path / "status.json", RunStatus(*["failed"] * has_failed, reason=reason))
        (process := subprocess.Popen(["false" if has_failed else "true"])).wait()
        return process

    monkeypatch.setattr(together, "start_run", start_run)
    monkeypatch.setattr(together, "still_to_run", lambda *_: points)
    monkeypatch.setattr(together, "record_attempt", lambda point, status: tries.append(point.name))
    assert together.run_together(SweepFolder(site.out), "", []) == 1
    assert [each for each in tries if each[0] == victim] == [(victim, False), (victim, False), (victim, True)]
    assert (tries.count((unsound, False)), set(tries[-2:])) == (1, {culprit, unsound})


def test_the_script_for_a_gpu_node_starts_the_run_on_the_device(site):
    site.answer("srun", "")
    assert subprocess.run(["bash", "slurm/gpu.sbatch", "job.yaml", "-o", "out"], cwd=ROOT).returncode == 0
    assert site.calls("srun")[0][1:8] == ["mpcmpi", "run", "job.yaml", "-o", "out", "--device", "gpu"]
