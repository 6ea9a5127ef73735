"""Eight floats at a time, for kernels.

The engine's loops are too short for the compiler to vectorise well by itself. These intrinsics
give kernels an eight-lane value, which LLVM maps to whatever registers the processor has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from lpg.arrays import Floats

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def padded(length: int) -> int:
    """The next multiple of the number of lanes."""
    return -(-length // LANES) * LANES


def aligned_zeros(rows: int, width: int) -> Floats:
    """A matrix whose rows each start on a cache line and are `padded(width)` long."""
    size = rows * padded(width)
    memory = np.zeros(size + LANES)
    start = -memory.ctypes.data % (8 * LANES) // 8
    return memory[start : start + size].reshape(rows, padded(width))


class _Lanes(types.Type):
    pass


_lanes = _Lanes("lpg.lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    at = [context.cast(builder, args[i], signature.args[i], types.intp) for i in (1, 2)]
    pointer = cgutils.get_item_pointer(context, builder, signature.args[0], array, at)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), LANES)(order))


def _spread(builder: Any, x: Any) -> Any:
    blank = ir.VectorType(x.type, LANES)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(blank, x, ir.IntType(32)(0)), [0] * LANES)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + 8], with no bounds check."""
    return _lanes(matrix, row, column), lambda c, b, s, a: b.load(_address(c, b, s, a), align=8)


def _load_down(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row : row + 8, column] of a contiguous matrix, with no bounds check."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        first = builder.bitcast(address, _VECTOR.element.as_pointer())
        shape = context.make_array(matrix)(context, builder, args[0]).shape
        width, vector = builder.extract_value(shape, 1), _VECTOR(ir.Undefined)
        for lane in range(LANES):
            item = builder.load(builder.gep(first, [builder.mul(width, width.type(lane))]))
            vector = builder.insert_element(vector, item, ir.IntType(32)(lane))
        return vector

    return _lanes(matrix, row, column), emit


def _store(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """matrix[row, column : column + 8] = lanes, with no bounds check."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[3], _address(context, builder, signature, args), align=8)

    return types.void(matrix, row, column, _lanes), emit


def _splat(_: Any, x: Any) -> Any:
    """x in every lane."""
    return _lanes(types.float64), lambda context, builder, _, args: _spread(builder, args[0])


def _add_scaled(_: Any, total: Any, factor: Any, lanes: Any) -> Any:
    """total + factor * lanes, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        product = builder.fmul(args[1], args[2], flags=["contract"])
        return builder.fadd(args[0], product, flags=["contract"])

    return _lanes(_lanes, _lanes, _lanes), emit


def _minimum(_: Any, a: Any, b: Any) -> Any:
    """The smaller of a and b, lane by lane."""
    return _lanes(_lanes, _lanes), lambda context, builder, _, args: _smaller(builder, *args)


def _times(_: Any, a: Any, b: Any) -> Any:
    """a * b, lane by lane."""
    return _lanes(_lanes, _lanes), lambda context, builder, _, args: builder.fmul(*args)


def _ratios(_: Any, a: Any, b: Any, limit: Any) -> Any:
    """a / b in the lanes where b < limit, and infinity in the others."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wanted = builder.fcmp_ordered("<", args[1], args[2])
        return builder.select(wanted, builder.fdiv(*args[:2]), _VECTOR([np.inf] * LANES))

    return _lanes(_lanes, _lanes, _lanes), emit


def _replace(_: Any, lanes: Any, lane: Any, x: Any) -> Any:
    """The lanes with x in one of them. A lane outside 0 … 7 changes nothing."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        numbers = ir.VectorType(ir.IntType(64), LANES)(list(range(LANES)))
        chosen = builder.icmp_signed("==", numbers, _spread(builder, args[1]))
        return builder.select(chosen, _spread(builder, args[2]), args[0])

    return _lanes(_lanes, types.int64, types.float64), emit


def _least(_: Any, lanes: Any) -> Any:
    """The smallest lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = args[0]
        for shift in (4, 2, 1):
            other = _shuffle(builder, vector, [i ^ shift for i in range(LANES)])
            vector = _smaller(builder, vector, other)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_lanes), emit


def _find(_: Any, lanes: Any, other: Any) -> Any:
    """The first lane in which the two are equal, or 8 if there is none."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("==", *args), ir.IntType(LANES))
        return builder.zext(builder.cttz(bits, ir.IntType(1)(0)), ir.IntType(64))

    return types.int64(_lanes, _lanes), emit


_intrinsic: Any = intrinsic
load, load_down, store = map(_intrinsic, (_load, _load_down, _store))
splat, replace, least, find = map(_intrinsic, (_splat, _replace, _least, _find))
add_scaled, times, minimum, ratios = map(_intrinsic, (_add_scaled, _times, _minimum, _ratios))
