"""To the back end, a GPU is arrays in its memory and two streams of work that run side by side."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Literal, NamedTuple

import numba
import numpy as np

from mpcmpi.compiler.cache import cached_name, source_hash
from mpcmpi.compiler.tables import words_of
from mpcmpi.job.resources.gpu import Card

FLUID_STREAM, BODY_STREAM = 0, 1  # the body's has the higher priority
MOST_THREADS = 1024  # of a block


@dataclass(frozen=True)
class DeviceArray:
    """A C-contiguous array in the GPU's memory, which a kernel sees as a NumPy array."""

    address: int
    shape: tuple[int, ...]
    dtype: np.dtype
    allocation: object  # keeps the memory

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def strides(self) -> tuple[int, ...]:
        axes = range(len(self.shape))
        return tuple(self.dtype.itemsize * math.prod(self.shape[axis + 1 :]) for axis in axes)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Array(numba.from_dtype(self.dtype), len(self.shape), "C")

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        """Describe the array so that MPI can send it."""
        return {"shape": self.shape, "typestr": self.dtype.str, "data": (self.address, False), "version": 2}

    @property
    def nbytes(self) -> int:
        return self.size * self.dtype.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: int | slice) -> "DeviceArray":
        start, stop, _ = (rows if isinstance(rows, slice) else slice(rows, rows + 1)).indices(len(self))
        shape = (stop - start, *self.shape[1:]) if isinstance(rows, slice) else self.shape[1:]
        return replace(self, address=self.address + start * self.strides[0], shape=shape)


def leaves(value: Any) -> Iterator[Any]:
    """Yield the values that nested tuples hold."""
    if isinstance(value, tuple):
        for part in value:
            yield from leaves(part)
    else:
        yield value


class LaunchShape(NamedTuple):
    """The blocks and threads of a kernel. Blocks that wait for each other must run `together`."""

    blocks: int
    threads: int
    shared_bytes: int = 0
    together: Literal["", "cluster", "cooperative"] = ""
    resident: int = 1  # a multiprocessor must have the registers for this many blocks
    cluster: int = 1  # the blocks of one

    @property
    def blocks_together(self) -> int:
        return self.blocks if self.together == "cooperative" else self.cluster


class KernelSource(NamedTuple):
    """The name of a kernel, and the numba types of its arguments."""

    name: str  # as `module:function`
    types: tuple[Any, ...]

    @property
    def function(self) -> Callable[..., Any]:
        """Return the kernel as a plain Python function, even if it is also compiled for the processor."""
        found = resolve_name(self.name)
        return getattr(found, "py_func", found)

    def cached_name(self, variant: object, suffix: str) -> str:
        names = "front_end.py", "coroutines.py"
        translators = [source_hash(Path(__file__).with_name(name)) for name in names]
        return cached_name(self.function, (self.types, variant, translators), suffix)


class Launch:
    """A kernel with its arguments. A call queues the kernel, and may give new values to its first arguments."""

    def __init__(
        self,
        device: "Device",
        kernel: Callable[..., None],
        shape: LaunchShape,
        arguments: tuple[Any, ...],
        stream: int,
    ) -> None:
        if any(isinstance(leaf, np.ndarray) for leaf in leaves(arguments)):
            raise TypeError("a kernel cannot reach an array of the host")
        self.name, self.shape, self.stream = kernel.__name__, shape, stream
        self.source = KernelSource(f"{kernel.__module__}:{self.name}", tuple(map(numba.typeof, arguments)))
        self.words = np.array(list(words_of(arguments)), np.int64)
        self.code: Any = None  # the device's own
        self._device, self._arguments = device, arguments  # which keep their memory

    def __call__(self, *arguments: Any) -> None:
        place = 0
        for argument in arguments:
            words = self._device.words_of(argument)
            self.words[place : (place := place + len(words))] = words
        self._device.launch(self)


class Device(ABC):
    """Work on one stream is done in the order in which it was queued. Copies to and from the host wait for all."""

    def __init__(self, card: Card) -> None:
        self.card, self.allocated = card, 0
        self.unloaded: list[Launch] = []
        self.variants: set[tuple[KernelSource, LaunchShape]] = set()  # of all that has been prepared
        self._packed: dict[type, tuple[Any, np.ndarray]] = {}

    def words_of(self, argument: Any) -> np.ndarray:
        """Return an argument's words. The last of each type is remembered, as most kernels of a step get the same."""
        last = self._packed.get(type(argument))
        if last is None or last[0] is not argument:
            last = self._packed[type(argument)] = argument, np.array(list(words_of(argument)), np.int64)
        return last[1]

    def zeros(self, shape: Sequence[int], dtype: Any) -> Any:
        """Return a `DeviceArray`, which stands wherever a kernel's argument has a NumPy array."""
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
            on_host = host.ctypes.data
            source, target = (array.address, on_host) if to_host else (on_host, array.address)
            self._copy(source, target, host.nbytes, FLUID_STREAM)
            self.synchronize()

    def copy(self, source: DeviceArray, target: DeviceArray, stream: int = FLUID_STREAM) -> None:
        self._copy(source.address, target.address, target.nbytes, stream)

    def prepare(
        self, kernel: Callable[..., None], shape: LaunchShape, *arguments: Any, stream: int = FLUID_STREAM
    ) -> Launch:
        """Return a launch of the kernel. All prepared kernels are compiled together, when the first is launched."""
        self.unloaded.append(launch := Launch(self, kernel, shape, arguments, stream))
        self.variants.add((launch.source, shape))
        return launch

    def spread_over(self, count: int, shared_bytes: int = 0, is_heavy: bool = False) -> LaunchShape:
        """Return the shape for a loop over this many items, of which a thread takes several if they fill the card.

        A thread has 64 registers, or 128 if the kernel is heavy.
        """
        blocks = max(1, min(-(-count // 256), 8 * self.card.multiprocessors))
        return LaunchShape(blocks, 256, shared_bytes, resident=2 if is_heavy else 4)

    def launch(self, launch: Launch) -> None:
        if self.unloaded:
            self._load(self.unloaded)
            self.unloaded = []
        self._launch(launch)

    @abstractmethod
    def clear(self, array: DeviceArray, stream: int = FLUID_STREAM) -> None: ...

    @abstractmethod
    def order(self, first: int, then: int) -> None:
        """Let what comes next on the stream `then` wait for what is queued on the stream `first`."""

    @abstractmethod
    def synchronize(self) -> None:
        """Wait for all that is queued."""

    @abstractmethod
    def _allocate(self, size: int) -> tuple[int, object]:
        """Return an address, and an object that frees the memory once nothing refers to the object."""

    @abstractmethod
    def _copy(self, source: int, target: int, size: int, stream: int) -> None: ...

    @abstractmethod
    def _load(self, launches: list[Launch]) -> None:
        """Compile the kernels, and give each launch its `code`."""

    @abstractmethod
    def _launch(self, launch: Launch) -> None: ...
