"""Lanes are loaded from and stored to C-contiguous arrays of float32, float64 or uint32.

An offset counts elements of the flattened array. A *record* is a run of consecutive elements that belong to one lane,
and its length is a multiple of 4. An argument called `like` is any tuple of that length. Every access is checked when
NUMBA_BOUNDSCHECK is set.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import DOUBLES, REALS, WIDTH, WORDS

LINE = 16  # words in a cache line

_INDEX = ir.IntType(64)
_INT = ir.IntType(32)


def lanes_of(array: Any) -> Any:
    return {types.float64: DOUBLES, types.float32: REALS, types.uint32: WORDS}[array.dtype]


class ArrayAccess:
    """Emit loads and stores for one of a primitive's array arguments, relative to an optional offset argument."""

    def __init__(self, call: Any, position: int, offset_position: int | None = None) -> None:
        self.context, self.builder, signature, values = call
        self.element = lanes_of(signature.args[position]).vector.element
        self.array = self.context.make_array(signature.args[position])(
            self.context, self.builder, values[position]
        )
        self.start, self._item_size = _INDEX(0), signature.args[position].dtype.bitwidth // 8
        if offset_position is not None:
            offset, kind = values[offset_position], signature.args[offset_position]
            self.start = self.context.cast(self.builder, offset, kind, types.int64)

    def pointer(self, offset: Any, count: int) -> Any:
        builder = self.builder
        index = builder.add(self.start, _INDEX(offset) if isinstance(offset, int) else offset)
        if self.context.enable_boundscheck:
            for end in (index, builder.add(index, _INDEX(count - 1))):
                cgutils.do_boundscheck(self.context, builder, end, self.array.nitems)
        return builder.bitcast(
            builder.gep(self.array.data, [index]), ir.VectorType(self.element, count).as_pointer()
        )

    def load(self, offset: Any, count: int, align: int = 0) -> Any:
        return self.builder.load(self.pointer(offset, count), align=align or self._item_size)

    def store(self, offset: Any, vector: Any, align: int = 0) -> None:
        self.builder.store(vector, self.pointer(offset, vector.type.count), align=align or self._item_size)

    def record_offset(self, lane: int, field: int) -> Any:
        """Return a field's offset in a lane's record.

        Addresses count pairs of elements, which a load scales for free.
        """
        word = self.builder.zext(self.builder.bitcast(self.load(lane, 1), _INT), _INDEX)
        return self.builder.add(self.builder.shl(word, _INDEX(1)), _INDEX(field))


def _shuffle(builder: Any, left: Any, right: Any, order: Any) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(_INT, len(order))(list(order)))


def _transpose(builder: Any, rows: list[Any]) -> list[Any]:
    """Transpose each of the square blocks that lie side by side in 4 or 8 vectors."""

    def mix(left: Any, right: Any, pattern: tuple[int, ...]) -> Any:
        return _shuffle(
            builder, left, right, [start + i for start in range(0, WIDTH, len(pattern)) for i in pattern]
        )

    other = WIDTH
    if len(rows) == 8:
        top, bottom = _transpose(builder, rows[:4]), _transpose(builder, rows[4:])
        halves = [(*range(start, start + 4), *range(other + start, other + start + 4)) for start in (0, 4)]
        return [mix(upper, lower, half) for half in halves for upper, lower in zip(top, bottom, strict=True)]
    a, b, c, d = rows
    singles = ((0, other, 1, other + 1), (2, other + 2, 3, other + 3))
    doubles = ((0, 1, other, other + 1), (2, 3, other + 2, other + 3))
    return [mix(mix(a, b, single), mix(c, d, single), double) for single in singles for double in doubles]


def _read(source: ArrayAccess, size: int, offset_of: Callable[[int, int], Any], piece: int = 8) -> Any:
    """Return one vector per field, from the records whose fields lie at `offset_of(lane, field)`.

    At most `piece` fields are loaded at once. Smaller pieces take more loads, but fewer shuffles.
    """
    builder, fields, width = source.builder, [], math.gcd(size, piece)
    for first in range(0, size, width):
        pieces, rows = [source.load(offset_of(lane, first), width) for lane in range(WIDTH)], []
        for row in range(width):
            parts = pieces[row::width]
            while len(parts) > 1:
                joined = range(2 * parts[0].type.count)
                parts = [
                    _shuffle(builder, *pair, joined) for pair in zip(parts[::2], parts[1::2], strict=True)
                ]
            rows += parts
        fields += _transpose(builder, rows)
    return cgutils.pack_array(builder, fields)


def _write(target: ArrayAccess, fields: Any, offset_of: Callable[[int, int], Any]) -> None:
    """Store one vector per field into the records whose fields lie at `offset_of(lane, field)`."""
    vectors = cgutils.unpack_tuple(target.builder, fields)
    width = math.gcd(len(vectors), 8)
    for first in range(0, len(vectors), width):
        rows = _transpose(target.builder, vectors[first : first + width])
        for lane in range(WIDTH):
            row, start = rows[lane % width], lane // width * width
            target.store(
                offset_of(lane, first), _shuffle(target.builder, row, row, range(start, start + width))
            )


@intrinsic
def scratch_words(typing_context: Any, size: Any) -> Any:
    """Return a scratch array on the calling kernel's stack. The kernel must not return it, or make it in a loop."""
    words = types.Array(types.uint32, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, array = builder.alloca(_INT, values[0]), context.make_array(words)(context, builder)
        data.align = 64
        context.populate_array(
            array, data=data, shape=list(values), strides=[_INDEX(4)], itemsize=4, meminfo=None
        )
        return array._getvalue()

    return words(types.int64), emit


@intrinsic
def registers(typing_context: Any, like: Any, dtype: Any) -> Any:
    """Return a thread's own array, as long as the tuple `like`. The calling function must not return it."""
    kind = types.Array(dtype.dtype, 1, "C")

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        element, array = context.get_data_type(kind.dtype), context.make_array(kind)(context, builder)
        data, size = cgutils.alloca_once(builder, ir.ArrayType(element, len(like))), kind.dtype.bitwidth // 8
        data.align = 16  # as a GPU's thread moves that many bytes at once
        data = builder.bitcast(data, element.as_pointer())
        context.populate_array(
            array, data=data, shape=[_INDEX(len(like))], strides=[_INDEX(size)], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return kind(like, dtype), emit


@intrinsic
def load(typing_context: Any, array: Any, offset: Any) -> Any:
    return lanes_of(array)(array, offset), lambda *call: ArrayAccess(call, 0, 1).load(0, WIDTH)


@intrinsic
def store(typing_context: Any, array: Any, offset: Any, lanes: Any) -> Any:
    return types.none(array, offset, lanes), lambda *call: ArrayAccess(call, 0, 1).store(0, call[3][2])


@intrinsic
def load_records(typing_context: Any, array: Any, offset: Any, like: Any) -> Any:
    """Return the fields of WIDTH consecutive records."""

    def emit(*call: Any) -> Any:
        return _read(ArrayAccess(call, 0, 1), len(like), lambda lane, field: lane * len(like) + field, 4)

    return types.UniTuple(lanes_of(array), len(like))(array, offset, like), emit


@intrinsic
def store_records(typing_context: Any, array: Any, offset: Any, fields: Any) -> Any:
    """Write WIDTH consecutive records."""

    def emit(*call: Any) -> None:
        _write(ArrayAccess(call, 0, 1), call[3][2], lambda lane, field: lane * len(fields) + field)

    return types.none(array, offset, fields), emit


@intrinsic
def store_triples(typing_context: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write WIDTH consecutive rows of x, y and z."""

    def emit(*call: Any) -> None:
        target = ArrayAccess(call, 0, 1)
        builder = target.builder
        x, y, z = cgutils.unpack_tuple(builder, call[3][2])
        first, second = (_shuffle(builder, a, b, range(2 * WIDTH)) for a, b in ((x, y), (z, z)))
        order = [axis * WIDTH + lane for lane in range(WIDTH) for axis in range(3)]
        target.store(0, _shuffle(builder, first, second, order))

    return types.none(array, offset, vector), emit


@intrinsic
def gather(typing_context: Any, array: Any, places: Any) -> Any:
    """Return an element of the array for each lane. Single loads are faster than most processors' own gather."""

    def emit(*call: Any) -> Any:
        builder, source, found = call[1], ArrayAccess(call, 0), lanes_of(array).vector(None)
        for lane in range(WIDTH):
            place = builder.zext(builder.extract_element(call[3][1], _INT(lane)), _INDEX)
            found = builder.insert_element(
                found, builder.extract_element(source.load(place, 1), _INT(0)), _INT(lane)
            )
        return found

    return lanes_of(array)(array, places), emit


@intrinsic
def any_at(typing_context: Any, array: Any, places: Any) -> Any:
    """Return whether an array of integers is nonzero at the index in any lane of `places`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        found = ir.IntType(array.dtype.bitwidth)(0)
        for lane in range(WIDTH):
            place = builder.zext(builder.extract_element(values[1], _INT(lane)), _INDEX)
            if context.enable_boundscheck:
                cgutils.do_boundscheck(context, builder, place, source.nitems)
            found = builder.or_(found, builder.load(builder.gep(source.data, [place])))
        return builder.icmp_unsigned("!=", found, found.type(0))

    return types.boolean(array, places), emit


@intrinsic
def gather_records(typing_context: Any, array: Any, addresses: Any, offset: Any, like: Any) -> Any:
    """Return the fields of the records that start at 2 * addresses[offset + lane]."""

    def emit(*call: Any) -> Any:
        return _read(ArrayAccess(call, 0), len(like), ArrayAccess(call, 1, 2).record_offset)

    return types.UniTuple(lanes_of(array), len(like))(array, addresses, offset, like), emit


@intrinsic
def records_at(typing_context: Any, array: Any, rows: Any, like: Any) -> Any:
    """Return the fields of the record that has the number `rows` in each lane."""

    def emit(*call: Any) -> Any:
        builder, source = call[1], ArrayAccess(call, 0)

        def offset_of(lane: int, field: int) -> Any:
            row = builder.zext(builder.extract_element(call[3][1], _INT(lane)), _INDEX)
            return builder.add(builder.mul(row, _INDEX(len(like))), _INDEX(field))

        if WIDTH > 1:
            return _read(source, len(like), offset_of)
        return cgutils.pack_array(
            builder, [source.load(offset_of(0, field), 1) for field in range(len(like))]
        )

    return types.UniTuple(lanes_of(array), len(like))(array, rows, like), emit


@intrinsic
def scatter_records(typing_context: Any, array: Any, addresses: Any, offset: Any, fields: Any) -> Any:
    """Write the records that start at 2 * addresses[offset + lane]."""

    def emit(*call: Any) -> None:
        _write(ArrayAccess(call, 0), call[3][3], ArrayAccess(call, 1, 2).record_offset)

    return types.none(array, addresses, offset, fields), emit


@intrinsic
def add_records(typing_context: Any, array: Any, addresses: Any, offset: Any, fields: Any) -> Any:
    """Add to the records that start at 2 * addresses[offset + lane]. Addresses may repeat."""

    def emit(*call: Any) -> None:
        target, source, builder = ArrayAccess(call, 0), ArrayAccess(call, 1, 2), call[1]
        vectors, width = cgutils.unpack_tuple(builder, call[3][3]), math.gcd(len(fields), 8)
        # Atomic loads keep LLVM from extracting the addresses from their vector, which would be slower.
        pointers = (builder.bitcast(source.pointer(lane, 1), _INT.as_pointer()) for lane in range(WIDTH))
        words = [builder.zext(builder.load_atomic(each, "monotonic", 4), _INDEX) for each in pointers]
        for first in range(0, len(vectors), width):
            rows = _transpose(builder, vectors[first : first + width])
            for lane, word in enumerate(words):
                row, start = rows[lane % width], lane // width * width
                place = builder.add(builder.shl(word, _INDEX(1)), _INDEX(first))
                added = _shuffle(builder, row, row, range(start, start + width))
                target.store(place, builder.add(target.load(place, width), added))

    return types.none(array, addresses, offset, fields), emit


@intrinsic
def stage_additions(typing_context: Any, stage: Any, offset: Any, addresses: Any, fields: Any) -> Any:
    """Set aside an address and a record per lane for `add_staged`, in 1 + len(fields) rows of WIDTH words."""

    def emit(*call: Any) -> None:
        target, (_, builder, _, values) = ArrayAccess(call, 0, 1), call
        rows, vectors = [values[2]], cgutils.unpack_tuple(builder, values[3])
        width = math.gcd(len(fields), 8)
        for first in range(0, len(fields), width):
            rows += _transpose(builder, vectors[first : first + width])
        for row, vector in enumerate(rows):
            target.store(row * WIDTH, vector)

    return types.none(stage, offset, addresses, fields), emit


@intrinsic
def add_staged(typing_context: Any, array: Any, stage: Any, offset: Any, like: Any) -> Any:
    """Add each staged record to the one that starts at 2 * its address. Addresses may repeat."""

    def emit(*call: Any) -> None:
        target, source, width = ArrayAccess(call, 0), ArrayAccess(call, 1, 2), math.gcd(len(like), 8)
        for lane in range(WIDTH):
            address = source.record_offset(lane, 0)
            for first in range(0, len(like), width):
                start = target.builder.add(address, _INDEX(first))
                words = source.load((1 + first + lane % width) * WIDTH + lane // width * width, width)
                target.store(start, target.builder.add(target.load(start, width), words))

    return types.none(array, stage, offset, like), emit


@intrinsic
def put_numbers(typing_context: Any, array: Any, offset: Any, numbers: Any) -> Any:
    """Store a tuple of plain numbers in consecutive elements. A loop over a long tuple would jump for each."""
    return types.none(array, offset, numbers), partial(_write_numbers, adding=False)


@intrinsic
def add_numbers(typing_context: Any, array: Any, offset: Any, numbers: Any) -> Any:
    """Add a tuple of plain real numbers to consecutive elements."""
    return types.none(array, offset, numbers), partial(_write_numbers, adding=True)


def _write_numbers(*call: Any, adding: bool) -> None:
    (context, builder, signature, values), target = call, ArrayAccess(call, 0, 1)
    array, _, numbers = signature.args
    for place, number in enumerate(cgutils.unpack_tuple(builder, values[2])):
        pointer = builder.bitcast(target.pointer(place, 1), target.element.as_pointer())
        value = context.cast(builder, number, numbers[place], array.dtype)
        builder.store(builder.fadd(builder.load(pointer), value) if adding else value, pointer)


@intrinsic
def prefetch(typing_context: Any, array: Any, offset: Any) -> Any:
    """Fetch an element's cache line into the second-level cache. An offset outside the array does no harm."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(2), _INT(1)])

    return types.none(array, types.int64), emit


@inlined
def align_stack() -> None:
    """Start the calling kernel's stack on a cache line, by keeping a scratch array there.

    A kernel that runs out of registers sets lanes aside on its stack, where they could otherwise straddle two lines.
    """
    prefetch(scratch_words(LINE), 0)


@intrinsic
def add_atomically(typing_context: Any, array: Any, offset: Any, value: Any) -> Any:
    """Add to one element of an array of int64, to which other threads may be adding too."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        builder.atomic_rmw("add", builder.gep(data, [values[1]]), values[2], "monotonic")

    return types.none(array, types.int64, types.int64), emit
