"""SIGKILL at random moments. `pytest -m long -s tests/runner/test_kills.py` does the full fifty."""

import random
import time
from collections import Counter

import pytest

from mpcmpi.runner.driver import run
from mpcmpi.storage.folder import RunFolder
from tests import processes
from tests.runner.tiny import FLOW, assert_same_results, run_command, tiny_job

STEPS = 160
JOB = tiny_job(FLOW, {"run.steps": STEPS, "output.checkpoint_steps": 10})
DRAFTS = ("checkpoint.h5.part", "trajectory.h5.part")


def kill_a_run(folder, ranks, aim, chance):
    """Kill it after a random checkpoint, in the draft `aim` if one is given; tell what it was doing."""
    target = chance.randrange(0, STEPS // 2, 10) if chance.random() < 0.85 else -10
    with processes.started(run_command(JOB, folder, ranks=ranks)) as process:
        processes.wait_until((folder / "job.yaml").exists, process, pause=0.005)
        members = processes.family(process.pid)
        processes.wait_until(lambda: (RunFolder(folder).status().checkpoint_step or -10) >= target, process)
        time.sleep(chance.uniform(0, 0.03))
        if aim:
            processes.wait_until(lambda: (folder / aim).exists() or process.poll() == 0, process, pause=2e-4)
            time.sleep(chance.uniform(0, 0.004))
        processes.kill(process, members)
    status = RunFolder(folder).status()
    if status.state == "finished":
        return "too late"
    drafts = [draft for draft in DRAFTS if (folder / draft).exists()]
    return drafts[0] if drafts else "elsewhere" if status.checkpoint_step else "before the first checkpoint"


@pytest.mark.parametrize(("kills", "in_each_draft"), [(4, 1), pytest.param(50, 10, marks=pytest.mark.long)])
def test_every_killed_run_ends_as_the_unbroken_one(tmp_path, kills, in_each_draft):
    run(JOB, tmp_path / "unbroken")
    chance, landed = random.Random(kills), Counter()
    for attempt in range(10 * kills):
        lacking = [draft for draft in DRAFTS if landed[draft] < in_each_draft]
        if not lacking and landed.total() - landed["too late"] >= kills:
            break
        folder = tmp_path / f"killed-{attempt}"
        aim = chance.choice(lacking) if lacking and attempt % 3 else None
        landed[kill_a_run(folder, 1 + attempt % 2, aim, chance)] += 1
        run(JOB, folder)
        assert_same_results(folder, tmp_path / "unbroken")
        assert not list(folder.glob("*.part"))
    else:
        pytest.fail(f"too few kills landed in the writes: {landed}")
    print(f"kills landed in {dict(landed)}")
