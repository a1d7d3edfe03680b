"""Arrays are aligned in memory so that vector instructions read them at full speed."""

import contextlib
import math
import mmap

import numpy as np

_HUGE_PAGE = 2**21


def aligned_zeros(shape: tuple[int, ...], dtype: type = np.float64, sparse: bool = False) -> np.ndarray:
    """Return zeros that start on a cache line, and take memory only as they are touched.

    A large array asks for huge pages, unless it is `sparse` and so mostly untouched. With ordinary pages, the cells
    near a group of particles would span more pages than the processor's address cache (TLB) holds.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if sparse or size < _HUGE_PAGE // 2 or not hasattr(mmap, "MADV_HUGEPAGE"):
        alignment, raw = 64, np.zeros(size + 64, np.uint8)
    else:
        pages = mmap.mmap(-1, size + 2 * _HUGE_PAGE, flags=mmap.MAP_PRIVATE)
        with contextlib.suppress(OSError):  # the operating system has no huge pages
            pages.madvise(mmap.MADV_HUGEPAGE)
        alignment, raw = _HUGE_PAGE, np.frombuffer(pages, np.uint8)
    start = -raw.ctypes.data % alignment
    return raw[start : start + size].view(dtype).reshape(shape)
