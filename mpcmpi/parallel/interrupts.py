"""Delaying Ctrl-C until all ranks have finished the same step."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

import numpy as np
from mpi4py import MPI

from mpcmpi.parallel.reductions import keep_largest


@contextmanager
def deferred_interrupt(comm: MPI.Intracomm) -> Iterator[Callable[[], None]]:
    """Yield a collective function that lets a Ctrl-C on any rank take effect on all.

    A second Ctrl-C takes effect at once, so that a rank which waits for a dead one can be ended.
    """
    handler, pressed = signal.getsignal(signal.SIGINT), np.zeros(1, np.int8)
    is_ours = callable(handler) and threading.current_thread() is threading.main_thread()

    def take_effect(frame: FrameType | None = None) -> None:
        pressed[0] = 0
        if is_ours and callable(handler):
            handler(signal.SIGINT, frame)

    def note(_: int, frame: FrameType | None) -> None:
        if pressed[0]:
            take_effect(frame)
        else:
            pressed[0] = 1

    def let_through() -> None:
        anywhere = pressed.copy()
        keep_largest(comm, anywhere)
        if anywhere[0]:
            take_effect()

    if is_ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield let_through
    finally:
        if is_ours and signal.getsignal(signal.SIGINT) is note:  # a callback may have set its own
            signal.signal(signal.SIGINT, handler)
    if pressed[0]:
        take_effect()
