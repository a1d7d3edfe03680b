"""The features and the vector width of the processor for which numba compiles."""

import os

import numba
from llvmlite import binding

from mpcmpi.errors import InputError

FOR_GPU = "MPCMPI_COMPILING_FOR_GPU"  # set only in the process that compiles a GPU's kernels


def features() -> str:
    chosen: str | None = numba.config.CPU_FEATURES
    return binding.get_host_cpu_features().flatten() if chosen is None else chosen


def lane_count() -> int:
    """Return how many 32-bit numbers a vector register holds, or 1 for a GPU. No result depends on this number."""
    if FOR_GPU in os.environ:
        return 1
    lanes = os.environ.get("MPCMPI_LANES") or ("16" if "+avx512f" in features().split(",") else "8")
    if lanes not in ("8", "16"):
        raise InputError(f"MPCMPI_LANES must be 8 or 16, not {lanes!r}")
    return int(lanes)
