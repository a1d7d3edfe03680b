"""Two copies of a growing file take turns, so that publishing it costs only what is new.

The published file is never written to. When a draft replaces it, it stays on as the *spare*, which becomes the next
draft and lacks only the latest records. A spare that somebody still reads is left to them, and a copy is made.
"""

import fcntl
import os
import shutil
import signal
from contextlib import suppress
from pathlib import Path

from mpcmpi.storage.files import DRAFT_SUFFIX, commit, draft_of


class DoubleBuffer:
    """It keeps the two copies of the file `path`. What an earlier run has left may be half written, and is removed."""

    def __init__(self, path: Path) -> None:
        self._published, self._draft = path, draft_of(path)
        self._path = path.with_name(f"{path.name}.spare{DRAFT_SUFFIX}")
        self._has_leases = False
        self.remove()

    def start_draft(self) -> bool:
        """Put the spare under the draft's name, or else a copy of the published file. Returns True for the spare."""
        with suppress(OSError):
            if not self._is_read():
                self._path.replace(self._draft)
                return True
        self.remove()
        shutil.copyfile(self._published, self._draft)
        return False

    def publish_draft(self) -> None:
        self._has_leases = _is_only_opener(self._draft)
        with suppress(OSError):  # there is no file yet, or the file system has no hard links
            os.link(self._published, self._path)
        commit(self._published)

    def remove(self) -> None:
        for path in (self._path, self._draft):
            with suppress(OSError):
                path.unlink()

    def _is_read(self) -> bool:
        """A backup may have a hard link to it, HDF5 locks what it reads, and a lease shows any other reader here."""
        if self._path.stat().st_nlink > 1:
            return True
        with self._path.open("r+b") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if isinstance(error, BlockingIOError):
                    return True
        return self._has_leases and not _is_only_opener(self._path)


def _is_only_opener(path: Path) -> bool:
    """Linux grants a write lease only if nobody else has the file open. Network file systems may grant none."""
    try:
        with path.open("r+b") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # an opener would otherwise end us with SIGIO
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
    except (OSError, AttributeError):
        return False
    return True
