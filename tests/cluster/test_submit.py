"""`sweep submit` against stand-ins for SLURM's commands, which can be made to say anything."""

import signal

import pytest

from mpcmpi.cli.main import main
from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.cluster.queue import Task, job_name, jobs_to_wait_for
from mpcmpi.cluster.status import point_status
from tests.cluster.sweeps import AWKWARD, pretend
from tests.processes import ROOT, complete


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
    assert site.submit([1, -1]) == site.submit([1], ntasks=14) == 2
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
    assert call[-7:-1] == ["run", "jobs/seed=2.yaml", "-o", "seed=2", "--no-results", "--max-walltime"]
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


@pytest.mark.parametrize("name", ["SIGUSR1", "SIGUSR2", "SIGHUP", "SIGTERM"])
def test_a_signal_to_the_batch_shell_stops_the_run_and_requeues_it(site, name):
    site.submit([1], "--dry-run")
    site.answer("squeue", "echo RUNNING None")
    assert site.signal_shell(signal.Signals[name], site.script(0)) == 0
    assert site.continuations() == 1


@pytest.mark.parametrize(("reason", "follow_ups"), [("None", 0), ("TimeLimit", 1)])
def test_a_job_that_slurm_ends_goes_on_only_after_its_time_limit(site, reason, follow_ups):
    site.submit([1], "--dry-run")
    site.answer("squeue", f"echo COMPLETING {reason}")
    assert site.signal_shell(signal.SIGTERM, site.script(0)) == 75
    assert site.continuations() == len(site.calls("sbatch")) == follow_ups


def test_a_run_that_the_request_to_stop_kills_as_it_starts_is_requeued(site):
    site.answer("srun", "kill -USR1 $$")
    site.submit([1], "--dry-run")
    site.run_task(0)
    assert site.continuations() == 1


@pytest.mark.parametrize("script", ["run", "array", "jureca"])
@pytest.mark.parametrize(("name", "continuations"), [("SIGUSR1", 1), ("SIGTERM", 0)])
def test_the_scripts_for_editing_pass_a_signal_on_too(site, script, name, continuations):
    status = site.signal_shell(signal.Signals[name], ROOT / "slurm" / f"{script}.sbatch", "job.yaml", "out")
    assert status in (0, 75)
    assert site.continuations() == continuations


def test_a_follow_up_is_not_overruled_by_the_environment_either(site, monkeypatch, capsys):
    monkeypatch.setenv("SBATCH_ACCOUNT", "theirs")
    monkeypatch.setenv("SBATCH_QOS", "long")  # on which the sweep is silent
    site.answer("srun", "exit 75")
    site.answer("sbatch", 'echo "$SBATCH_ACCOUNT/$SBATCH_QOS" >$0.variables; echo 8')
    site.submit([1], "--dry-run", account="mine", requeue=False)
    assert "yourself: SBATCH_ACCOUNT\n" in capsys.readouterr().out
    site.run_task(0)
    assert (site.folder / "bin" / "sbatch.variables").read_text() == "/long\n"


@pytest.mark.parametrize("through", ["options", "environment"])
def test_tasks_on_another_cluster_are_not_queued_again(site, monkeypatch, capsys, through):
    site.answer("sbatch", "echo '7;far'")
    with monkeypatch.context() as shell:
        if through == "environment":
            shell.setenv("SBATCH_CLUSTERS", "far")
        site.submit([1, 2], options=["--clusters=far"] * (through == "options"))
    listing = (
        f"CLUSTER: far\\n7 0 {job_name(SweepFolder(site.out), 0)}\\n7 1 {job_name(SweepFolder(site.out), 0)}"
    )
    site.answer("squeue", f"test $1 != --clusters=far || printf '{listing}'")
    assert site.submit([1, 2]) == main(["status", str(site.out)]) == 0
    assert len(site.calls("sbatch")) == 1
    assert "2 runs: 2 queued\n" in capsys.readouterr().out


def test_throttled_arrays_stay_on_the_cluster_of_the_first(site):
    site.answer("sbatch", "echo '7;b'")
    site.submit([1, 2, 3, 4], throttle=2, options=["--clusters=a,b"])
    assert {"--clusters=b", "--dependency=afterany:7"} <= set(site.calls("sbatch")[1])


@pytest.mark.parametrize(
    ("sizes", "waited"),
    [
        ({}, []),
        ({5: 1, 6: 1}, []),
        ({5: 9, 6: 1}, ["5"]),
        ({5: 1, 6: 3}, ["5", "6"]),
        ({9: 1, 10: 1, 11: 1}, ["9"]),
    ],
)
def test_a_follow_up_waits_for_all_but_the_latest_tasks_that_fit_beside_it(sizes, waited):
    tasks = [Task(str(job), index) for job, size in sizes.items() for index in range(size)]
    assert jobs_to_wait_for(tasks, throttle=3, room=2) == waited


def test_a_sweep_from_an_interactive_job_inherits_neither_its_cores_nor_its_memory(site, monkeypatch):
    step = {"SLURM_STEP_ID": "0", "SLURM_CPU_BIND": "quiet,mask_cpu:0x1", "SLURM_CPU_BIND_LIST": "0x1"}
    others = {"SLURM_JOB_ID": "6", "SLURM_MEM_PER_CPU": "100", "SRUN_CPUS_PER_TASK": "4", "PMI_FD": "9"}
    for name, value in (step | others | {"SLURM_MPI_TYPE": "pmi2"}).items():
        monkeypatch.setenv(name, value)
    site.answer("sbatch", "env >$0.env; echo 7")
    assert site.submit([1]) == 0
    seen = {line.partition("=")[0] for line in (site.folder / "bin/sbatch.env").read_text().splitlines()}
    assert "SLURM_MPI_TYPE" in seen and not seen & {*step, *others}

    site.answer("srun", "env >$0.env")  # and if the user gives the script to sbatch by hand
    task = site.task(0)
    complete(["bash", site.script(0)], **task | {"env": task["env"] | step})
    assert "CPU_BIND" not in (site.folder / "bin/srun.env").read_text()
