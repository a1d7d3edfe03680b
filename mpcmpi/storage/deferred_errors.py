"""A file object that hides failed writes from HDF5.

HDF5 does not survive a full disk: it drops some errors while closing a dataset, and crashes after others. So what
cannot be written stays in memory, where HDF5 can read it back, and the failure is raised on closing.
"""

import io
from pathlib import Path
from typing import Any


class DeferredErrorFile(io.FileIO):
    def __init__(self, path: Path, mode: str) -> None:
        self._failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []
        super().__init__(path, mode)

    def write(self, data: Any) -> int:
        start, whole = self.tell(), memoryview(data).cast("B")
        rest = whole
        while rest and not self._failure:
            try:
                rest = rest[super().write(rest) :]
            except OSError as error:
                self._failure = error.with_traceback(None)  # a traceback would hold on to HDF5's buffer
        if rest:
            self._unwritten.append((start, bytes(whole)))
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        start, view = self.tell(), memoryview(buffer).cast("B")
        found = super().readinto(view) or 0
        view[found:] = bytes(len(view) - found)
        for offset, data in self._unwritten:
            first, last = max(start, offset), min(start + len(view), offset + len(data))
            if first < last:
                view[first - start : last - start] = data[first - offset : last - offset]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
            return 0

    def __exit__(self, *_: object) -> None:
        self.close()
        if self._failure:
            raise self._failure
