"""The one `njit` decorator of all kernels, and a cache for them that is safe on a cluster.

Numba's own cache misses edits to a kernel's helpers in other modules, lives beside the source, which may be
read-only, and can be corrupted by processes that fill it at once. Ours is a folder named after everything
that decides the machine code, and it is filled under a lock.
"""

import atexit
import contextlib
import fcntl
import hashlib
import inspect
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent


def _short_hash(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()[:16]


def _build_hash() -> str:
    config = numba.config
    compiler = (sys.version, numba.__version__, config.BOUNDSCHECK, config.CPU_NAME, config.CPU_FEATURES)
    return _short_hash(repr((_PACKAGE, compiler, binding.get_host_cpu_features().flatten())).encode())


@cache
def _source_hash(folder: Path) -> str:
    """Kernels may call helpers of their own folder and of `lanes`."""
    sources = [Path(__file__), *sorted(_PACKAGE.glob("lanes/*.py")), *sorted(folder.glob("*.py"))]
    return _short_hash(b"".join(source.read_bytes() for source in sources))


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder.stat().st_uid == os.getuid()  # a cache is code: never load another user's
    except OSError:
        return False


@cache
def cache_folder() -> Path:
    """The first that we can write of NUMBA_CACHE_DIR, the user's cache folder and the temporary folder."""
    name = f"mpcmpi-{os.getuid()}-{_build_hash()}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for parent in (os.environ.get("NUMBA_CACHE_DIR") or Path(user_cache, "mpcmpi"), tempfile.gettempdir()):
        if _writable(Path(parent, name)):
            return Path(parent, name)
    private = tempfile.mkdtemp(prefix="mpcmpi-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return Path(private)


@contextlib.contextmanager
def cache_lock() -> Iterator[None]:
    """Keep other processes from filling the cache meanwhile, where the file system has locks."""
    with (cache_folder() / "lock").open("a") as lock:
        with contextlib.suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _compile(function: Function, **options: Any) -> Function:
    # No fastmath: it would let the bits depend on inlining, and so on whether the cache was warm.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / _source_hash(Path(inspect.getfile(function)).parent))
    try:
        return cast(Function, numba.njit(function, nogil=True, error_model="numpy", **options))
    finally:
        numba.config.CACHE_DIR = users_folder


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compile(function, cache=True)


def borrowing_kernel(function: Function) -> Function:
    """A `kernel` that makes no arrays, and so can skip the atomic reference counting of each view."""
    return _compile(function, cache=True, _nrt=False)


def threaded_kernel(function: Function) -> Function:
    """Compile a function whose `prange` loop is shared among the threads of a rank."""
    return _compile(function, cache=True, parallel=True)


def inlined(function: Function) -> Function:
    """Compile a helper that only kernels call, into each of them."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
