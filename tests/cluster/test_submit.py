"""`sweep submit` against stand-ins for SLURM's commands, which can be made to say anything."""

import os

import pytest

from mpcmpi.cli.main import main
from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.cluster.queue import job_name
from mpcmpi.cluster.status import point_status
from tests.cluster.sweeps import AWKWARD, pretend, write_sweep
from tests.processes import complete


class Site:
    def __init__(self, folder):
        self.folder = folder
        self.out = folder / AWKWARD
        self.answer("sbatch", "echo '7;cluster'")
        self.answer("squeue", "")
        self.answer("scontrol", "echo 'MaxArraySize            = 3'")

    def answer(self, command, script):
        path = self.folder / "bin" / command
        path.parent.mkdir(exist_ok=True)
        path.write_text(f'#!/bin/sh\nprintf "%s|" "$@" >>"$0.calls"; echo >>"$0.calls"\n{script}\n')
        path.chmod(0o755)

    def calls(self, command):
        path = self.folder / "bin" / f"{command}.calls"
        return [line.split("|")[:-1] for line in path.read_text().splitlines()] if path.exists() else []

    def submit(self, seeds, *flags, **slurm):
        sweep = write_sweep(self.folder, {"seed": seeds}, **slurm)
        return main(["sweep", "submit", str(sweep), "-o", str(self.out), *flags])

    def script(self, number):
        return self.out / "slurm" / f"array-{number}.sbatch"

    def run_task(self, index):
        task = {"SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": str(index), "PATH": os.environ["PATH"]}
        return complete(["bash", self.script(0)], env=task, cwd=self.folder).returncode


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    return Site(tmp_path)


def test_a_dry_run_writes_the_script_even_without_slurm(site, monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    assert site.submit([1, 2]) == 2
    assert "sbatch is not on the PATH" in capsys.readouterr().err and not site.out.exists()
    options = {
        "ntasks": 2,
        "time": "1-12",
        "account": "abc",
        "throttle": 5,
        "options": ["--mem 8G", "--hold"],
    }
    assert site.submit([1, 2], "--dry-run", **options) == 0
    wanted = ["array=0-1%5", "ntasks=2", "time=36:00:00", "account=abc", "mem=8G", "hold", "open-mode=append"]
    assert {f"#SBATCH --{option}" for option in wanted} <= set(site.script(0).read_text().splitlines())


def test_a_dry_run_submits_nothing_and_its_script_is_the_one_submitted(site):
    assert site.submit([1], "--dry-run") == 0
    assert site.calls("sbatch") == []
    assert site.submit([1]) == 0
    assert [call[-1] for call in site.calls("sbatch")] == [str(site.script(0))]


def test_a_bad_point_or_too_many_ranks_stops_everything(site):
    assert site.submit([1, -1]) == site.submit([1], ntasks=13) == 2
    assert not site.out.exists() and site.calls("sbatch") == []


def test_arrays_are_split_at_the_sites_limit_and_take_turns_under_a_throttle(site):
    assert site.submit([1, 2, 3, 4], throttle=2) == 0
    assert SweepFolder(site.out).arrays == [["seed=1", "seed=2", "seed=3"], ["seed=4"]]
    assert ["--dependency=afterany:7" in call for call in site.calls("sbatch")] == [False, True]


def test_submitting_again_adds_only_what_is_neither_finished_nor_queued(site):
    site.submit([1, 2, 3])
    folder, first_script = SweepFolder(site.out), site.script(0).read_text()
    pretend(folder.point("seed=1"), "finished", 20)
    pretend(folder.point("seed=3"), "failed", 4)
    site.answer("squeue", f"echo '9 1 {job_name(folder, 0)}.1'; echo '8 2 mpcmpi-00000000-0'")
    assert site.submit([0, 1, 2, 3]) == 0
    assert SweepFolder(site.out).arrays == [["seed=1", "seed=2", "seed=3"], ["seed=0", "seed=3"]]
    assert site.script(0).read_text() == first_script


@pytest.mark.parametrize("command", ["squeue", "sbatch"])
def test_slurms_own_complaint_is_passed_on(site, capsys, command):
    site.submit([1])
    site.answer(command, "echo 'Socket timed out' >&2; exit 1")
    assert site.submit([1]) == 1
    assert f"{command} failed: Socket timed out" in capsys.readouterr().err
    assert len(site.calls("sbatch")) == (1 if command == "squeue" else 2), (
        "an unread queue is not an empty one"
    )


def test_the_script_passes_on_what_the_user_wrote_as_text(site):
    site.answer("module", "")
    site.answer("start", "")
    site.submit([1, 2], ntasks=2, time="1h", modules=["GCC/12", AWKWARD], launcher="start '$(touch oops)' ;")
    assert site.run_task(1) == 0
    assert site.calls("module") == [["load", "GCC/12", AWKWARD]]
    (call,) = site.calls("start")
    assert call[:4] == ["$(touch oops)", ";", "-n", "2"]
    assert call[-6:-1] == ["run", "jobs/seed=2.yaml", "-o", "seed=2", "--max-walltime"]
    assert 0 < int(call[-1].removesuffix("s")) <= 3600 - 180
    assert not list(site.folder.rglob("oops"))


@pytest.mark.parametrize(
    ("exit_status", "requeue", "requeues", "follow_ups"),
    [(75, True, 1, 0), (75, False, 0, 1), (1, True, 0, 0)],
)
def test_only_a_stopped_task_goes_on(site, exit_status, requeue, requeues, follow_ups):
    site.answer("srun", f"exit {exit_status}")
    site.submit([1, 2], "--dry-run", requeue=requeue)
    site.run_task(1)
    assert site.calls("scontrol").count(["requeue", "7_1"]) == requeues
    assert [call[0] for call in site.calls("sbatch")] == ["--array=1"] * follow_ups


def test_a_module_that_does_not_load_is_the_reason_for_the_failure(site):
    site.answer("module", "echo 'no module GCC'; exit 1")
    site.submit([1], modules=["GCC"])
    assert site.run_task(0) == 1
    assert "no module GCC" in point_status(SweepFolder(site.out).point("seed=1")).reason
