"""Stand-ins for SLURM's commands, which can be made to say anything."""

import os

import pytest

from mpcmpi.cli.main import main
from tests.cluster.sweeps import AWKWARD, write_sweep
from tests.processes import complete, finish, started, wait_until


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

    def task(self, index):
        ids = {"SLURM_JOB_ID": "7", "SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": str(index)}
        return {"env": ids | {"PATH": os.environ["PATH"]}, "cwd": self.folder}

    def run_task(self, index):
        return complete(["bash", self.script(0)], **self.task(index)).returncode

    def signal_shell(self, number, *command):
        """Signal a script's shell alone, while its launcher runs. That exits 75 if it is asked to stop."""
        self.answer("srun", "trap 'exit 75' USR1; touch $0.listens; for _ in $(seq 300); do sleep 0.1; done")
        with started(["bash", *command], **self.task(0)) as shell:
            wait_until((self.folder / "bin" / "srun.listens").exists, shell)
            shell.send_signal(number)
            return finish(shell).returncode

    def continuations(self):
        return len(self.calls("sbatch")) + sum(call[0] == "requeue" for call in self.calls("scontrol"))


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    return Site(tmp_path)
