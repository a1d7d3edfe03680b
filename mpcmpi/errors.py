"""The package's exceptions, which the command line shows as one message with no traceback."""

NEEDS_JIT = (
    "mpcmpi's kernels are made of vector instructions, and cannot run uncompiled: unset NUMBA_DISABLE_JIT"
)
CARD_FAILED = "the GPU has failed"  # the words with which the reason for such a failure begins
STOPPED_EARLY = 75  # the exit status of a run that has a checkpoint and wants to be started again


class MpcmpiError(Exception):
    """The base class of all expected failures. The message names the cause and, where there is one, the remedy."""

    exit_status = 1


class InputError(MpcmpiError, ValueError):
    """A job, a flag, a folder or a launch cannot be used as given."""

    exit_status = 2


class SimulationError(MpcmpiError):
    """The dynamics left the range in which the model or its number formats hold."""


class StorageError(MpcmpiError):
    """A file could not be written, or every file that should hold a result is missing or damaged."""
