"""The bodies' kernels report a fault in one word, the *mark*. The lowest mark wins: the one a CPU would meet first.

From its top bits down, a mark holds the step's row of the log, the body's place in the order of moving, the kind of
fault, and a spring's number.
"""

import numpy as np

from mpcmpi.backends.gpu.threads import atomic_minimum
from mpcmpi.beads.faults import SOUND
from mpcmpi.compiler.jit import inlined

NO_FAULT = 2**62
_ROW, _BODY, _FAULT = 52, 34, 32  # the number of bits below each field


@inlined
def mark_fault(mark: np.ndarray, row: int, body: int, fault: int, spring: int) -> None:
    if fault != SOUND:
        atomic_minimum(mark, 0, row << _ROW | body << _BODY | fault << _FAULT | spring)


@inlined
def failed_before(mark: np.ndarray, row: int) -> bool:
    """Return whether an earlier step had a fault, after which the beads are left as they are for the message."""
    return mark[0] >> _ROW < row


def read_mark(mark: int) -> tuple[int, int, int, int]:
    return mark >> _ROW, mark % 2**_ROW >> _BODY, mark % 2**_BODY >> _FAULT, mark % 2**_FAULT
