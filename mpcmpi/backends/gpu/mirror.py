"""The bodies and the geometry keep their arrays on the host, and a `Mirror` keeps copies of them on a GPU."""

import ctypes
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from mpcmpi.backends.gpu.device import Device, leaves
from mpcmpi.compiler.tables import Table, tables_of

_ALIGNMENT = 16


def _owner(array: np.ndarray) -> np.ndarray:
    """Return the array that owns a view's memory."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array


class Region:
    """Copies of host arrays that lie side by side on the device, so that one transfer moves them all."""

    def __init__(self, device: Device, arrays: list[np.ndarray]) -> None:
        *self.offsets, size = accumulate(
            (each.nbytes + -each.nbytes % _ALIGNMENT for each in arrays), initial=0
        )
        self._device, self._arrays, self.memory = device, arrays, device.zeros([size], np.uint8)
        self._pieces = [
            (each.ctypes.data, offset, each.nbytes) for each, offset in zip(arrays, self.offsets, strict=True)
        ]

    def upload(self) -> None:
        staged = np.empty(len(self.memory), np.uint8)
        start = staged.ctypes.data
        for address, offset, size in self._pieces:
            ctypes.memmove(start + offset, address, size)
        self._device.upload(staged, self.memory)

    def download(self) -> None:
        staged = self._device.download(self.memory)
        start = staged.ctypes.data
        for address, offset, size in self._pieces:
            ctypes.memmove(address, start + offset, size)


class Mirror:
    """The copies on a device of some of the host's arrays. Views of the same memory share one copy."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._places: dict[int, tuple[Region, int]] = {}  # by the id of the owning array, kept alive here
        self._entries: list[object] = []  # of the tables, which hold only addresses

    def branch(self) -> "Mirror":
        """Return a mirror that shares the copies made so far. Its own later copies are freed with it."""
        branch = Mirror(self.device)
        branch._places = dict(self._places)
        return branch

    def region(self, arrays: Iterable[np.ndarray]) -> Region:
        """Copy those arrays that have no copy yet to the device, as one region."""
        owners = {id(owner): owner for owner in map(_owner, arrays) if id(owner) not in self._places}
        region = Region(self.device, list(owners.values()))
        self._places |= {key: (region, offset) for key, offset in zip(owners, region.offsets, strict=True)}
        region.upload()
        return region

    def __call__(self, value: Any) -> Any:
        """Return these nested tuples with each array replaced by its copy on the device."""
        arrays = [leaf for leaf in leaves(value) if isinstance(leaf, np.ndarray)]
        if any(id(_owner(array)) not in self._places for array in arrays):
            self.region(arrays)
        return self._copied(value)

    def _copied(self, value: Any) -> Any:
        if isinstance(value, tuple):
            parts = map(self._copied, value)
            return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
        if not isinstance(value, np.ndarray):
            return value
        assert value.flags.c_contiguous
        region, offset = self._places[id(owner := _owner(value))]
        address = region.memory.address + offset + value.ctypes.data - owner.ctypes.data
        return replace(region.memory, address=address, shape=value.shape, dtype=value.dtype)

    def tables(self, entries: Iterable[Any]) -> tuple[Table, ...]:
        """Return one table on the device for each numba type among the entries."""
        self._entries.append(copies := self(tuple(entries)))
        return self(tables_of(copies))

    def upload(self, *arrays: np.ndarray) -> None:
        for array in arrays:
            self.device.upload(array, self(array))

    def download(self, *arrays: np.ndarray) -> None:
        for array in arrays:
            self.device.download(self(array), array)
