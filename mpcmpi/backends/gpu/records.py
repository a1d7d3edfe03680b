"""A GPU's thread loads and stores a cell's sums or its record four words at a time."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import int32, int64, types
from numba.core import cgutils
from numba.extending import intrinsic

from mpcmpi.backends.gpu.threads import atomic_add_pair
from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import first_lane
from mpcmpi.compiler.lanes.functions import Words
from mpcmpi.compiler.lanes.memory import ArrayAccess, lanes_of
from mpcmpi.fluid.collision.rule import CollisionRule

_INT, _ALIGNMENT = ir.IntType(32), 16  # a thread moves 16 aligned bytes at once


@intrinsic
def load_record(typing_context: Any, array: Any, offset: Any, like: Any) -> Any:
    """Return as many words as `like` has, from this offset on."""
    lanes = lanes_of(array)

    def emit(*call: Any) -> Any:
        source, builder = ArrayAccess(call, 0, 1), call[1]
        fours = [source.load(first, 4, _ALIGNMENT) for first in range(0, len(like), 4)]
        words = [builder.extract_element(four, _INT(word)) for four in fours for word in range(4)]
        return cgutils.pack_array(builder, [builder.bitcast(word, lanes.vector) for word in words])

    return types.UniTuple(lanes, len(like))(array, offset, like), emit


@intrinsic
def store_record(typing_context: Any, array: Any, offset: Any, fields: Any) -> Any:
    def emit(*call: Any) -> None:
        target, builder = ArrayAccess(call, 0, 1), call[1]
        words = cgutils.unpack_tuple(builder, call[3][2])
        for first in range(0, len(words), 4):
            four = ir.VectorType(target.element, 4)(ir.Undefined)
            for word in range(4):
                four = builder.insert_element(
                    four, builder.bitcast(words[first + word], target.element), _INT(word)
                )
            target.store(first, four, _ALIGNMENT)

    return types.none(array, offset, fields), emit


@inlined
def add_sums(sums: np.ndarray, cell: int, words: tuple[Words, ...]) -> None:
    """Add to a cell's sums, two words per atomic addition. A negative lower word borrows 1 from the upper."""
    for word in range(0, len(words), 2):
        pair = (int64(first_lane(words[word + 1])) << 32) + int64(int32(first_lane(words[word])))
        atomic_add_pair(sums, cell * len(words) + word, pair)


@inlined
def read_sums(words: np.ndarray, sums: np.ndarray, cell: int, rule: CollisionRule) -> None:
    """Fill `words` with a cell's sums, and undo the borrowing in `add_sums`."""
    size = len(rule.no_sums())
    store_record(words, 0, load_record(sums, cell * size, rule.no_sums()))
    for word in range(0, size, 2):
        words[word + 1] += words[word] >> 31
