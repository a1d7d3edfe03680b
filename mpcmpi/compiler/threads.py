"""These loops are written once, and run on one thread of a processor or on a block of a GPU's threads."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from mpcmpi.compiler.jit import inlined, inlined_methods

PARTS = 64  # a sum of floats is always cut into this many, so that it rounds alike on any number of threads


class Sharing(Protocol):
    """These threads share a loop. It is a NamedTuple with `inlined_methods`."""

    def share(self, count: int) -> Iterable[int]:
        """Returns this thread's share of the numbers below `count`."""

    def exchange(self, array: np.ndarray, index: int, value: int) -> int:
        """Put a value into an array of integers and return the one before, with no other thread in between."""

    def add(self, array: np.ndarray, index: int, value: int) -> int:
        """Add to an element of an array of integers and return it as it was, with no other thread in between."""


class Threads(Sharing, Protocol):
    """These can also wait for each other, and so must all make the same calls."""

    def wait(self) -> None:
        """Wait until all threads are here, and see what they have written."""

    def total(self, values: np.ndarray) -> float:
        """Returns the sum of the `partial_sum`s, in their order. It waits before and after."""


@inlined
def partial_sum(values: np.ndarray, part: int) -> float:
    total = 0.0
    while part < len(values):
        total, part = total + values[np.uint64(part)], part + PARTS
    return total


@inlined_methods
class OneThread(NamedTuple):
    size: int  # numba cannot call the methods of an empty tuple

    def share(self, count: int) -> Iterable[int]:
        return range(count)

    def wait(self) -> None:
        pass

    def total(self, values: np.ndarray) -> float:
        total = 0.0
        for part in range(PARTS):
            total += partial_sum(values, part)
        return total

    def exchange(self, array: np.ndarray, index: int, value: int) -> int:
        before, array[index] = array[index], value
        return before

    def add(self, array: np.ndarray, index: int, value: int) -> int:
        return self.exchange(array, index, array[index] + value)


ONE_THREAD = OneThread(1)
