"""Signals that ask a run to stop. They only leave a note, which the ranks read between steps."""

import atexit
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)

_received: list[int] = []


def received() -> int:
    """The number of the first stop signal, or 0."""
    return _received[0] if _received else 0


def _listen() -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, lambda number, _: _received.append(number))


def listen_for_life() -> None:
    """Python drops its handlers before MPI shuts down, when a late signal would spoil the exit status."""
    _listen()
    for number in STOP_SIGNALS:
        atexit.register(signal.signal, number, signal.SIG_IGN)


@contextmanager
def held_back() -> Iterator[None]:
    """Let stop signals wait, as they must while MPI starts and sets handlers of its own."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def listening() -> Iterator[None]:
    """Listen for the length of a run, then give the caller's handlers back."""
    if threading.current_thread() is not threading.main_thread():  # only that one may set handlers
        yield
        return
    before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    _listen()
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        _received.clear()
