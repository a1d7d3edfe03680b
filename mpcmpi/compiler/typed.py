"""Numba infers a tuple's type in every call, which can outlast a small body's step, so the type is remembered."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.extending import typeof_impl

Values = TypeVar("Values", bound=tuple[Any, ...])


class _Typed(tuple[Any, ...]):
    def __init__(self, values: tuple[Any, ...]) -> None:
        self._numba_type_ = numba.typeof(values)


typeof_impl.register(_Typed, lambda values, _: values._numba_type_)


def typed(values: Values) -> Values:
    """Return a copy of a tuple that remembers its numba type. Only a kernel can read the copy's fields by name."""
    return cast(Values, _Typed(values))


class BoundKernel:
    """A kernel with all arguments fixed but the last, a number. Their types are inspected only in the first call."""

    def __init__(self, kernel: Any, *given: Any) -> None:
        self._kernel, self._given = kernel, given
        self._compiled: Callable[[float], Any] | None = None

    def __call__(self, last: float) -> Any:
        if self._compiled is None:
            types = tuple(map(numba.typeof, (*self._given, last)))
            self._compiled = partial(self._kernel.compile(types), *self._given)
        return self._compiled(last)
