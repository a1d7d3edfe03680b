"""Starting workers, and taking turns between the things compared."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).parent.parent
Timing = dict[str, float]
# A job with several bodies or with walls would decide these itself, and so differ from that of an earlier commit.
PLAIN = {"fluid.angular_momentum": False, "excluded_volume.cilia": False}


def papers_swimmer(box: int | list[int]) -> dict[str, Any]:
    """The settings of a job."""
    return {"box": box, "swimmer": {"model": "rode2021"}}


def launcher(ranks: int, binaries: Path = Path(sys.executable).parent) -> list[str]:
    mpirun = shutil.which("mpirun", path=f"{binaries}{os.pathsep}{os.environ['PATH']}")
    return [str(mpirun), "-n", str(ranks)] if ranks > 1 else []


def _worker(
    task: str, ranks: int, package: Path, env: dict[str, str] | None, request: dict[str, Any]
) -> dict[str, Any]:
    command = [
        *launcher(ranks),
        sys.executable,
        ROOT / "benchmarks/worker.py",
        json.dumps({"task": task, **request}),
    ]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(package)} | (env or {})
    return {"args": command, "env": environment}


def work(
    task: str, ranks: int = 1, package: Path = ROOT, env: dict[str, str] | None = None, **request: Any
) -> Timing:
    """`package` is the folder that holds the mpcmpi to time."""
    done = subprocess.run(**_worker(task, ranks, package, env, request), stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


@contextmanager
def on_demand(
    settings: dict[str, Any], ranks: int = 1, package: Path = ROOT, apart: bool = False
) -> Iterator[Callable[[int], Timing]]:
    """A simulation in other processes, as a function that makes some steps and returns their seconds.

    Ranks that are `apart` each have a simulation of their own.
    """
    options = _worker("on demand", ranks, package, None, {"settings": settings, "apart": apart})
    with subprocess.Popen(**options, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as worker:

        def advance(steps: int) -> Timing:
            print(steps, file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())

        advance(3)
        yield advance
        advance(0)


@contextmanager
def checkout(revision: str) -> Iterator[Path]:
    """The package as it was at a commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", revision, "mpcmpi"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def interleave(rounds: int, contenders: dict[str, Callable[[], Timing]]) -> dict[str, list[Timing]]:
    """A shared machine changes speed from minute to minute, so every round times each contender once."""
    timings = [{name: contender() for name, contender in contenders.items()} for _ in range(rounds)]
    return {name: [turn[name] for turn in timings] for name in contenders}


def typical(timings: list[Timing], section: str = "step") -> float:
    return median(timing[section] for timing in timings)


def ratio(above: list[Timing], below: list[Timing], factor: float = 1.0, section: str = "step") -> str:
    """The median and the range of the rounds' ratios."""
    ratios = [factor * top[section] / bottom[section] for top, bottom in zip(above, below, strict=True)]
    return f"{median(ratios):.3g} ({min(ratios):.3g} to {max(ratios):.3g})"


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(names)
    print("|" + "---|" * len(names))


def print_machine() -> None:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    print(
        f"{name[1] if name else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    )
