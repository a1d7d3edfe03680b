"""Primitives give a kernel access to a GPU's threads, their barriers and their shared memory.

Threads come in *blocks*, which share a fast memory and can wait for each other. Each primitive calls a function
`gpu_...` of a small library, which is in `ptx.py` for a real card and in `coroutines.py` for the emulator.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model

from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.threads import PARTS, partial_sum

TOTAL_BYTES = 8 * PARTS  # of shared memory, for `ThreadBlock.total`
_INT, _LONG = ir.IntType(32), ir.IntType(64)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"gpu_{name}"), values)


def _number(name: str) -> Any:
    def typed(typing_context: Any) -> Any:
        return types.int64(), lambda _, builder, *__: builder.zext(_call(builder, name, _INT), _LONG)

    return intrinsic(typed)


def _barrier(name: str) -> Any:
    def emit(context: Any, builder: Any, *_: Any) -> None:
        _call(builder, name, ir.VoidType())

    return intrinsic(lambda typing_context: (types.none(), emit))


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    proxy = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, offset, proxy.nitems)
    return builder.gep(proxy.data, [offset])


def _atomic(name: str, bits: int = 0) -> Any:
    """Return an atomic primitive, which takes an array, an offset and a value, and returns the old element."""

    def typed(typing_context: Any, array: Any, offset: Any, value: Any) -> Any:
        kind = types.Integer.from_bitwidth(bits) if bits else array.dtype

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = builder.bitcast(_address(context, builder, array, *values[:2]), cgutils.voidptr_t)
            return _call(builder, f"{name}{kind.bitwidth}", values[2].type, address, values[2])

        return kind(array, types.int64, kind), emit

    return intrinsic(typed)


thread_number, block_size = _number("thread"), _number("threads")
block_number, block_count = _number("block"), _number("blocks")
wait_for_block, wait_for_cluster = _barrier("wait_for_block"), _barrier("wait_for_cluster")
atomic_add, atomic_exchange, atomic_minimum = _atomic("add"), _atomic("exchange"), _atomic("minimum")
atomic_add_pair = _atomic("add", 64)  # to two neighbouring words at once


@intrinsic
def wait_for_all_blocks(typing_context: Any, arrivals: Any) -> Any:
    """Wait for all blocks of a cooperative launch. `arrivals` is this kernel's own int64 counter, initially 0."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _call(
            builder,
            "wait_for_all_blocks",
            ir.VoidType(),
            _address(context, builder, arrivals, values[0], _LONG(0)),
        )

    return types.none(arrivals), emit


@intrinsic
def shared_memory(typing_context: Any) -> Any:
    """Return the address of the block's shared memory, whose initial contents are undefined."""
    return types.voidptr(), lambda _, builder, *__: _call(builder, "shared", cgutils.voidptr_t)


@intrinsic
def shared_memory_of(typing_context: Any, block: Any) -> Any:
    """Return the address of the shared memory of another block in the cluster."""
    return types.voidptr(types.uint32), lambda _, builder, __, values: _call(
        builder, "shared_of", cgutils.voidptr_t, *values
    )


@intrinsic
def address_of(typing_context: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(_address(context, builder, array, values[0], _LONG(0)), cgutils.voidptr_t)

    return types.voidptr(array), emit


def make_array(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    """Emit a C-contiguous array of this numba type, which lies at the address and owns nothing."""
    array, steps = context.make_array(kind)(context, builder), [_LONG(kind.dtype.bitwidth // 8)]
    for length in shape[:0:-1]:
        steps.insert(0, builder.mul(steps[0], length))
    data = builder.bitcast(address, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=steps, itemsize=steps[-1], meminfo=None)
    return array._getvalue()


@intrinsic
def array_at(typing_context: Any, address: Any, offset: Any, shape: Any, dtype: Any) -> Any:
    """Return the array that begins this many bytes after the address."""
    kind = types.Array(dtype.dtype, len(shape), "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.gep(values[0], [values[1]])
        return make_array(context, builder, kind, start, cgutils.unpack_tuple(builder, values[2]))

    return kind(address, types.int64, types.UniTuple(types.int64, len(shape)), dtype), emit


class _Strides(types.SimpleIterableType):
    """A `range` of 32-bit numbers. Numba's own `range` begins with a division, which is slow on a GPU."""


class _StridesIterator(types.SimpleIteratorType):
    pass


_ITERATOR = _StridesIterator("StridesIterator", types.int64)
_STRIDES = _Strides("Strides", _ITERATOR)


@register_model(_Strides)
@register_model(_StridesIterator)
class _StridesModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        start = types.uint32 if kind == _STRIDES else types.EphemeralPointer(types.uint32)
        super().__init__(manager, kind, [("start", start), ("stop", types.uint32), ("stride", types.uint32)])


@intrinsic
def strides(typing_context: Any, start: Any, stop: Any, stride: Any) -> Any:
    return _STRIDES(*[types.uint32] * 3), lambda _, builder, __, values: cgutils.pack_struct(builder, values)


@lower_builtin("getiter", _Strides)
def _begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, stop, stride = cgutils.unpack_tuple(builder, values[0], 3)
    return cgutils.pack_struct(builder, [cgutils.alloca_once_value(builder, start), stop, stride])


@lower_builtin("iternext", _StridesIterator)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    place, stop, stride = cgutils.unpack_tuple(builder, values[0], 3)
    number = builder.load(place)
    result.set_valid(builder.icmp_unsigned("<", number, stop))
    result.yield_(builder.zext(number, _LONG))
    builder.store(builder.add(number, stride), place)


@inlined
def share_in_block(start: int, stop: int) -> Iterable[int]:
    """Return this thread's share of a range that its block works through."""
    return strides(start + thread_number(), stop, block_size())


@inlined
def share_in_grid(count: int) -> Iterable[int]:
    """Return this thread's share of a range that all blocks work through."""
    return strides(block_number() * block_size() + thread_number(), count, block_count() * block_size())


@inlined_methods
class ThreadBlock(NamedTuple):
    """The `Threads` of one block. Their `total` uses TOTAL_BYTES of shared memory, from this `offset` on."""

    offset: int

    def share(self, count: int) -> Iterable[int]:
        return share_in_block(0, count)

    def wait(self) -> None:
        wait_for_block()

    def total(self, values: np.ndarray) -> float:
        parts, total = array_at(shared_memory(), self.offset, (PARTS,), np.float64), 0.0
        wait_for_block()
        for part in share_in_block(0, PARTS):
            parts[part] = partial_sum(values, part)
        wait_for_block()
        for part in range(PARTS):
            total += parts[part]
        wait_for_block()
        return total

    def exchange(self, array: np.ndarray, index: int, value: int) -> int:
        return atomic_exchange(array, index, value)

    def add(self, array: np.ndarray, index: int, value: int) -> int:
        return atomic_add(array, index, value)


@inlined_methods
class Blocks(NamedTuple):
    """The `Sharing` threads of a `number` of neighbouring blocks, or of all blocks if that number is 0."""

    number: int

    def share(self, count: int) -> Iterable[int]:
        blocks = self.number if self.number else block_count()
        start = np.uint32(block_number()) % np.uint32(blocks) * block_size() + thread_number()
        return strides(start, count, blocks * block_size())

    def exchange(self, array: np.ndarray, index: int, value: int) -> int:
        return atomic_exchange(array, index, value)

    def add(self, array: np.ndarray, index: int, value: int) -> int:
        return atomic_add(array, index, value)


THREAD_BLOCK, ALL_BLOCKS = ThreadBlock(0), Blocks(0)
