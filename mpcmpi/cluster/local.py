"""`sweep run` starts the points of a sweep as processes on this machine, several at a time."""

import math
import os
import subprocess
import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from mpcmpi.backends.devices import CPU, GPU, card_of, cards_here, check_room
from mpcmpi.backends.gpu.card import FIRST_CARD
from mpcmpi.cluster.attempts import forget_attempts, record_attempt
from mpcmpi.cluster.folder import Point, SweepFolder
from mpcmpi.cluster.launchers import PYTHON, local_launcher
from mpcmpi.cluster.processes import POLL_SECONDS, Retries, sharing_gpus, start_run, stop_all, stop_requests
from mpcmpi.cluster.queue import queued_tasks_if_known
from mpcmpi.cluster.shared import check_points, keep_shared
from mpcmpi.cluster.status import point_status
from mpcmpi.errors import STOPPED_EARLY, InputError
from mpcmpi.job.resources.gpu import runs_per_gpu
from mpcmpi.job.sweep import Sweep

START_SECONDS = 30  # no run starts in these last seconds of the wall time, or in its last half if shorter


@dataclass(frozen=True)
class CoreShare:
    """How the machine's cores and GPUs are divided among the runs."""

    ranks: int = 1
    threads: int = 1
    at_once: int | None = None
    """Runs at a time. The default is as many as the cores and the memory allow, but no more than fill the GPUs."""
    launcher: str | None = None
    device: str = CPU


def run_sweep(
    sweep: Sweep,
    path: Path,
    share: CoreShare,
    report: Callable[[str], None],
    done: Collection[str] = (),
    max_walltime: float | None = None,
) -> SweepFolder:
    """Run every unfinished point to its end, except the points whose fingerprints are in `done`.

    On a signal, or before `max_walltime` seconds have passed, return once the runs have written checkpoints.
    """
    deadline = time.monotonic() + (max_walltime or math.inf)
    last_start = deadline - min(START_SECONDS, (max_walltime or 0) / 2)
    check_points(sweep, path, share.ranks, share.threads, share.device)
    at_once = _runs_at_once(sweep, share)
    command = [*local_launcher(share.launcher, share.ranks), *PYTHON, "-m", "mpcmpi", "run"]
    command += ["--threads", str(share.threads), "--device", share.device, "--no-results"]
    with SweepFolder.prepare(path, sweep) as folder:
        command += keep_shared(sweep, folder)
        queued = queued_tasks_if_known(folder)
        idle = [p for p in folder.points() if p.wanted and p.name not in queued and _is_idle(p)]
    waiting = deque(point for point in idle if not (done and point.identity.fingerprint() in done))
    elsewhere = f"{len(idle) - len(waiting)} done elsewhere, " if done else ""
    report(f"{len(sweep.jobs)} runs: {elsewhere}{len(waiting)} to do, {at_once} at a time")

    running: dict[subprocess.Popen[bytes], Point] = {}
    has_begun = False  # one run always starts, or slow checks would keep a sweep from ever advancing
    cards: dict[str, int] = {}  # the first GPU of each run
    is_shared = share.device == GPU and at_once * share.ranks > cards_here(GPU)
    with stop_requests() as stop, sharing_gpus(is_shared, report) as environment:
        retries = Retries(environment, is_shared)
        try:
            while (waiting or running) and not stop.is_set():
                if has_begun and time.monotonic() > last_start:
                    waiting.clear()
                if not waiting or len(running) >= at_once:
                    time.sleep(POLL_SECONDS)
                elif _is_idle(point := waiting.popleft()):  # another `sweep run` may have taken it meanwhile
                    forget_attempts(point)
                    cards[point.name] = _least_used_card(
                        [cards[each.name] for each in running.values()], share
                    )
                    own = retries.environment(point) | {FIRST_CARD: str(cards[point.name])}
                    left = max(deadline - time.monotonic(), 0.1)
                    walltime = ["--max-walltime", f"{left:.1f}s"] if math.isfinite(left) else []
                    running[start_run(command + walltime, point, own)] = point
                    has_begun = True
                    report(f"{datetime.now():%H:%M:%S} started  {point.name}")
                for process in [process for process in running if process.poll() is not None]:
                    report(_conclude(point := running.pop(process), process.returncode))
                    if retries.grants(point, process.returncode):
                        waiting.appendleft(point)
                    if max_walltime and process.returncode == STOPPED_EARLY:
                        waiting.clear()  # the next would have no time either
        finally:
            stop_all(running)
    return folder


def _least_used_card(firsts: list[int], share: CoreShare) -> int:
    count = cards_here(GPU) if share.device == GPU else 1
    taken = [(first + rank) % count for first in firsts for rank in range(share.ranks)]
    return min(range(count), key=taken.count)


def _runs_at_once(sweep: Sweep, share: CoreShare) -> int:
    if share.device != CPU:
        card_of(share.device)  # raises at once if there is no GPU, as fewer runs at a time would not help
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    usual = max(1, cores // (share.ranks * share.threads))
    if share.device == GPU:
        filling = min(runs_per_gpu(job, card_of(GPU)) for job in sweep.jobs.values())
        usual = max(1, min(usual, cards_here(GPU) * filling // share.ranks))
    count = min(share.at_once or usual, len(sweep.jobs))
    while True:
        try:
            for job in sweep.jobs.values():
                check_room(job, share.device, share.ranks, share.threads, ranks_here=count * share.ranks)
            return count
        except InputError as error:
            if count == 1:
                raise
            if share.at_once:
                raise InputError(f"with {count} runs at a time (--jobs), {error}") from None
            count -= 1


def _is_idle(point: Point) -> bool:
    return point_status(point).state not in ("finished", "running")


def _conclude(point: Point, exit_status: int) -> str:
    record_attempt(point, exit_status)
    status = point_status(point)
    reason = f": {status.reason}" if status.state == "failed" else ""
    return f"{datetime.now():%H:%M:%S} {status.state:8} {point.name}{reason}"
