"""The runs of a sweep are started as processes, and asked to stop."""

import contextlib
import signal
import subprocess
from collections.abc import Iterator, Mapping
from datetime import datetime
from threading import Event

from mpcmpi.cluster.attempts import LOG_HEADING
from mpcmpi.cluster.folder import Point
from mpcmpi.cluster.status import point_status
from mpcmpi.runner.signals import stop_signals

POLL_SECONDS = 0.1
STOP_AGAIN_SECONDS = 5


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
