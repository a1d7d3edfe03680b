"""One task of an array runs several points on its GPU at once, each as a process of its own.

An array script calls `python -m mpcmpi.cluster.together FOLDER POINTS FLAG...`, with the flags of `run`.
"""

import sys
import time

from mpcmpi.cluster.attempts import record_attempt, still_to_run
from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.cluster.launchers import PYTHON
from mpcmpi.cluster.processes import POLL_SECONDS, Retries, sharing_gpus, start_run, stop_all, stop_requests
from mpcmpi.errors import STOPPED_EARLY


def run_together(folder: SweepFolder, names: str, flags: list[str]) -> int:
    """Run the points side by side, and return the task's exit status. One run's failure makes no other fail.

    The status is STOPPED_EARLY, which asks for another allocation, if any run stopped early.
    """
    points, command = still_to_run(folder, names), [*PYTHON, "-m", "mpcmpi", "run", "--threads", "1", *flags]
    with stop_requests() as stop, sharing_gpus(len(points) > 1, print) as environment:
        running = {start_run(command, point, environment): point for point in points}
        retries = Retries(environment, len(points) > 1)
        unseen = list(running)  # the processes whose end has not been looked at
        while unseen and not stop.is_set():
            time.sleep(POLL_SECONDS)
            for process in [each for each in unseen if each.poll() is not None]:
                unseen.remove(process)
                if retries.grants(point := running[process], process.returncode):
                    del running[process]
                    unseen.append(process := start_run(command, point, retries.environment(point)))
                    running[process] = point
        stop_all(running)
    # A run that got the stop signal before it had set its handlers was killed by it, and counts as stopped.
    statuses = [
        STOPPED_EARLY if stop.is_set() and each.returncode < 0 else each.returncode for each in running
    ]
    for point, status in zip(running.values(), statuses, strict=True):
        if status not in (0, STOPPED_EARLY):
            record_attempt(point, status)
    return STOPPED_EARLY if STOPPED_EARLY in statuses else int(any(statuses))


if __name__ == "__main__":
    sys.exit(run_together(SweepFolder(sys.argv[1]), sys.argv[2], sys.argv[3:]))
