"""The `Lanes` type and its arithmetic. A scalar operand is converted and copied to every lane."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, overload, register_model

from mpcmpi.compiler.jit import INLINED
from mpcmpi.compiler.processor import lane_count

WIDTH = lane_count()


class Lanes(types.Type):
    """The numba type of WIDTH values of one scalar type, held in vector registers."""

    def __init__(self, scalar: Any, element: Any) -> None:
        self.scalar = scalar
        self.vector = ir.VectorType(element, WIDTH)
        super().__init__(f"Lanes({scalar})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


REALS = Lanes(types.float32, ir.FloatType())
DOUBLES = Lanes(types.float64, ir.DoubleType())
WORDS = Lanes(types.uint32, ir.IntType(32))  # arithmetic wraps, comparisons are unsigned
LONG_WORDS = Lanes(types.uint64, ir.IntType(64))
FLAGS = Lanes(types.boolean, ir.IntType(1))


def primitive(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)` into a function for kernels. If `result` is None, it returns its operands' type."""

    def define(emit: Callable[..., Any]) -> Any:
        def function(*arguments: Any) -> Any:
            raise TypeError(f"{emit.__name__} works only inside a kernel")

        function.__name__, function.__doc__ = emit.__name__, emit.__doc__
        _register(function, emit, result)
        return function

    return define


def _register(function: Any, emit: Callable[..., Any], result: Any) -> None:
    def operand_type(arguments: Any) -> Any:
        return next((kind for kind in (DOUBLES, REALS, LONG_WORDS, WORDS, FLAGS) if kind in arguments), None)

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            lanes = operand_type(arguments)
            return (result or lanes)(*arguments) if lanes else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = operand_type(signature.args)
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, value, kind, lanes) for value, kind in operands))

    infer_global(function, types.Function(Template))
    lower_builtin(function, Lanes, types.VarArg(types.Any))(lower)
    lower_builtin(function, types.Number, Lanes, types.VarArg(types.Any))(lower)


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    if isinstance(kind, Lanes):
        return value
    scalar = context.cast(builder, value, kind, lanes.scalar)
    first = builder.insert_element(lanes.vector(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, WORDS.vector([0] * WIDTH))


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    vector = values[0].type
    suffix = f"v{WIDTH}{vector.element.intrinsic_name}"
    signature = ir.FunctionType(vector, [vector] * len(values))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), values
    )


def _is_real(value: Any) -> bool:
    return value.type in (REALS.vector, DOUBLES.vector)


def _define_operator(name: str, on_words: str, on_reals: str = "") -> None:
    def emit(builder: Any, *values: Any) -> Any:
        return getattr(builder, on_reals if _is_real(values[0]) else on_words)(*values)

    for spelling in (name, f"i{name.rstrip('_')}"):
        if hasattr(operator, spelling):
            _register(getattr(operator, spelling), emit, None)


def _define_comparison(name: str, symbol: str) -> None:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        compare = builder.fcmp_ordered if _is_real(left) else builder.icmp_unsigned
        return compare(symbol, left, right)

    _register(getattr(operator, name), emit, FLAGS)


_define_operator("add", "add", "fadd")
_define_operator("sub", "sub", "fsub")
_define_operator("mul", "mul", "fmul")
_define_operator("truediv", "", "fdiv")
_define_operator("neg", "neg", "fneg")
_define_operator("and_", "and_")
_define_operator("or_", "or_")
_define_operator("xor", "xor")
_define_operator("invert", "not_")
_define_operator("lshift", "shl")
_define_operator("rshift", "lshr")
_define_comparison("lt", "<")
_define_comparison("gt", ">")
_define_comparison("eq", "==")


@primitive(None)
def multiply_add(builder: Any, left: Any, right: Any, addend: Any) -> Any:
    """Return left * right + addend, with one rounding where the processor can. Nothing else is ever fused."""
    return _llvm(builder, "fmuladd", left, right, addend)


@overload(multiply_add, jit_options=INLINED, strict=False)
def _multiply_add_numbers(left: Any, right: Any, addend: Any) -> Any:
    """Compile `multiply_add` for plain numbers, whose product and sum are rounded separately."""
    if not any(isinstance(operand, Lanes) for operand in (left, right, addend)):
        return lambda left, right, addend: left * right + addend
    return None


@primitive(None)
def sqrt(builder: Any, value: Any) -> Any:
    return _llvm(builder, "sqrt", value)


@primitive(None)
def minimum(builder: Any, left: Any, right: Any) -> Any:
    """Return the smaller of two words."""
    return _llvm(builder, "umin", left, right)


@primitive(None)
def where(builder: Any, flags: Any, if_set: Any, otherwise: Any) -> Any:
    return builder.select(flags, if_set, otherwise)


def _nearest_integer(builder: Any, value: Any) -> Any:
    rounded = builder.fptosi(_llvm(builder, "rint", value), WORDS.vector)
    frozen = ir.Instruction(builder.block, rounded.type, "freeze", [rounded])
    builder._insert(frozen)
    return frozen


@primitive(WORDS)
def nearest_integer(builder: Any, value: Any) -> Any:
    """Round to the nearest integer, in two's complement. NaN or overflow gives an arbitrary word, but is safe."""
    return _nearest_integer(builder, value)


@primitive(REALS)
def to_real(builder: Any, value: Any) -> Any:
    """Return the value of a word read in two's complement."""
    return builder.sitofp(value, REALS.vector)


@primitive(REALS)
def to_single(builder: Any, value: Any) -> Any:
    return builder.fptrunc(value, REALS.vector)


@primitive(DOUBLES)
def to_double(builder: Any, value: Any) -> Any:
    return builder.fpext(value, DOUBLES.vector)


@primitive(REALS)
def real_from_bits(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, REALS.vector)


@primitive(WORDS)
def bits_of(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, WORDS.vector)


@primitive(LONG_WORDS)
def widened(builder: Any, word: Any) -> Any:
    return builder.zext(word, LONG_WORDS.vector)


@primitive(WORDS)
def low_word(builder: Any, long_word: Any) -> Any:
    return builder.trunc(long_word, WORDS.vector)


@primitive(types.Integer.from_bitwidth(max(WIDTH, 8), signed=False))
def flag_bits(builder: Any, flags: Any) -> Any:
    """Return an integer with one bit per lane, lane 0 lowest."""
    return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(max(WIDTH, 8)))


@intrinsic
def lane_numbers(typing_context: Any) -> Any:
    """Return 0, 1, 2, ..."""
    return WORDS(), lambda *_: WORDS.vector(list(range(WIDTH)))


@intrinsic
def spread(typing_context: Any, value: Any) -> Any:
    """Return a scalar in every lane."""
    lanes = REALS if isinstance(value, types.Float) else WORDS
    return lanes(value), lambda context, builder, _, values: _spread(
        context, builder, values[0], value, lanes
    )


@intrinsic
def first_lane(typing_context: Any, lanes: Any) -> Any:
    return lanes.scalar(lanes), lambda _, builder, __, values: builder.extract_element(
        values[0], ir.IntType(32)(0)
    )


def _for_each(result: Lanes, convert: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        scale = _spread(context, builder, values[1], signature.args[1], REALS)
        converted = [convert(builder, value, scale) for value in cgutils.unpack_tuple(builder, values[0])]
        return cgutils.pack_array(builder, converted, result.vector)

    return emit


@intrinsic
def to_fixed_point(typing_context: Any, reals: Any, scale: Any) -> Any:
    """Return `nearest_integer(real * scale)` for each of a tuple."""
    emit = _for_each(WORDS, lambda builder, real, scale: _nearest_integer(builder, builder.fmul(real, scale)))
    return types.UniTuple(WORDS, len(reals))(reals, scale), emit


@intrinsic
def from_fixed_point(typing_context: Any, words: Any, unit: Any) -> Any:
    """Return `to_real(word) * unit` for each of a tuple."""
    emit = _for_each(
        REALS, lambda builder, word, unit: builder.fmul(builder.sitofp(word, REALS.vector), unit)
    )
    return types.UniTuple(REALS, len(words))(words, unit), emit


@intrinsic
def lane_of(typing_context: Any, lanes: Any, lane: Any) -> Any:
    return lanes.scalar(lanes, types.int32), lambda _, builder, __, values: builder.extract_element(*values)


@intrinsic
def rarely(typing_context: Any, condition: Any) -> Any:
    """Return the condition, and tell the compiler that it is seldom true."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flag = values[0].type
        expect = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(flag, [flag] * 2), "llvm.expect.i1"
        )
        return builder.call(expect, [values[0], flag(0)])

    return types.boolean(types.boolean), emit


@intrinsic
def count_bits(typing_context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])
