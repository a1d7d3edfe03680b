"""For tests, the CPU emulates a GPU, with the same kernels, threads and streams as on a card.

Nothing runs until the host waits for it. The streams then take turns at random, as far as their order allows.
"""

import ctypes
import random
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from mpcmpi.backends.gpu.coroutines import load_coroutine, run_threads
from mpcmpi.backends.gpu.device import FLUID_STREAM, Device, DeviceArray, Launch
from mpcmpi.backends.gpu.front_end import translate
from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.job.resources.gpu import Card


class EmulatedDevice(Device):
    """An emulated GPU. The `seed` decides the order of its threads and streams, on which no result may depend."""

    def __init__(self, card: Card, seed: int = 0) -> None:
        super().__init__(card)
        # A task is a function to call, or the number of the other stream's tasks that must be done first.
        self._streams: list[deque[Callable[[], object] | int]] = [deque(), deque()]
        self._done = [0, 0]
        self._random, self._dice = random.Random(seed), np.array([seed], np.uint64)

    def _allocate(self, size: int) -> tuple[int, object]:
        memory = aligned_zeros((size,), np.uint8)
        memory[:] = 0xFF
        return memory.ctypes.data, memory

    def clear(self, array: DeviceArray, stream: int = FLUID_STREAM) -> None:
        self._streams[stream].append(lambda: ctypes.memset(array.address, 0, array.nbytes))

    def _copy(self, source: int, target: int, size: int, stream: int) -> None:
        self._streams[stream].append(partial(ctypes.memmove, target, source, size))

    def order(self, first: int, then: int) -> None:
        self._streams[then].append(self._done[first] + len(self._streams[first]))

    def synchronize(self) -> None:
        while any(self._streams):
            stream = self._random.randrange(2)
            for _ in range(self._random.randint(1, 12)):
                self._do_next(stream)

    def _do_next(self, stream: int) -> None:
        tasks = self._streams[stream]
        if not tasks or (isinstance(tasks[0], int) and self._done[1 - stream] < tasks[0]):
            return
        self._done[stream] += 1
        if callable(task := tasks.popleft()):
            task()

    def _load(self, launches: list[Launch]) -> None:
        for launch, kernel in zip(launches, translate([launch.source for launch in launches]), strict=True):
            launch.code = load_coroutine(launch.source, kernel)

    def _launch(self, launch: Launch) -> None:
        words = launch.words.copy()
        self._streams[launch.stream].append(
            lambda: run_threads(launch.name, launch.code, launch.shape, words, self._dice)
        )
