"""Ending all ranks when any of them fails, and reporting the failure only once."""

import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from mpi4py import MPI

from mpcmpi.errors import MpcmpiError

NOTICE_SECONDS = 2.0
REPORTING_SECONDS = 60.0


@contextmanager
def ending_all_ranks(
    comm: MPI.Intracomm, record: Callable[[BaseException], None] = lambda _: None
) -> Iterator[None]:
    """End all ranks if the block fails on any. The lowest rank that fails calls `record`. Collective.

    If all ranks fail, the exception propagates as usual. Otherwise the other ranks are waiting for a message that
    will never come, and only an abort can end them.
    """
    channel = comm.Dup()
    try:
        yield
    except BaseException as error:
        failed = _failed_ranks(channel)
        reports = comm.rank == min(failed)
        if reports:
            with suppress(Exception):  # a full disk must not hide the first failure
                record(error)
        if len(failed) < comm.size:
            _abort(comm, error, reports)
        channel.Barrier()
        raise
    finally:
        channel.Free()


def _failed_ranks(channel: MPI.Intracomm) -> set[int]:
    """Tell every rank that this one has failed, and learn which others have."""
    failed, status = {channel.rank}, MPI.Status()
    notices = [channel.Isend(b"", rank) for rank in range(channel.size) if rank != channel.rank]
    deadline = time.monotonic() + NOTICE_SECONDS
    while len(failed) < channel.size and time.monotonic() < deadline:
        if channel.Iprobe(status=status):
            channel.Recv(bytearray(), status.source)
            failed.add(status.source)
        else:
            time.sleep(0.002)
    if len(failed) == channel.size:
        MPI.Request.Waitall(notices)
    return failed


def _abort(comm: MPI.Intracomm, error: BaseException, reports: bool) -> None:
    try:
        if not reports:
            time.sleep(REPORTING_SECONDS)
        if isinstance(error, MpcmpiError):
            print(f"mpcmpi: error: {error}", file=sys.stderr)
        else:
            print(f"mpcmpi: rank {comm.rank} failed:", file=sys.stderr)
            traceback.print_exception(error)
        sys.stderr.flush()
        time.sleep(0.3)  # a launcher drops the output that it has not yet passed on
    finally:
        comm.Abort(error.exit_status if isinstance(error, MpcmpiError) else 1)
