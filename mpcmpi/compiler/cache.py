"""Compiled kernels are cached on disk, safely for many ranks at once. A failure only costs the time to compile.

Numba's own cache misses edits to a kernel's helpers in other modules, lives beside the source, which may be read-only,
and raises or crashes on a damaged file. This cache is a folder named after everything that decides the machine code.
Each kernel is one file with a checksum, and is replaced in one step.
"""

import fcntl
import gc
import hashlib
import os
import pickle
import re
import secrets
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from mpcmpi.compiler.processor import features, lane_count

LOCK_SECONDS = 60.0  # about the time to compile everything; a holder that takes longer may be stuck
_PACKAGE = Path(__file__).parents[1]
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _short_hash(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()[:16]


def _build_hash() -> str:
    config = numba.config
    compiler = (
        sys.version,
        numba.__version__,
        config.BOUNDSCHECK,
        config.CPU_NAME or binding.get_host_cpu_name(),
    )
    return _short_hash(repr((_PACKAGE, compiler, features(), lane_count())).encode())


def _imported_modules(text: str) -> Iterator[Path]:
    """Yield the package's files that this source imports, also within functions."""
    for module, names in re.findall(
        r"^ *(?:from|import) mpcmpi\.([\w.]+)(?: import (\([^)]*|.*))?", text, re.M
    ):
        path = _PACKAGE.joinpath(*module.split("."))
        candidates = [path, *(path / name for name in re.findall(r"\w+", names) if path.is_dir())]
        yield from filter(Path.is_file, (each.with_suffix(".py") for each in candidates))


@cache
def _read(module: Path) -> tuple[str, list[Path]]:
    """Return the hash of a module's source, and the modules that it imports. Both are read once in each process."""
    text = module.read_text("utf-8") if module.is_file() else ""
    return _short_hash(text.encode()), sorted(set(_imported_modules(text)))


@cache
def source_hash(module: Path) -> str:
    """Hash a module and every module of the package that it imports, directly or not, as its kernels may call them."""
    modules = [module]
    for found in modules:
        modules += [each for each in _read(found)[1] if each not in modules]
    return _short_hash("".join(_read(each)[0] for each in modules).encode())


def source_of(code: Any) -> str:
    """Return the `source_hash` of the module that defines a function or a class."""
    return source_hash(Path(getattr(sys.modules.get(code.__module__), "__file__", None) or ""))


def _classes_in(variant: Any) -> Iterator[type]:
    """Yield the classes of the named tuples among a kernel's argument types, at any depth."""
    if isinstance(variant, type):
        yield variant
    elif isinstance(variant, tuple | list):
        for part in variant:
            yield from _classes_in(part)
    elif isinstance(variant, numba.types.Type):
        yield from _classes_in(variant.key)


def _users_cache() -> str:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return os.environ.get("NUMBA_CACHE_DIR") or f"{home}/mpcmpi"


@cache
def cache_folder() -> Path | None:
    """Return a writable cache folder in NUMBA_CACHE_DIR or the user's cache, else in the temporary folder, or None."""
    for parent in (_users_cache, tempfile.gettempdir):
        with suppress(OSError):
            folder = Path(parent(), f"mpcmpi-{os.getuid()}-{_build_hash()}").absolute()
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            if folder.stat().st_uid == os.getuid():
                return folder
    return None


@contextmanager
def cache_lock() -> Iterator[None]:
    """Wait while another process fills the cache, so that only one of many compiles."""
    deadline = time.monotonic() + LOCK_SECONDS
    with ExitStack() as opened:
        with suppress(OSError):
            lock = opened.enter_context((folder / "lock").open("a")) if (folder := cache_folder()) else None
            while lock and time.monotonic() < deadline:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                except BlockingIOError:
                    time.sleep(0.02)
        yield


@contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """Collect garbage less often, since the compiler would spend a tenth of its time on that."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000, 50, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def read_cached(name: str) -> bytes | None:
    """Return what `write_cached` has kept under this name, or None if it is missing or damaged."""
    if folder := cache_folder():
        with suppress(OSError), (folder / name).open("rb") as file:
            checksum, code = file.read(_CHECKSUM_BYTES), file.read()
            is_ours = os.fstat(file.fileno()).st_uid == os.getuid()  # never run another user's code
            if is_ours and checksum == _checksum(name, code):
                return code
    return None


def write_cached(name: str, code: bytes) -> None:
    if not (root := cache_folder()):
        return
    path = root / name
    draft = path.with_suffix(f".{secrets.token_hex(8)}.part")
    try:
        for folder in (root, path.parent):  # somebody may have deleted them
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(_checksum(name, code) + code)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()


def cached_name(function: Callable[..., Any], variant: object, suffix: str) -> str:
    """Return the name of a function's code, which changes with its source, its helpers' and the `variant`.

    The name also covers the classes of the arguments, such as a collision rule, as their methods are compiled in.
    """
    of_arguments = sorted(set(map(source_of, _classes_in(variant))))
    own = _short_hash(f"{variant} {of_arguments}".encode())
    return f"{source_of(function)}/{function.__module__}.{function.__qualname__}-{own}{suffix}"


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


class KernelCache(NullCache):
    """The cache in which numba looks for a function before compiling it, and stores it afterwards."""

    def __init__(self, function: Callable[..., Any], is_threaded: bool) -> None:
        self._function, self._is_threaded = function, is_threaded
        source_of(function)  # hash the source now, in case the file is edited later

    def load_overload(self, signature: Any, target_context: Any) -> CompileResult | None:
        if self._is_threaded:  # the refresh loads 80 MB, which only threaded kernels need
            target_context.refresh()
        if code := read_cached(cached_name(self._function, signature, ".nbc")):
            with suppress(Exception):
                return CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: CompileResult) -> None:
        if not compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            write_cached(cached_name(self._function, signature, ".nbc"), dumps(compiled._reduce()))
