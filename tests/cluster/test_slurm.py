"""Against a real SLURM on loopback.

A time limit of one second leaves a run exactly one step in each allocation, however fast the machine is.
"""

import os
import shutil
import signal
import tempfile
import time
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

import pytest

from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.cluster.status import point_status
from mpcmpi.storage.folder import RunFolder
from tests.cluster.sweeps import AWKWARD, prepare, unbroken_digest, write_sweep
from tests.processes import PATIENCE, ROOT, SEARCH_PATH, complete, mpcmpi

LOOPBACK = Path(__file__).with_name("loopback_slurm.sh")
PROGRAMS = ("slurmctld", "slurmd", "munged", "sbatch")


class Slurm:
    def __init__(self, folder):
        self.environment = {"SLURM_CONF": f"{folder}/slurm.conf"}

    def ask(self, *command, **options):
        result = complete(command, env=self.environment | options.pop("env", {}), **options)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def submit(self, sweep, out, **variables):
        result = mpcmpi("sweep", "submit", sweep, "-o", out, env=self.environment | variables)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while True:
            queue = self.ask("squeue", "--noheader")
            if condition(queue):
                return
            assert queue and time.monotonic() < deadline, queue or "the queue is empty"
            time.sleep(0.5)

    def drain(self):
        self.wait_until(lambda queue: not queue)


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    missing = [name for name in PROGRAMS if not shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")]
    if missing or os.getuid() != 0:
        reason = f"SLURM is absent (no {missing[0]})" if missing else "starting a private SLURM needs root"
        (pytest.fail if os.environ.get("MPCMPI_REQUIRE_SLURM") else pytest.skip)(reason)
    # SLURM's shortest limit is a minute, which a task that must first compile the kernels could reach.
    scratch = tmp_path_factory.mktemp("compiling")
    unbroken_digest(prepare(scratch, {"seed": [1]}).points()[0].job_file, scratch / "run", 1)
    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders are too long for a socket's path
        site = Slurm(folder)
        try:
            site.ask(LOOPBACK, "start", folder)
            yield site
        finally:
            site.ask(LOOPBACK, "stop", folder)


def path_with(folder, command, script):
    (folder / "bin").mkdir(exist_ok=True)
    (folder / "bin" / command).write_text(f"#!/bin/bash\n{script}\n")
    (folder / "bin" / command).chmod(0o755)
    return f"{folder / 'bin'}{os.pathsep}{SEARCH_PATH}"


def tasks_of(point):
    """The SLURM task of each attempt."""
    headings = [line for line in point.log_file.read_text().splitlines() if line.startswith("=== ")]
    return [line.partition("task ")[2].split()[0] for line in headings]


def assert_as_if_unbroken(point, scratch, state="finished"):
    status = point_status(point)
    assert status.state == state, point.log_file.read_text()
    assert status.digest == unbroken_digest(point.job_file, scratch / f"whole {point.name}", status.step)


def test_an_array_of_two_rank_tasks_requeues_until_it_has_the_digests_of_unbroken_runs(slurm, tmp_path):
    out = tmp_path / AWKWARD
    settings = {"ntasks": 2, "time": "1s", "options": ["--hold", f"--comment={AWKWARD}"]}
    slurm.submit(write_sweep(tmp_path, {"seed": [2]}, job={"run.steps": 2}, **settings), out)
    grown = write_sweep(tmp_path, {"seed": [1, 2]}, job={"run.steps": 2}, **settings)
    assert "1 queued or running, 1 to submit" in slurm.submit(grown, out)
    assert set(slurm.ask("squeue", "--noheader", "--format=%k").splitlines()) == {AWKWARD}
    slurm.ask("scontrol", "release", ",".join(slurm.ask("squeue", "--noheader", "--format=%F").split()))
    slurm.drain()
    for point in SweepFolder(out).points():
        assert_as_if_unbroken(point, tmp_path)
        first, second = tasks_of(point)
        assert first == second
    assert "2 finished, 0 queued or running, 0 to submit" in slurm.submit(grown, out)


@pytest.mark.long
def test_where_requeueing_is_forbidden_a_follow_up_goes_on_and_a_failure_gets_none(slurm, tmp_path):
    out, job = tmp_path / "back\\slash %j", {"run.steps": 2}
    sweep = write_sweep(tmp_path, {"swimmer.force": [0, 1e9]}, job=job, time="1s", throttle=2)
    slurm.submit(sweep, out, PATH=path_with(tmp_path, "scontrol", "exit 1"))
    slurm.drain()
    chained, failed = SweepFolder(out).points()
    assert_as_if_unbroken(chained, tmp_path)
    first, second = tasks_of(chained)
    assert first != second
    assert len(tasks_of(failed)) == 1 and "unstable" in point_status(failed).reason


def test_a_rank_that_dies_ends_its_task(slurm, tmp_path):
    launcher = "srun sh -c 'test $SLURM_PROCID = 0 || exec sleep 1000; exit 3'"
    sweep = write_sweep(tmp_path, {"seed": [1]}, ntasks=2, launcher=launcher)
    slurm.submit(sweep, tmp_path / "out", SLURM_WAIT="1")
    slurm.drain()
    (point,) = SweepFolder(tmp_path / "out").points()
    assert point_status(point).state == "failed" and len(tasks_of(point)) == 1


@pytest.mark.long
def test_a_signalled_task_requeues_and_a_cancelled_one_stays_stopped(slurm, tmp_path):
    out = tmp_path / "out"
    slurm.submit(write_sweep(tmp_path, {"seed": [1]}, job={"run.steps": 10**9}, ntasks=2), out)
    (point,) = SweepFolder(out).points()
    slurm.wait_until(lambda _: point_status(point).step > 0)
    for attempts, target in enumerate((["--signal=USR1"], ["--signal=USR1", "--batch"]), start=2):
        slurm.ask("scancel", *target, tasks_of(point)[0])
        slurm.wait_until(
            lambda _, n=attempts: len(tasks_of(point)) == n and point_status(point).state == "running"
        )
    slurm.ask("scancel", tasks_of(point)[0])
    slurm.drain()
    assert len(tasks_of(point)) == 3
    assert point.log_file.read_text().count("stopped at step") == 3
    assert_as_if_unbroken(point, tmp_path, "stopped")


@pytest.mark.long
def test_a_task_that_is_killed_and_requeued_on_the_same_node_goes_on(slurm, tmp_path):
    out, job = tmp_path / "out", {"run.steps": 10**9, "output.checkpoint_steps": 50}
    slurm.submit(write_sweep(tmp_path, {"seed": [1]}, job=job, ntasks=2), out)
    (point,) = SweepFolder(out).points()
    slurm.wait_until(lambda _: point_status(point).checkpoint_step)
    for process in Path("/proc").glob("[0-9]*"):  # the task's shell, srun and the ranks, the oldest first
        with suppress(OSError):
            if (process / "cwd").readlink() == out and (process / "comm").read_text() != "slurmstepd\n":
                os.kill(int(process.name), signal.SIGKILL)
    slurm.drain()
    killed_at = point_status(point).step
    slurm.ask("scontrol", "requeue", tasks_of(point)[0])
    slurm.wait_until(
        lambda _: point_status(point).state == "running" and point_status(point).step > killed_at
    )
    slurm.ask("scancel", tasks_of(point)[0])
    slurm.drain()
    assert_as_if_unbroken(point, tmp_path, "stopped")


def test_the_sweep_file_wins_over_the_environment(slurm, tmp_path):
    sweep = write_sweep(
        tmp_path, {"seed": [1]}, account="mine", partition="other", time="2h", options=["--hold"]
    )
    variables = {"SBATCH_ACCOUNT": "theirs", "SBATCH_PARTITION": "main", "SBATCH_TIMELIMIT": "5"}
    report = slurm.submit(sweep, tmp_path / "out", **variables, SBATCH_ARRAY_INX="2-3", SBATCH_WAIT="1")
    asked = slurm.ask("squeue", "--noheader", "--array", "--format=%a %P %l %K")
    slurm.ask("scancel", "--user=root")
    slurm.drain()
    assert asked.split() == ["mine", "other", "2:00:00", "0"]
    assert all(name in report for name in variables)


def test_what_the_modules_set_reaches_the_ranks_under_a_restricted_export(slurm, tmp_path):
    module = {"BASH_FUNC_module%%": "() { export FROM_MODULE=$2; }"}
    settings = {"modules": ["GCC"], "options": ["--export=PATH,BASH_FUNC_module%%"]}
    sweep = write_sweep(
        tmp_path, {"seed": [1]}, launcher="srun sh -c 'echo ranks have $FROM_MODULE'", **settings
    )
    slurm.submit(sweep, tmp_path / "out", **module)
    slurm.drain()
    assert "ranks have GCC" in SweepFolder(tmp_path / "out").points()[0].log_file.read_text()


def test_arrays_and_their_follow_ups_keep_to_one_throttle(slurm, tmp_path):
    """Each point's launcher is stopped once, and notes when it runs. The node has room for four."""
    launcher = f"""
echo + >>{tmp_path}/runs; sleep 2; echo - >>{tmp_path}/runs
mkdir "{tmp_path}/stopped ${{@: -4:1}}" && exit 75 || exit 0"""
    settings = {"throttle": 2, "array_size": 2, "requeue": False, "launcher": "start"}
    sweep = write_sweep(tmp_path, {"seed": [1, 2, 3, 4]}, **settings)
    slurm.submit(sweep, tmp_path / "out", PATH=path_with(tmp_path, "start", launcher))
    slurm.drain()
    changes = [int(f"{sign}1") for sign in (tmp_path / "runs").read_text().split()]
    assert len(changes) == 16
    assert max(accumulate(changes)) <= 2


@pytest.mark.long
def test_the_scripts_for_editing_requeue_until_they_finish(slurm, tmp_path):
    job_file = prepare(tmp_path, {"seed": [1]}, job={"run.steps": 2}).points()[0].job_file
    options = {"env": {"MAX_WALLTIME": "1s", "SLURM_MPI_TYPE": "pmi2"}, "cwd": tmp_path}
    slurm.ask("sbatch", "-n", 2, ROOT / "slurm" / "run.sbatch", job_file, "-o", "one run", **options)
    slurm.ask("sbatch", "-n", 1, "--array=2", ROOT / "slurm" / "array.sbatch", job_file, "lags", **options)
    slurm.drain()
    digest = unbroken_digest(job_file, tmp_path / "whole", 2)
    for name in ("one run", "lags/phase_lag=-50"):
        run = RunFolder(tmp_path / name)
        assert (run.status().state, run.status().digest) == ("finished", digest)
        assert "going on from step 1" in run.log_path.read_text()


@pytest.mark.long
def test_a_task_that_reaches_the_limit_all_the_same_gets_a_follow_up(slurm, tmp_path):
    out = tmp_path / "out"
    sweep = write_sweep(tmp_path, {"seed": [1]}, job={"run.steps": 10**9, "output.frames_per_beat": 0})
    a_minute = path_with(tmp_path, "sbatch", f'exec {shutil.which("sbatch")} --time=1 "$@"')
    slurm.submit(sweep, out, PATH=a_minute)  # where the script counts on a day
    (point,) = SweepFolder(out).points()
    slurm.wait_until(lambda _: point.log_file.exists() and len(set(tasks_of(point))) == 2)
    assert point_status(point).checkpoint_step > 0
    slurm.ask("scancel", tasks_of(point)[1])
    slurm.drain()
