"""Loads and stores of a vector's first `count` words, in the way that suits each processor.

AVX-512 masks a move at no cost. AVX has masked moves, but they are slow, so a whole vector takes a
plain move there. Elsewhere LLVM would turn a masked move into one branch per word, so a partial
vector goes through a buffer.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from mimoexp._kernels.lane_functions import call_llvm
from mimoexp._kernels.lanes import WIDTH, splat

_INT = ir.IntType(64)
_ALIGNMENT = 8


def lane_order(features: str) -> list[int]:
    """Which trial of a tile each lane holds. The order is its own inverse.

    AVX moves words between the halves of a register slowly. In this order, complex numbers split
    into real and imaginary parts with no such move.
    """
    if "+avx" in features and "+avx512f" not in features:
        return [first + lane for first in range(0, WIDTH, 4) for lane in (0, 2, 1, 3)]
    return list(range(WIDTH))


def first_lanes(builder: Any, count: Any, width: int) -> Any:
    positions = ir.Constant(ir.VectorType(_INT, width), list(range(width)))
    return builder.icmp_signed("<", positions, splat(builder, count, width))


def load(builder: Any, features: str, address: Any, count: Any) -> Any:
    """The other words read as zero."""
    vector = address.type.pointee
    result = cgutils.alloca_once_value(builder, ir.Constant(vector, None))
    with builder.if_else(_is_plain(builder, features, count, vector), likely=True) as (whole, part):
        with whole:
            builder.store(builder.load(address, align=_ALIGNMENT), result)
        with part:
            if "+avx" in features:
                name, mask = f"llvm.masked.load.{_suffix(vector)}.p0", _mask(builder, count, vector)
                given = address, ir.IntType(32)(_ALIGNMENT), mask, ir.Constant(vector, None)
                builder.store(call_llvm(builder, name, vector, *given), result)
            else:
                buffer = cgutils.alloca_once(builder, vector, zfill=True)
                cgutils.raw_memcpy(builder, buffer, address, count, 8)
                builder.store(builder.load(buffer), result)
    return builder.load(result)


def store(builder: Any, features: str, address: Any, count: Any, value: Any) -> None:
    vector = value.type
    with builder.if_else(_is_plain(builder, features, count, vector), likely=True) as (whole, part):
        with whole:
            builder.store(value, address, align=_ALIGNMENT)
        with part:
            if "+avx" in features:
                name = f"llvm.masked.store.{_suffix(vector)}.p0"
                given = value, address, ir.IntType(32)(_ALIGNMENT), _mask(builder, count, vector)
                call_llvm(builder, name, ir.VoidType(), *given)
            else:
                buffer = cgutils.alloca_once_value(builder, value)
                cgutils.raw_memcpy(builder, address, buffer, count, 8)


def _is_plain(builder: Any, features: str, count: Any, vector: Any) -> Any:
    if "+avx512f" in features:
        return cgutils.false_bit
    return builder.icmp_signed(">=", count, _INT(vector.count))


def _mask(builder: Any, count: Any, vector: Any) -> Any:
    return first_lanes(builder, count, vector.count)


def _suffix(vector: Any) -> str:
    return f"v{vector.count}{'i64' if vector.element == _INT else 'f64'}"
