"""The runs of a sweep are started as processes, and asked to stop.

Processes on one GPU only take turns, unless NVIDIA's Multi-Process Service (MPS) runs their kernels side by side.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from threading import Event

from mpcmpi.cluster.attempts import LOG_HEADING
from mpcmpi.cluster.folder import Point
from mpcmpi.cluster.status import point_status
from mpcmpi.errors import CARD_FAILED
from mpcmpi.runner.signals import stop_signals

CONTROL, PIPES = "nvidia-cuda-mps-control", "CUDA_MPS_PIPE_DIRECTORY"
_SITES_PIPE = Path("/tmp/nvidia-mps/control")
_SECONDS = 30
POLL_SECONDS = 0.1
STOP_AGAIN_SECONDS = 5


def _control(words: list[str], environment: dict[str, str], command: bytes = b"") -> bool:
    """Run MPS's control program, and tell whether it succeeded. Its output is discarded, as MPS keeps pipes open."""
    quiet = subprocess.DEVNULL
    try:
        done = subprocess.run(
            words,
            env=environment,
            input=command,
            stdout=quiet,
            stderr=quiet,
            timeout=_SECONDS,
            start_new_session=True,
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode == 0


@contextmanager
def sharing_gpus(is_wanted: bool, report: Callable[[str], None]) -> Iterator[dict[str, str]]:
    """Yield the runs' environment variables. A private MPS service runs within the block, unless the site has one."""
    environment = dict(os.environ)
    if not is_wanted or PIPES in environment or _SITES_PIPE.exists():
        yield environment
        return
    # The folder lies in /tmp because the path of a socket must be short.
    with tempfile.TemporaryDirectory(prefix="mpcmpi-mps-", dir="/tmp", ignore_cleanup_errors=True) as folder:
        control = shutil.which(CONTROL)
        private = environment | {PIPES: folder, "CUDA_MPS_LOG_DIRECTORY": folder}
        if not (control and _control([control, "-d"], private)):
            cause = "does not start" if control else "is not on the PATH"
            report(f"{CONTROL} {cause}, so the runs on a GPU take turns, and gain little over one at a time")
            yield environment
            return
        try:  # the service renumbers the visible GPUs, so the runs must not select them again
            yield {name: value for name, value in private.items() if name != "CUDA_VISIBLE_DEVICES"}
        finally:
            _control([control], private, b"quit\n")


class Retries:
    """Under NVIDIA's Multi-Process Service (MPS), one run's fatal fault ends all runs on its card.

    No run can tell whether it caused the fault, so each is started again from its checkpoint. After a second failure
    it runs apart from MPS, where a fault ends only the run that caused it.
    """

    def __init__(self, environment: Mapping[str, str], is_shared: bool) -> None:
        self._environments = [environment]  # of each try
        if is_shared:
            self._environments += [environment, os.environ | {PIPES: os.devnull}]
        self._failures: Counter[str] = Counter()

    def environment(self, point: Point) -> dict[str, str]:
        return dict(self._environments[self._failures[point.name]])

    def grants(self, point: Point, exit_status: int) -> bool:
        """Tell whether a run that has ended gets another try."""
        is_left = exit_status == 1 and self._failures[point.name] + 1 < len(self._environments)
        is_granted = is_left and (point_status(point).reason or "").startswith(CARD_FAILED)
        self._failures[point.name] += is_granted
        return is_granted


@contextlib.contextmanager
def stop_requests() -> Iterator[Event]:
    stop = Event()
    handlers = {number: signal.signal(number, lambda *_: stop.set()) for number in stop_signals()}
    try:
        yield stop
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def start_run(command: list[str], point: Point, environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    with point.log_file.open("a") as log:
        print(f"{LOG_HEADING}{datetime.now():%F %T}", file=log, flush=True)
        return subprocess.Popen(
            [*command, str(point.job_file.resolve()), "-o", str(point.path.resolve())],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # Ctrl-C must not reach a launcher, which may kill its ranks at once
        )


def stop_all(running: dict[subprocess.Popen[bytes], Point]) -> None:
    """Stop the runs and wait for them.

    SIGUSR1 is the one signal that every launcher passes on without killing ranks.
    """
    unsure = list(running)
    while alive := [process for process in running if process.poll() is None]:
        # A launcher that has not yet started its ranks may swallow the signal, so such a run is told again.
        starting = [process for process in unsure if point_status(running[process]).state != "running"]
        for process in unsure:
            process.send_signal(signal.SIGUSR1)
        unsure = starting
        with contextlib.suppress(subprocess.TimeoutExpired):
            alive[0].wait(STOP_AGAIN_SECONDS)
