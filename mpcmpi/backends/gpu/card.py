"""This module finds a GPU and reads its properties. It loads no numba, and loads CuPy only when a GPU is asked for."""

import os
import re
from importlib.metadata import version
from typing import Any

from mpcmpi.errors import InputError
from mpcmpi.job.resources.gpu import Card

FIRST_CARD = "MPCMPI_FIRST_GPU"  # a sweep sets this variable to spread its runs over the cards
OLDEST_DRIVER = 12000  # CUDA 12.0, which reads PTX 8.0
OLDEST_ARCHITECTURE = 80  # the A100's
NUMBA_RELEASES = range(66, 69)  # as in the extra `gpu`; the first is 0.66


def cuda() -> Any:
    """Return CuPy's bindings, of which only the `runtime` and the `driver` are used."""
    try:
        import cupy.cuda
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name in ("cupy", "cupy.cuda"):
            raise InputError(
                "the device gpu needs CuPy: in a clone of mpcmpi, run `pip install '.[gpu]'`, or use the device cpu"
            ) from None
        raise InputError(
            f"the device gpu needs CuPy, which is installed but does not load: {error}"
        ) from None
    return cupy.cuda


def check_compiler() -> None:
    """Refuse a numba whose LLVM is not known to compile the kernels for a card."""
    major, minor = map(int, re.findall(r"\d+", found := version("numba"))[:2])
    if major or minor not in NUMBA_RELEASES:
        raise InputError(
            f"the GPU's kernels need numba 0.{NUMBA_RELEASES[0]} to 0.{NUMBA_RELEASES[-1]}, and {found} is installed: "
            "in a clone of mpcmpi, run `pip install '.[gpu]'`, or use the device cpu"
        )


def count_cards() -> int:
    """Return the number of cards that CUDA_VISIBLE_DEVICES shows. Call `find_card` first, which explains failures."""
    return int(cuda().runtime.getDeviceCount())


def find_card(place: int = 0) -> Card:
    """Return the card of the rank with this `place` on its node, without opening it. Ranks take the cards in turn."""
    if not (first := os.environ.get(FIRST_CARD, "0")).isdecimal():
        raise InputError(f"{FIRST_CARD} must be a whole number, not {first!r}")
    runtime, cure = cuda().runtime, "; use a node with a GPU, or the device cpu"
    try:
        driver = runtime.driverGetVersion()
        if not driver:
            raise InputError(f"there is no GPU: this machine has no NVIDIA driver{cure}")
        # A later CuPy brings a later runtime, which needs a driver of at least its own major version.
        if driver < (needed := max(OLDEST_DRIVER, cuda().driver.get_build_version() // 1000 * 1000)):
            raise InputError(
                f"the NVIDIA driver is too old: it has CUDA {driver // 1000}.{driver % 1000 // 10}, and "
                f"{needed // 1000}.0 is needed; update it, or use the device cpu"
            )
        if not runtime.getDeviceCount():
            raise InputError(f"there is no GPU: the NVIDIA driver shows none{cure}")
        found = runtime.getDeviceProperties(number := (int(first) + place) % count_cards())
        clock = runtime.deviceGetAttribute(runtime.cudaDevAttrMemoryClockRate, number)  # in kHz
    except runtime.CUDARuntimeError as error:
        raise InputError(f"there is no GPU that CUDA can use ({error}){cure}") from None
    card = Card(
        name=found["name"].decode(),
        architecture=10 * found["major"] + found["minor"],
        multiprocessors=found["multiProcessorCount"],
        shared_bytes=found["sharedMemPerBlockOptin"],
        memory=found["totalGlobalMem"],
        bandwidth=2e3 * clock * found["memoryBusWidth"] / 8,
        number=number,
        bus=(found["pciDomainID"], found["pciBusID"]),
        driver=driver,
    )
    if card.architecture < OLDEST_ARCHITECTURE:
        raise InputError(
            f"the {card.name} is not supported: it has compute capability {card.architecture / 10:.1f}, and "
            f"{OLDEST_ARCHITECTURE / 10:.1f} (an A100's) or later is needed; use the device cpu"
        )
    return card


def free_memory(card: Card) -> int:
    """Open the card, and return the bytes that other processes have left on it."""
    runtime = cuda().runtime
    try:
        runtime.setDevice(card.number)
        return int(runtime.memGetInfo()[0])
    except runtime.CUDARuntimeError as error:
        raise InputError(f"the GPU cannot be opened, perhaps as another process holds it: {error}") from None
