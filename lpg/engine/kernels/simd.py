"""Several floats at a time, for kernels.

The engine's loops are too short for the compiler to vectorise well by itself. These intrinsics
give kernels values of 8 or 32 lanes, which LLVM maps to whatever registers the processor has.
`load` and `splat` make the narrow kind, and `load_wide` and `splat_wide` the wide kind.
"""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from lpg.arrays import Floats

LANES, WIDE = 8, 32


def padded(length: int, lanes: int = LANES) -> int:
    """The next multiple of the number of lanes."""
    return -(-length // lanes) * lanes


def aligned_zeros(rows: int, width: int, lanes: int = LANES) -> Floats:
    """A matrix whose rows each start on a cache line and are `padded(width, lanes)` long."""
    size = rows * padded(width, lanes)
    memory = np.zeros(size + LANES)
    start = -memory.ctypes.data % (8 * LANES) // 8
    return memory[start : start + size].reshape(rows, padded(width, lanes))


class _Lanes(types.Type):
    def __init__(self, count: int) -> None:
        super().__init__(f"lpg.lanes{count}")
        self.count = count


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _vector(kind.count))


def _vector(count: int) -> Any:
    return ir.VectorType(ir.DoubleType(), count)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    at = [context.cast(builder, args[i], signature.args[i], types.intp) for i in (1, 2)]
    return cgutils.get_item_pointer(context, builder, signature.args[0], array, at)


def _pick(builder: Any, vector: Any, lanes: Any) -> Any:
    order = ir.VectorType(ir.IntType(32), len(lanes))(list(lanes))
    return builder.shuffle_vector(vector, vector, order)


def _spread(builder: Any, x: Any, count: int) -> Any:
    blank = ir.VectorType(x.type, count)(ir.Undefined)
    return _pick(builder, builder.insert_element(blank, x, ir.IntType(32)(0)), [0] * count)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _fold(builder: Any, vector: Any, combine: Any) -> Any:
    while half := vector.type.count // 2:
        vector = combine(*(_pick(builder, vector, range(k, k + half)) for k in (0, half)))
    return builder.extract_element(vector, ir.IntType(32)(0))


def _loader(count: int) -> Any:
    def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
        """matrix[row, column : column + count], with no bounds check."""

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address = _address(context, builder, signature, args)
            return builder.load(builder.bitcast(address, _vector(count).as_pointer()), align=8)

        return _Lanes(count)(matrix, row, column), emit

    return load


def _splatter(count: int) -> Any:
    def splat(_: Any, x: Any) -> Any:
        """x in every lane."""
        return _Lanes(count)(types.float64), lambda _, b, s, args: _spread(b, args[0], count)

    return splat


def _load_down(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row : row + 8, column] of a contiguous matrix, with no bounds check."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = _address(context, builder, signature, args)
        shape = context.make_array(matrix)(context, builder, args[0]).shape
        width, vector = builder.extract_value(shape, 1), _vector(LANES)(ir.Undefined)
        for lane in range(LANES):
            item = builder.load(builder.gep(first, [builder.mul(width, width.type(lane))]))
            vector = builder.insert_element(vector, item, ir.IntType(32)(lane))
        return vector

    return _Lanes(LANES)(matrix, row, column), emit


def _store(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """Put the lanes in a row of the matrix, from a column on, with no bounds check."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        builder.store(args[3], builder.bitcast(address, args[3].type.as_pointer()), align=8)

    return types.void(matrix, row, column, lanes), emit


def _add_scaled(_: Any, total: Any, factor: Any, lanes: Any) -> Any:
    """total + factor * lanes, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        product = builder.fmul(args[1], args[2], flags=["contract"])
        return builder.fadd(args[0], product, flags=["contract"])

    return total(total, total, total), emit


def _minimum(_: Any, a: Any, b: Any) -> Any:
    """The smaller of a and b, lane by lane."""
    return a(a, a), lambda context, builder, _, args: _smaller(builder, *args)


def _not_negative(_: Any, lanes: Any) -> Any:
    """max(x, 0), lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = _vector(lanes.count)(None)
        return builder.select(builder.fcmp_ordered(">", args[0], zeros), args[0], zeros)

    return lanes(lanes), emit


def _plus(_: Any, a: Any, b: Any) -> Any:
    """a + b, lane by lane."""
    return a(a, a), lambda context, builder, _, args: builder.fadd(*args)


def _times(_: Any, a: Any, b: Any) -> Any:
    """a * b, lane by lane."""
    return a(a, a), lambda context, builder, _, args: builder.fmul(*args)


def _ratios(_: Any, a: Any, b: Any, limit: Any) -> Any:
    """a / b in the lanes where b < limit, and infinity in the others."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wanted, never = builder.fcmp_ordered("<", *args[1:]), _vector(a.count)([np.inf] * a.count)
        return builder.select(wanted, builder.fdiv(*args[:2]), never)

    return a(a, a, a), emit


def _inverse_root(_: Any, lanes: Any) -> Any:
    """1 / sqrt(x), lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, name = _vector(lanes.count), f"llvm.sqrt.v{lanes.count}f64"
        root = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector]), name
        )
        return builder.fdiv(vector([1.0] * lanes.count), builder.call(root, args))

    return lanes(lanes), emit


def _replace(_: Any, lanes: Any, lane: Any, x: Any) -> Any:
    """The lanes with x in one of them. A lane that does not exist changes nothing."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        numbers = ir.VectorType(ir.IntType(64), lanes.count)(list(range(lanes.count)))
        chosen = builder.icmp_signed("==", numbers, _spread(builder, args[1], lanes.count))
        return builder.select(chosen, _spread(builder, args[2], lanes.count), args[0])

    return lanes(lanes, types.int64, types.float64), emit


def _least(_: Any, lanes: Any) -> Any:
    """The smallest lane."""
    return types.float64(lanes), lambda _, b, s, args: _fold(b, args[0], partial(_smaller, b))


def _sum_of(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""
    return types.float64(lanes), lambda _, b, s, args: _fold(b, args[0], b.fadd)


def _find(_: Any, a: Any, b: Any) -> Any:
    """The first lane in which the two are equal, or the number of lanes if there is none."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("==", *args), ir.IntType(a.count))
        return builder.zext(builder.cttz(bits, ir.IntType(1)(0)), ir.IntType(64))

    return types.int64(a, a), emit


def _lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest 1 in a 64-bit word that is not zero."""
    return types.int64(word), lambda _, b, s, args: b.cttz(args[0], ir.IntType(1)(1))


_intrinsic: Any = intrinsic
load, load_wide = (_intrinsic(_loader(count)) for count in (LANES, WIDE))
splat, splat_wide = (_intrinsic(_splatter(count)) for count in (LANES, WIDE))
load_down, store, replace, find = map(_intrinsic, (_load_down, _store, _replace, _find))
add_scaled, plus, times, minimum = map(_intrinsic, (_add_scaled, _plus, _times, _minimum))
ratios, inverse_root, least, sum_of = map(_intrinsic, (_ratios, _inverse_root, _least, _sum_of))
not_negative, lowest_bit = map(_intrinsic, (_not_negative, _lowest_bit))
