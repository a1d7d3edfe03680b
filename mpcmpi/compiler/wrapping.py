"""Numba cannot hand nested tuples to the threads of a `prange` loop, so they are wrapped as one opaque value."""

from typing import Any

from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic, models, register_model


class _Wrapped(types.Type):
    def __init__(self, inner: Any) -> None:
        self.inner = inner
        super().__init__(f"Wrapped({inner})")


@register_model(_Wrapped)
class _WrappedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Wrapped) -> None:
        super().__init__(manager, kind, manager[kind.inner].get_data_type())


@intrinsic
def wrap(typing_context: Any, value: Any) -> Any:
    """Wrap a tuple. References are not counted, so the caller must keep any arrays in the tuple alive."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.data_model_manager[value].as_data(builder, values[0])

    return _Wrapped(value)(value), emit


@intrinsic
def unwrap(typing_context: Any, wrapped: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = context.data_model_manager[wrapped.inner].from_data(builder, values[0])
        return impl_ret_borrowed(context, builder, wrapped.inner, value)

    return wrapped.inner(wrapped), emit
