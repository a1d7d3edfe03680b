"""The decorators with which numba compiles the package's kernels and their helpers."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload_method

from mpcmpi.compiler.cache import KernelCache, source_of
from mpcmpi.errors import NEEDS_JIT, InputError

if numba.config.DISABLE_JIT:
    raise InputError(NEEDS_JIT)

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it would let the bits depend on inlining, and so on whether the cache was warm.
_ALWAYS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
INLINED = {**_ALWAYS, "forceinline": True, "no_cpython_wrapper": True, "_nrt": False}


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(function, **_ALWAYS, **options)
    dispatcher._cache = KernelCache(function, is_threaded="parallel" in options)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. The function must not allocate arrays, as references are not counted."""
    return _compile(function, _nrt=False)


def threaded_kernel(function: Function) -> Function:
    """Compile a function whose `prange` loop is shared among the threads of a rank."""
    return _compile(function, parallel=True)


def inlined(function: Function) -> Function:
    """Compile a helper into each kernel that calls it. Python cannot call such a helper."""
    return cast(Function, numba.njit(function, **INLINED))


def inlined_methods(kind: Function) -> Function:
    """Let kernels call the methods of a NamedTuple. A kernel is compiled anew for each class that it is given."""
    source_of(kind)  # hash the source now, in case the file is edited later
    for name, member in vars(kind).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            _declare_method(name, tuple(inspect.signature(member).parameters))
    return kind


@cache
def _declare_method(name: str, parameters: tuple[str, ...]) -> None:
    def find(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, name, None)

    positional = inspect.Parameter.POSITIONAL_OR_KEYWORD
    vars(find)["__signature__"] = inspect.Signature(
        [inspect.Parameter(each, positional) for each in parameters]
    )
    overload_method(numba.types.BaseNamedTuple, name, jit_options=INLINED, strict=False)(find)
