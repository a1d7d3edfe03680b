"""An array on a GPU goes by MPI from the card's memory if the library can do that, and else through the host."""

from typing import Any

import numpy as np

from mpcmpi.backends.gpu.device import Device

ALL = slice(None)


class Message:
    """Some rows of the `array` travel at a time."""

    def __init__(self, device: Device, array: Any, is_direct: bool) -> None:
        self._device, self.array, self._is_direct = device, array, is_direct
        self._buffer = array if is_direct else np.empty(array.shape, array.dtype)

    def outgoing(self, rows: slice = ALL) -> Any:
        """Returns what MPI is to send. All that was queued is then done."""
        self._device.synchronize()
        return (
            self.array[rows]
            if self._is_direct
            else self._device.download(self.array[rows], self._buffer[rows])
        )

    def incoming(self, rows: slice = ALL) -> Any:
        """Returns where MPI is to receive. No kernel may be using those rows."""
        return self._buffer[rows]

    def take(self, rows: slice = ALL) -> None:
        """Make what has been received known to the kernels."""
        if not self._is_direct:
            self._device.upload(self._buffer[rows], self.array[rows])

    def peek(self, rows: slice) -> np.ndarray:
        """Returns some of what has been received."""
        return self._device.download(self.array[rows]) if self._is_direct else self._buffer[rows]
