"""The caller's arrays, lists and data frames as checked, read-only matrices."""

from collections.abc import Sequence
from numbers import Integral, Number
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.problem.columns import frames
from polytour.problem.limits import MAX_CITIES, MAX_DIMENSIONS, MIN_INTEGER_STAND_IN
from polytour.runtime.array_types import Array

Index = slice | Array


def matrix(
    value: object,
    name: str,
    *,
    coordinates: bool = False,
    square: bool = False,
    weights: bool = False,
) -> Array:
    """A non-empty 2-D view of real numbers, in which 1-D input is a column. Never copies arrays.

    Among `weights`, an integer too large to be held exactly can only stand in for "no way".
    """
    if frames.is_frame(value):
        value = frames.numbers_of(value, name, coordinates).numbers
    parts = value if isinstance(value, list | tuple) else [value]
    is_masked = any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, parts)))
    if is_masked and any(map(np.ma.is_masked, parts)):
        raise InputError(f"{name}: has masked entries")
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name}: its rows differ in length{_odd_row(value)}") from None
    if array.ndim not in (1, 2):
        given = f"shape {array.shape}" if array.ndim else f"a {type(value).__name__}"
        raise InputError(f"{name}: expected a 1-D or 2-D array of numbers, got {given}")
    if array.size == 0:
        raise InputError(f"{name}: is empty")
    if isinstance(value, list | tuple) and array.dtype.kind == "f" and _is_huge(array):
        array = np.array(value, dtype=object)  # NumPy may have rounded an integer
    array = array.reshape(len(array), -1)
    if len(array) > MAX_CITIES:
        raise InputError(f"{name}: has {len(array):,} rows; the limit is {MAX_CITIES:,}")
    if not square and array.shape[1] > MAX_DIMENSIONS:
        raise InputError(f"{name}: has {array.shape[1]:,} columns; the limit is {MAX_DIMENSIONS:,}")
    if array.dtype.kind == "O":
        array = _unboxed(_with_rounded_stand_ins(array) if weights else array, name)
    if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        raise InputError(f"{name}: expected real numbers of at most 64 bits, got {array.dtype}")
    array.flags.writeable = False
    return array


def take(array: Array, index: Index) -> Array:
    """`array[index]`, by the fastest route. `np.take` would copy all of a strided array."""
    if isinstance(index, slice) or not (array.flags.c_contiguous and array.flags.aligned):
        return array[index]
    return array.take(index, axis=0)


def _odd_row(rows: Any) -> str:
    sizes = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    odd = [at for at, size in enumerate(sizes) if size != sizes[0]]
    return f": row {odd[0]} has {sizes[odd[0]]}, but row 0 has {sizes[0]}" if odd else ""


def _is_huge(array: Array) -> bool:
    return bool(((abs(array) >= 2**53) & np.isfinite(array)).any())


def _with_rounded_stand_ins(array: Array) -> Array:
    """If they all fit, they stay integers. Otherwise the huge ones become floats."""
    if all(isinstance(cell, Integral) and abs(int(cell)) < 2**63 for cell in array.flat):
        return array

    def rounded(cell: object) -> object:
        is_huge = isinstance(cell, Integral) and MIN_INTEGER_STAND_IN <= abs(int(cell)) < 2**1023
        return float(cell) if is_huge else cell  # type: ignore[arg-type]

    return np.asarray(np.frompyfunc(rounded, 1, 1)(array))


def _unboxed(array: Array, name: str) -> Array:
    whole = all(isinstance(cell, Integral) for cell in array.flat)
    for (row, column), cell in np.ndenumerate(array):
        place = f"{name}: row {row}, column {column}"
        if not isinstance(cell, Number) or isinstance(cell, complex):
            raise InputError(f"{place} is {cell!r}, not a real number")
        if isinstance(cell, Integral) and (
            abs(int(cell)) >= 2**63 or not (whole or float(cell) == int(cell))
        ):
            raise InputError(f"{place} is an integer too large to be held exactly")
    return array.astype(np.int64 if whole else np.float64)


def joined(parts: list[Array]) -> Array:
    """One after another. If they were split from one array, that array and no copy of it."""
    if len(parts) == 1:
        return parts[0]
    whole, start = parts[0].base, 0
    if not (isinstance(whole, np.ndarray) and whole.shape == (sum(map(len, parts)),)):
        return np.concatenate(parts)
    for part in parts:
        if part.__array_interface__ != whole[start : start + len(part)].__array_interface__:
            return np.concatenate(parts)
        start += len(part)
    return whole


def parted(order: Array, lengths: Sequence[int]) -> list[Array]:
    """Views of these lengths, one after another."""
    return np.split(order, np.cumsum(lengths[:-1], dtype=np.int64))


def distinct(*parts: Array) -> Array:
    """The union of arrays of integers, in ascending order. NumPy's `unique` is far slower."""
    values = np.sort(np.concatenate(parts))
    is_first = np.ones(len(values), dtype=bool)
    np.not_equal(values[1:], values[:-1], out=is_first[1:])
    return values[is_first]


def heads_along(order: Array, lengths: Sequence[int] | Array) -> Array:
    """The city after each place in the order, which holds cycles of these lengths."""
    heads, ends = np.empty_like(order), np.cumsum(lengths)
    heads[:-1], heads[ends - 1] = order[1:], order[ends - lengths]
    return heads


def successors(cycles: list[Array]) -> Array:
    """Each city's next, in cycles that share no city."""
    order = joined(cycles)
    following = np.empty(len(order), dtype=np.int32)
    following[order] = heads_along(order, [*map(len, cycles)])
    return following
