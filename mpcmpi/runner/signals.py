"""Some signals ask a run to stop. They only leave a note, which the ranks read between steps."""

import atexit
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from mpcmpi.parallel.collectives import Communicator, from_all

STOP_SIGNALS = (signal.SIGHUP, signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)
REPORTED_ONLY = (
    signal.SIGTERM,
    signal.SIGUSR1,
)  # a script sees these in the status, and may queue itself again

_received: list[int] = []


def received() -> int:
    """Returns the number of the first stop signal, or 0."""
    return _received[0] if _received else 0


def _note(number: int, _: FrameType | None) -> None:
    _received.append(number)


def stop_signals() -> list[signal.Signals]:
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [number for number in STOP_SIGNALS if not (under_nohup and number == signal.SIGHUP)]


def _listen() -> None:
    for number in stop_signals():
        signal.signal(number, _note)


def _stop_listening() -> None:
    """This is for a child that a script forks, which would otherwise swallow the SIGTERM that is to end it."""
    for number in STOP_SIGNALS:
        if signal.getsignal(number) is _note:
            signal.signal(number, signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL)


os.register_at_fork(after_in_child=_stop_listening)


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
def listening(comm: Communicator) -> Iterator[None]:
    """This is collective.

    Listen for the length of a run; then give every rank's script its handlers and the signals.
    """
    is_main = threading.current_thread() is threading.main_thread()  # only that one may set handlers
    before = {number: signal.getsignal(number) for number in STOP_SIGNALS} if is_main else {}
    if is_main:
        _listen()
    try:
        yield
        noted = set().union(*from_all(comm, set(_received)))
    finally:
        for number, handler in before.items():
            if signal.getsignal(number) is _note:  # a callback may have set its own
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
        late = set(_received)
        _received.clear()
    for number, handler in before.items():
        if (
            number in noted | late
            and handler is not _note
            and (callable(handler) or number not in REPORTED_ONLY)
        ):
            signal.raise_signal(number)
