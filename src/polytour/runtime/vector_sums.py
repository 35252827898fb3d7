"""Sums over the axes of two points, by vector instructions and yet the same on every processor.

A compiler that may reorder a sum does so to suit the processor, which changes the last digit. Then
an answer would depend on whose machine code was loaded. So the order is fixed here: eight running
sums over whole blocks of eight axes, folded in halves, plus the sum of the other axes in turn.
"""

from collections.abc import Callable
from typing import Any

import numba.extending
import numpy as np
from llvmlite import ir
from numba import types

from polytour.runtime.array_types import FloatRows
from polytour.runtime.jit import small_helper

_BLOCK = 8


@small_helper
def sum_over_axes(points: FloatRows, one: int, other: int, sign: float, squared: bool) -> float:
    """Of `abs(points[one] + sign * points[other])`, or of its square. The sign is 1 or -1."""
    width = points.shape[1]
    blocks = width // _BLOCK
    total = 0.0
    # Unsigned indices need no check for wrapping.
    x = np.uint64(one)
    y = np.uint64(other)
    for rest in range(width % _BLOCK):
        axis = np.uint64(blocks * _BLOCK + rest)
        term = points[x, axis] + sign * points[y, axis]
        total += term * term if squared else abs(term)
    if blocks:
        total += _sum_of_blocks(points, one, other, blocks, sign, squared)
    return total


def _sum_of_blocks(
    points: FloatRows, one: int, other: int, blocks: int, sign: float, squared: bool
) -> float:
    """What the instructions below compute. It is run only if Numba is switched off."""
    terms = points[one] + sign * points[other]
    sums = np.zeros(_BLOCK)
    for block in terms[: blocks * _BLOCK].reshape(blocks, _BLOCK):
        sums += block * block if squared else abs(block)
    while len(sums) > 1:
        half = len(sums) // 2
        sums = sums[:half] + sums[half:]
    return float(sums[0])


@numba.extending.overload(  # type: ignore[untyped-decorator]
    _sum_of_blocks, jit_options={"forceinline": True}
)
def _compiled_sum_of_blocks(
    points: FloatRows, one: int, other: int, blocks: int, sign: float, squared: bool
) -> Callable[..., float]:
    def by_addresses(
        points: FloatRows, one: int, other: int, blocks: int, sign: float, squared: bool
    ) -> float:
        start = np.int64(points.ctypes.data)
        stride = points.strides[0]
        return _sum_at(start + one * stride, start + other * stride, blocks, sign, squared)

    return by_addresses


@numba.extending.intrinsic  # type: ignore[untyped-decorator]
def _sum_at(typing: Any, one: Any, other: Any, blocks: Any, sign: Any, squared: Any) -> Any:
    integer = types.int64
    return types.float64(integer, integer, integer, types.float64, types.boolean), _write_loop


def _write_loop(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
    """In LLVM's language, for two addresses and at least one block."""
    one, other, blocks, sign, squared = arguments
    integer = ir.IntType(64)
    vector = ir.VectorType(ir.DoubleType(), _BLOCK)
    zeros = ir.Constant(vector, [0.0] * _BLOCK)
    signs = zeros
    for place in range(_BLOCK):
        signs = builder.insert_element(signs, sign, ir.IntType(32)(place))

    before = builder.block
    loop = builder.append_basic_block("blocks")
    after = builder.append_basic_block("fold")
    builder.branch(loop)
    builder.position_at_end(loop)
    block = builder.phi(integer)
    sums = builder.phi(vector)

    def block_at(address: Any) -> Any:
        offset = builder.mul(block, integer(8 * _BLOCK))
        pointer = builder.inttoptr(builder.add(address, offset), ir.PointerType(vector))
        return builder.load(pointer, align=1, typ=vector)

    terms = builder.fadd(block_at(one), builder.fmul(signs, block_at(other)))
    absolute = builder.module.declare_intrinsic(
        f"llvm.fabs.v{_BLOCK}f64", fnty=ir.FunctionType(vector, [vector])
    )
    sizes = builder.call(absolute, [terms])
    next_sums = builder.fadd(sums, builder.select(squared, builder.fmul(terms, terms), sizes))
    next_block = builder.add(block, integer(1))
    block.add_incoming(integer(0), before)
    block.add_incoming(next_block, loop)
    sums.add_incoming(zeros, before)
    sums.add_incoming(next_sums, loop)
    builder.cbranch(builder.icmp_signed("<", next_block, blocks), loop, after)

    builder.position_at_end(after)
    return _folded(builder, next_sums)


def _folded(builder: Any, sums: Any) -> Any:
    """Adds the upper half to the lower, until one number is left."""

    def part(start: int, count: int) -> Any:
        places = ir.Constant(ir.VectorType(ir.IntType(32), count), [*range(start, start + count)])
        return builder.shuffle_vector(sums, sums, places)

    while sums.type.count > 1:
        half = sums.type.count // 2
        sums = builder.fadd(part(0, half), part(half, half))
    return builder.extract_element(sums, ir.IntType(32)(0))
