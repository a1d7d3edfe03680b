"""Timers tell where a run's time goes."""

import contextlib
from collections.abc import Iterator, Sequence
from time import perf_counter

SECTIONS = ("pass", "cells", "sort", "halo", "migration", "swimmer", "beads", "waiting", "output")


class Timers:
    """A stopwatch that adds up the `seconds` spent in each named section of a step."""

    def __init__(self, sections: Sequence[str] = SECTIONS) -> None:
        self.seconds = dict.fromkeys(sections, 0.0)
        self.start()

    def start(self) -> None:
        self._mark = perf_counter()

    def lap(self, section: str) -> None:
        """Add the time since the last lap, or since the start, to a section."""
        now = perf_counter()
        self.seconds[section] += now - self._mark
        self._mark = now

    @contextlib.contextmanager
    def section(self, section: str) -> Iterator[None]:
        self.start()
        try:
            yield
        finally:
            self.lap(section)
