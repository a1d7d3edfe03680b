"""An NVIDIA card is driven through CuPy's bindings of the CUDA runtime and driver."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np

from mpcmpi.backends.gpu.card import cuda
from mpcmpi.backends.gpu.device import FLUID_STREAM, Device, DeviceArray, Launch
from mpcmpi.backends.gpu.front_end import translate
from mpcmpi.backends.gpu.ptx import ptx_name, to_ptx
from mpcmpi.compiler.cache import read_cached, write_cached
from mpcmpi.errors import CARD_FAILED, MpcmpiError
from mpcmpi.job.resources.gpu import Card

_LARGE_CLUSTERS_ALLOWED = 14  # CU_FUNC_ATTRIBUTE_NON_PORTABLE_CLUSTER_SIZE_ALLOWED, which CuPy does not name
_PORTABLE_CLUSTER = 8


class _Resource:
    """A CUDA handle, which is released when this object is garbage collected."""

    def __init__(self, handle: int, release: Callable[[int], None]) -> None:
        self.handle = handle
        weakref.finalize(self, _release, release, handle).atexit = False


def _release(release: Callable[[int], None], handle: int) -> None:
    with suppress(RuntimeError):  # the card has failed, and that error is already reported
        release(handle)


class CudaDevice(Device):
    def __init__(self, card: Card) -> None:
        super().__init__(card)
        self._runtime, self._driver = runtime, _ = cuda().runtime, cuda().driver
        self._errors = runtime.CUDARuntimeError, self._driver.CUDADriverError
        self._queued: dict[str, None] = {}  # the names of the kernels since the last wait
        with self._explaining():
            runtime.setDevice(card.number)
            self._streams, self._events = [], []
            for priority in (0, -1):
                stream = runtime.streamCreateWithPriority(runtime.streamNonBlocking, priority)
                self._streams.append(_Resource(stream, runtime.streamDestroy))
                event = runtime.eventCreateWithFlags(runtime.eventDisableTiming)
                self._events.append(_Resource(event, runtime.eventDestroy))

    def _failure(self, error: Exception, kernel: str | None = None) -> MpcmpiError:
        """Return the error to raise. A fault within a kernel shows only later, so then all queued ones are named."""
        queued = f", after the kernels {', '.join(self._queued)}" * bool(self._queued)
        return MpcmpiError(
            f"{CARD_FAILED} ({self.card.name}){f', in the kernel {kernel}' if kernel else queued}: {error}. "
            "The run can go on from its last checkpoint, on any device"
        )

    @contextmanager
    def _explaining(self, kernel: str | None = None) -> Iterator[None]:
        try:
            yield
        except self._errors as error:
            raise self._failure(error, kernel) from error

    def _allocate(self, size: int) -> tuple[int, object]:
        with self._explaining():
            memory = _Resource(self._runtime.malloc(size), self._runtime.free)
        return memory.handle, memory

    def clear(self, array: DeviceArray, stream: int = FLUID_STREAM) -> None:
        if array.nbytes:
            with self._explaining():
                self._runtime.memsetAsync(array.address, 0, array.nbytes, self._streams[stream].handle)

    def _copy(self, source: int, target: int, size: int, stream: int) -> None:
        with self._explaining():
            self._runtime.memcpyAsync(
                target, source, size, self._runtime.memcpyDefault, self._streams[stream].handle
            )

    def order(self, first: int, then: int) -> None:
        with self._explaining():
            self._runtime.eventRecord(self._events[first].handle, self._streams[first].handle)
            self._runtime.streamWaitEvent(self._streams[then].handle, self._events[first].handle, 0)

    def synchronize(self) -> None:
        with self._explaining():
            for stream in self._streams:
                self._runtime.streamSynchronize(stream.handle)
        self._queued.clear()

    def _load(self, launches: list[Launch]) -> None:
        architecture = self.card.architecture
        names = [ptx_name(launch.source, launch.shape, architecture) for launch in launches]
        kernels = translate([launch.source for launch in launches])
        for launch, name, kernel in zip(launches, names, kernels, strict=True):
            if not (ptx := read_cached(name)):
                write_cached(name, ptx := to_ptx(kernel, launch, architecture).encode())
            with self._explaining(launch.name):
                launch.code = self._load_ptx(launch, ptx)

    def _load_ptx(self, launch: Launch, ptx: bytes) -> tuple[Callable[[], None], object]:
        """Return the call that queues the kernel with its present arguments, and what that call needs kept alive."""
        driver, shape = self._driver, launch.shape
        module = _Resource(driver.moduleLoadData(ptx), driver.moduleUnload)
        function = driver.moduleGetFunction(module.handle, launch.name)
        driver.funcSetAttribute(
            function, driver.CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES, shape.shared_bytes
        )
        if shape.cluster > _PORTABLE_CLUSTER:
            driver.funcSetAttribute(function, _LARGE_CLUSTERS_ALLOWED, 1)
        parameters = np.array([launch.words.ctypes.data], np.uint64)
        sizes = shape.blocks, 1, 1, shape.threads, 1, 1, shape.shared_bytes
        call = function, *sizes, self._streams[launch.stream].handle, parameters.ctypes.data
        if shape.together == "cooperative":
            return partial(driver.launchCooperativeKernel, *call), (parameters, module)
        return partial(driver.launchKernel, *call, 0), (parameters, module)

    def _launch(self, launch: Launch) -> None:
        try:
            launch.code[0]()
        except self._errors as error:
            raise self._failure(error, launch.name) from error
        self._queued[launch.name] = None
