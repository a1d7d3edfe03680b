"""To the back end, a GPU is arrays in its memory and two streams of work that run side by side."""

import math
import struct
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numba
import numpy as np

from mpcmpi.backends.gpu.front_end import KernelSource
from mpcmpi.resources.gpu import Card

FLUID_STREAM, BODY_STREAM = 0, 1  # the body's has the higher priority
MOST_THREADS = 1024  # of a block


@dataclass(frozen=True)
class DeviceArray:
    """This is a C-contiguous array in the GPU's memory. A kernel gets it as a NumPy array."""

    address: int
    shape: tuple[int, ...]
    dtype: np.dtype
    allocation: object  # keeps the memory

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: int | slice) -> "DeviceArray":
        start, stop, _ = (rows if isinstance(rows, slice) else slice(rows, rows + 1)).indices(len(self))
        shape = (stop - start, *self.shape[1:]) if isinstance(rows, slice) else self.shape[1:]
        return replace(self, address=self.address + start * (self.nbytes // max(len(self), 1)), shape=shape)


def _mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    """Returns these nested tuples with each leaf changed."""
    if not isinstance(value, tuple):
        return change(value)
    parts = [_mapped(part, change) for part in value]
    return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)


def _on_host(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        raise TypeError("a kernel cannot reach an array of the host")
    return np.empty((0,) * len(value.shape), value.dtype) if isinstance(value, DeviceArray) else value


def _words(value: Any) -> Iterator[int]:
    """Yields the fields of an argument, in the order in which numba passes them."""
    if isinstance(value, tuple):
        for part in value:
            yield from _words(part)
    elif isinstance(value, DeviceArray):
        shape, size = value.shape, value.dtype.itemsize
        yield from (0, 0, math.prod(shape), size, value.address, *shape)
        yield from (size * math.prod(shape[axis + 1 :]) for axis in range(len(shape)))
    else:
        yield struct.unpack("q", struct.pack("d", value))[0] if isinstance(value, float) else int(value or 0)


class LaunchShape(NamedTuple):
    """These are the threads of a kernel. Blocks that wait for each other must run `together`."""

    blocks: int
    threads: int
    shared_bytes: int = 0
    together: Literal["", "cluster", "cooperative"] = ""
    resident: int = 1  # a multiprocessor must have the registers for this many blocks


class Launch:
    """This is a kernel with its arguments. A call queues it, and may give new values to the first arguments."""

    def __init__(
        self,
        device: "Device",
        kernel: Callable[..., None],
        shape: LaunchShape,
        arguments: tuple[Any, ...],
        stream: int,
    ) -> None:
        self.name, self.shape, self.stream = kernel.__name__, shape, stream
        self.source = KernelSource(kernel, tuple(map(numba.typeof, _mapped(arguments, _on_host))))
        self.words = np.array(list(_words(arguments)), np.int64)
        self.code: Any = None  # the device's own
        self._device, self._arguments = device, arguments  # which keep their memory

    def __call__(self, *arguments: Any) -> None:
        words = list(_words(arguments))
        self.words[: len(words)] = words
        self._device.launch(self)


class Device(ABC):
    """Work on one stream is done in the order in which it was queued. Copies to and from the host wait for all."""

    def __init__(self, card: Card) -> None:
        self.card, self.allocated = card, 0
        self.unloaded: list[Launch] = []

    def zeros(self, shape: Sequence[int], dtype: Any) -> Any:
        """Returns a `DeviceArray`, which stands wherever a kernel's argument has a NumPy array."""
        size = max(math.prod(shape) * np.dtype(dtype).itemsize, 16)
        address, allocation = self._allocate(size)
        self.allocated += size
        self.clear(array := DeviceArray(address, tuple(map(int, shape)), np.dtype(dtype), allocation))
        return array

    def upload(self, source: np.ndarray, target: DeviceArray) -> None:
        self._transfer(np.ascontiguousarray(source), target, to_host=False)

    def download(self, source: DeviceArray, target: np.ndarray | None = None) -> np.ndarray:
        target = np.empty(source.shape, source.dtype) if target is None else target
        self._transfer(target, source, to_host=True)
        return target

    def _transfer(self, host: np.ndarray, array: DeviceArray, to_host: bool) -> None:
        assert host.flags.c_contiguous and (host.nbytes, host.dtype) == (array.nbytes, array.dtype)
        self.synchronize()
        if host.nbytes:
            source, target = (
                (array.address, host.ctypes.data) if to_host else (host.ctypes.data, array.address)
            )
            self._copy(source, target, host.nbytes)
            self.synchronize()

    def copy(self, source: DeviceArray, target: DeviceArray) -> None:
        """It is queued on the fluid's stream, as is `clear`."""
        self._copy(source.address, target.address, target.nbytes)

    def prepare(
        self, kernel: Callable[..., None], shape: LaunchShape, *arguments: Any, stream: int = FLUID_STREAM
    ) -> Launch:
        """All that have been prepared are compiled together, as the first of them is launched."""
        self.unloaded.append(launch := Launch(self, kernel, shape, arguments, stream))
        return launch

    def spread_over(self, count: int, shared_bytes: int = 0) -> LaunchShape:
        """Returns the shape for a loop over this many items, of which a thread takes several if they fill the card."""
        return LaunchShape(
            max(1, min(-(-count // 256), 8 * self.card.multiprocessors)), 256, shared_bytes, resident=4
        )

    def launch(self, launch: Launch) -> None:
        if self.unloaded:
            self._load(self.unloaded)
            self.unloaded = []
        self._launch(launch)

    @abstractmethod
    def clear(self, array: DeviceArray) -> None: ...

    @abstractmethod
    def order(self, first: int, then: int) -> None:
        """Let what comes next on the stream `then` wait for what is queued on the stream `first`."""

    @abstractmethod
    def synchronize(self) -> None:
        """Wait for all that is queued."""

    @abstractmethod
    def _allocate(self, size: int) -> tuple[int, object]:
        """Returns an address, and an object that frees it when nobody holds that any more."""

    @abstractmethod
    def _copy(self, source: int, target: int, size: int) -> None: ...

    @abstractmethod
    def _load(self, launches: list[Launch]) -> None:
        """Give each its `code`."""

    @abstractmethod
    def _launch(self, launch: Launch) -> None: ...


class Mirror:
    """It keeps the copies on a device of some of the host's arrays. Views of the same memory share one."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._copies: dict[tuple[int, int], tuple[np.ndarray, DeviceArray]] = {}

    def __call__(self, value: Any) -> Any:
        """Returns these nested tuples with a copy in place of each array."""
        return _mapped(value, lambda leaf: self._copy_of(leaf) if isinstance(leaf, np.ndarray) else leaf)

    def _copy_of(self, array: np.ndarray) -> DeviceArray:
        if (key := (array.ctypes.data, array.nbytes)) not in self._copies:
            self._copies[key] = array, self._device.zeros(array.shape, array.dtype)
            self._device.upload(*self._copies[key])
        return replace(self._copies[key][1], shape=array.shape, dtype=array.dtype)

    def upload(self, arrays: Sequence[np.ndarray]) -> None:
        for array in arrays:
            self._device.upload(*self._copies[array.ctypes.data, array.nbytes])

    def download(self, arrays: Sequence[np.ndarray]) -> None:
        for array in arrays:
            host, copy = self._copies[array.ctypes.data, array.nbytes]
            self._device.download(copy, host)
