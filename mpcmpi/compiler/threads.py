"""A loop that is written with `Threads` runs unchanged on one CPU thread or on a block of a GPU's threads."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from mpcmpi.compiler.jit import inlined, inlined_methods

PARTS = 64  # a sum of floats always has this many partial sums, so it rounds alike on any number of threads


class Sharing(Protocol):
    """A set of threads that share a loop. Each kind is a NamedTuple with `inlined_methods`."""

    def share(self, count: int) -> Iterable[int]:
        """Return this thread's share of the numbers below `count`."""

    def exchange(self, array: np.ndarray, index: int, value: int) -> int:
        """Store a value in an array of integers atomically, and return the old value."""

    def add(self, array: np.ndarray, index: int, value: int) -> int:
        """Add to an element of an array of integers atomically, and return the old value."""


class Threads(Sharing, Protocol):
    """Threads that can also wait for each other, and so must all make the same calls."""

    def wait(self) -> None:
        """Wait until all threads are here, and see what they have written."""

    def total(self, values: np.ndarray) -> float:
        """Return the sum of the values, adding the `partial_sum`s in order. The threads wait before and after."""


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
