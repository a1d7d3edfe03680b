"""Reading a file that a running simulation may replace at any moment.

On a local disk a reader keeps the old file. On a network file system the old file may vanish in mid-read (ESTALE), or
the run may be writing to it again. The reader then only has to open the new file.
"""

import errno
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

ATTEMPTS = 6
PAUSE_SECONDS = 0.05


def version_of(path: Path) -> tuple[int, int, int] | None:
    """Return the file's inode, size and time of modification, which show when it changes; None if it is missing."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns


def _is_stale(error: BaseException | None) -> bool:
    """Tell whether ESTALE caused this error. HDF5 passes it on only as text, and our readers wrap it in their own."""
    if error is None:
        return False
    is_own = getattr(error, "errno", None) == errno.ESTALE or os.strerror(errno.ESTALE) in str(error)
    return is_own or _is_stale(error.__context__)


def rereading(path: Path, read: Callable[[], Result]) -> Result:
    """Return the result of `read`, calling it again if the file was replaced meanwhile."""
    for attempt in range(1, ATTEMPTS):
        before = version_of(path)
        try:
            result = read()
        except (OSError, ValueError) as error:
            if version_of(path) == before and not _is_stale(error):
                raise
            time.sleep(attempt * PAUSE_SECONDS)
        else:
            if version_of(path) == before:
                return result
    return read()
