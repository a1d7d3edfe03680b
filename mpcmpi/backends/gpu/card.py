"""A GPU is found, with what the back end needs to know of it. This loads neither numba nor, until asked, CuPy."""

from typing import Any

from mpcmpi.errors import InputError
from mpcmpi.resources.gpu import Card

OLDEST_DRIVER = 12000  # CUDA 12.0, which reads PTX 8.0
OLDEST_ARCHITECTURE = 80  # the A100's


def cuda() -> Any:
    """Returns CuPy's bindings, of which we use only the `runtime` and the `driver`."""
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


def find_card() -> Card:
    """Returns the first that CUDA_VISIBLE_DEVICES shows. It is not opened, and so stays free for another process."""
    runtime, cure = cuda().runtime, "; use a node with a GPU, or the device cpu"
    try:
        version = runtime.driverGetVersion()
        if not version:
            raise InputError(f"there is no GPU: this machine has no NVIDIA driver{cure}")
        # A later CuPy brings a later runtime, which needs a driver of at least its own major version.
        if version < (needed := max(OLDEST_DRIVER, cuda().driver.get_build_version() // 1000 * 1000)):
            raise InputError(
                f"the NVIDIA driver is too old: it has CUDA {version // 1000}.{version % 1000 // 10}, and "
                f"{needed // 1000}.0 is needed; update it, or use the device cpu"
            )
        if not runtime.getDeviceCount():
            raise InputError(f"there is no GPU: the NVIDIA driver shows none{cure}")
        found = runtime.getDeviceProperties(0)
        clock = runtime.deviceGetAttribute(runtime.cudaDevAttrMemoryClockRate, 0)  # in kHz
    except runtime.CUDARuntimeError as error:
        raise InputError(f"there is no GPU that CUDA can use ({error}){cure}") from None
    card = Card(
        name=found["name"].decode(),
        architecture=10 * found["major"] + found["minor"],
        multiprocessors=found["multiProcessorCount"],
        shared_bytes=found["sharedMemPerBlockOptin"],
        memory=found["totalGlobalMem"],
        bandwidth=2e3 * clock * found["memoryBusWidth"] / 8,
    )
    if card.architecture < OLDEST_ARCHITECTURE:
        raise InputError(
            f"the {card.name} is not supported: it has compute capability {card.architecture / 10:.1f}, and "
            f"{OLDEST_ARCHITECTURE / 10:.1f} (an A100's) or later is needed; use the device cpu"
        )
    return card


def free_memory() -> int:
    """Open the card, and return the bytes that other processes have left on it."""
    runtime = cuda().runtime
    try:
        return int(runtime.memGetInfo()[0])
    except runtime.CUDARuntimeError as error:
        raise InputError(f"the GPU cannot be opened, perhaps as another process holds it: {error}") from None
