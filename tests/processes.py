"""Real `mpcmpi` and Python processes for the tests, alone or under mpirun."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).parent.parent
PATIENCE = 600  # seconds; it only ends a hang, and leaves room for compiling on a busy machine
SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])


def environment(**extra):
    """Without what a launcher or SLURM told the test process itself."""
    inherited = ("PMI_", "PMIX_", "OMPI_COMM_", "SLURM_", "HYDRA_")
    clean = {name: value for name, value in os.environ.items() if not name.startswith(inherited)}
    return {**clean, "PATH": SEARCH_PATH, "OPENBLAS_NUM_THREADS": "1", **extra}


def python_command(*words, ranks=1):
    launcher = [shutil.which("mpirun", path=SEARCH_PATH), "-n", ranks] if ranks > 1 else []
    return [*launcher, sys.executable, *words]


def mpcmpi_command(*words, ranks=1):
    return python_command("-m", "mpcmpi", *words, ranks=ranks)


@contextmanager
def started(command, *, env=None, **options):
    """A running process, of which nothing is left after the block."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    options = {**pipes, "text": True, "env": environment(**env or {}), **options}
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            kill(process)


def finish(process):
    stdout, stderr = process.communicate(timeout=PATIENCE)
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def complete(command, **options):
    with started(command, **options) as process:
        return finish(process)


def mpcmpi(*words, ranks=1, **options):
    """Run the command to its end. `env` adds variables; other options go to Popen."""
    return complete(mpcmpi_command(*words, ranks=ranks), **options)


def python(*words, ranks=1, **options):
    return complete(python_command(*words, ranks=ranks), **options)


def family(pid):
    """A process and its descendants, the youngest first. mpirun's ranks leave its process group."""
    children = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            children += listing.read_text().split()
    return [member for child in children for member in family(int(child))] + [pid]


def kill(process, members=None):
    """SIGKILL for the launcher and all its ranks; `members` is its `family`, where that is known."""
    if process.poll() is None:
        for pid in members or family(process.pid):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        process.wait()


def wait_until(condition, process, pause=0.02):
    """Wait for something that the running process will bring about."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None, f"ended too early: {finish(process)}"
        assert time.monotonic() < deadline, "the process never got there"
        time.sleep(pause)
