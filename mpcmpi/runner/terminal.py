"""Finding the width of the user's terminal, even from a rank that mpirun started."""

import os
from contextlib import suppress
from pathlib import Path

from mpcmpi.parallel.launcher import launcher_variables

LAUNCHERS = ("mpirun", "mpiexec", "orterun", "prterun")


def terminal_columns() -> int | None:
    """Return the width of the terminal on which standard error ends up, or None if it goes elsewhere.

    mpirun gives its ranks pipes, so for them the question is where its own standard error goes.
    """
    if os.isatty(2):
        return _columns(2)
    with suppress(OSError):  # no /proc, or a launcher on another node
        if launcher_variables() and (launcher := _launcher_process()):
            device = (launcher / "fd" / "2").readlink()
            if str(device).startswith(("/dev/pts/", "/dev/tty")):
                descriptor = os.open(device, os.O_WRONLY | os.O_NOCTTY)
                try:
                    return _columns(descriptor)
                finally:
                    os.close(descriptor)
    return None


def _launcher_process() -> Path | None:
    process = os.getppid()
    while process > 1:
        folder = Path("/proc", str(process))
        name, _, rest = (folder / "stat").read_text(errors="replace").partition("(")[2].rpartition(")")
        if name.startswith(LAUNCHERS):
            return folder
        process = int(rest.split()[1])
    return None


def _columns(descriptor: int) -> int:
    return os.get_terminal_size(descriptor).columns or 80
