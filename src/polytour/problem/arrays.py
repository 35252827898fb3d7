"""The caller's arrays, lists and data frames as checked, read-only matrices."""

from collections.abc import Sequence
from itertools import pairwise
from numbers import Integral, Number
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.problem.columns import frames
from polytour.problem.limits import MAX_CITIES, MAX_DIMENSIONS, MIN_INTEGER_BIG_M
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks, current

Index = slice | Array

_MANY_PARTS = 10_000  # are copied sooner than their places are looked up
_LONG_RUN = 16  # of parts of one length, which are then made sooner as the rows of a matrix


def matrix(
    value: object,
    name: str,
    *,
    coordinates: bool = False,
    square: bool = False,
    weights: bool = False,
) -> Array:
    """A non-empty 2-D view of real numbers, in which 1-D input is a column. Never copies arrays.

    Among `weights`, an integer too large to be held exactly can only be a big-M, for "no way".
    """
    if frames.is_frame(value):
        value = frames.numbers_of(value, name, coordinates).numbers
    array = _as_two_dimensional(value, name)
    rows, columns = array.shape
    if rows > MAX_CITIES:
        raise InputError(f"{name}: has {rows:,} rows; the limit is {MAX_CITIES:,}")
    if not square and columns > MAX_DIMENSIONS:
        raise InputError(f"{name}: has {columns:,} columns; the limit is {MAX_DIMENSIONS:,}")

    if array.dtype.kind == "O":
        if weights:
            array = _with_big_m_as_floats(array)
        array = _unboxed(array, name)
    check_real(array.dtype, name)
    array.flags.writeable = False
    return array


def check_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind not in "biuf" or dtype.itemsize > 8:
        raise InputError(f"{name}: expected real numbers of at most 64 bits, got {dtype}")


def take(array: Array, index: Index) -> Array:
    """`array[index]`, by the fastest route. `np.take` would copy all of a strided array."""
    if isinstance(index, slice) or not (array.flags.c_contiguous and array.flags.aligned):
        return array[index]
    return array.take(index, axis=0)


def _as_two_dimensional(value: object, name: str) -> Array:
    """A new view, whose flags can be set without touching the caller's array."""
    if _has_masked_entries(value):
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
    if isinstance(value, list | tuple) and array.dtype.kind == "f" and _has_huge_entries(array):
        array = np.array(value, dtype=object)  # NumPy may have rounded an integer
    return array.reshape(len(array), -1)


def _has_masked_entries(value: object) -> bool:
    parts = value if isinstance(value, list | tuple) else [value]
    # A long list has only a few types, so those are quicker to look at first.
    types = set(map(type, parts))
    if not any(issubclass(kind, np.ma.MaskedArray) for kind in types):
        return False
    return any(np.ma.is_masked(part) for part in parts)


def _odd_row(rows: Any) -> str:
    """The end of a message, which names the first row of another length than row 0."""
    sizes = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    for row, size in enumerate(sizes):
        if size != sizes[0]:
            return f": row {row} has {size}, but row 0 has {sizes[0]}"
    return ""


def _has_huge_entries(array: Array) -> bool:
    """Whether some are so large that floats no longer hold every integer."""
    return bool(((abs(array) >= 2**53) & np.isfinite(array)).any())


def _with_big_m_as_floats(array: Array) -> Array:
    """If all cells fit 64-bit integers, they stay so. Otherwise the huge ones become floats."""
    if all(isinstance(cell, Integral) and abs(int(cell)) < 2**63 for cell in array.flat):
        return array

    def rounded(cell: object) -> object:
        if isinstance(cell, Integral) and MIN_INTEGER_BIG_M <= abs(int(cell)) < 2**1023:
            return float(cell)
        return cell

    return np.asarray(np.frompyfunc(rounded, 1, 1)(array))


def _unboxed(array: Array, name: str) -> Array:
    """From Python's objects to 64-bit numbers, none of which may be a rounded integer."""
    are_all_whole = all(isinstance(cell, Integral) for cell in array.flat)
    for (row, column), cell in np.ndenumerate(array):
        place = f"{name}: row {row}, column {column}"
        if not isinstance(cell, Number) or isinstance(cell, complex):
            raise InputError(f"{place} is {cell!r}, not a real number")
        if isinstance(cell, Integral):
            whole = int(cell)
            is_exact = abs(whole) < 2**63 and (are_all_whole or float(whole) == whole)
            if not is_exact:
                raise InputError(f"{place} is an integer too large to be held exactly")
    return array.astype(np.int64 if are_all_whole else np.float64)


def joined(parts: list[Array]) -> Array:
    """One after another. If a few were split from one array, that array and no copy of it."""
    if len(parts) == 1:
        return parts[0]
    whole = parts[0].base
    if len(parts) < _MANY_PARTS and isinstance(whole, np.ndarray) and _is_split_into(whole, parts):
        return whole
    return np.concatenate(parts)


def _is_split_into(whole: Array, parts: list[Array]) -> bool:
    """Whether the parts are views of the whole that follow one another, and leave nothing out."""
    if whole.shape != (sum(len(part) for part in parts),):
        return False
    start = 0
    for part in parts:
        stop = start + len(part)
        if part.__array_interface__ != whole[start:stop].__array_interface__:
            return False
        start = stop
    return True


def parted(order: Array, lengths: Sequence[int] | Array) -> list[Array]:
    """Views of these lengths, one after another."""
    lengths = np.asarray(lengths, dtype=np.int64)
    borders = np.append(0, lengths.cumsum())
    changes = np.flatnonzero(np.diff(lengths, prepend=-1, append=-1))
    if len(changes) * _LONG_RUN > len(lengths):
        return [order[start:stop] for start, stop in pairwise(borders.tolist())]
    parts: list[Array] = []
    for first, last in pairwise(changes.tolist()):
        rows = order[borders[first] : borders[last]].reshape(last - first, -1)
        for some in chunks(len(rows)):
            current().tick()
            parts.extend(rows[some])
    return parts


def spans(starts: Array, lengths: Array) -> Array:
    """So many consecutive numbers from each start, one span after another."""
    shifts = starts - (lengths.cumsum() - lengths)
    return np.repeat(shifts, lengths) + np.arange(lengths.sum())


def distinct(*parts: Array) -> Array:
    """The union of arrays of integers, in ascending order. NumPy's `unique` is far slower."""
    values = np.sort(np.concatenate(parts))
    is_first = np.ones(len(values), dtype=bool)
    np.not_equal(values[1:], values[:-1], out=is_first[1:])
    return values[is_first]


def stable_order(numbers: Array) -> Array:
    """A stable `argsort` of numbers from 0 to below 2**32, by a plain sort, which is far faster."""
    keys = numbers.astype(np.int64) << 31
    keys |= np.arange(len(numbers))
    keys.sort()
    keys &= 2**31 - 1
    return keys


def first_of_same(values: Array) -> Array:
    """For each place, the first that holds the same value."""
    order = np.argsort(values)
    ascending = values[order]
    starts = np.flatnonzero(np.append(True, ascending[1:] != ascending[:-1]))
    first = np.empty_like(order)
    first[order] = np.repeat(np.minimum.reduceat(order, starts), np.diff(starts, append=len(order)))
    return first


def heads_along(order: Array, lengths: Sequence[int] | Array) -> Array:
    """The city after each place in the order, which holds cycles of these lengths."""
    ends = np.cumsum(lengths)
    starts = ends - lengths
    heads = np.empty_like(order)
    heads[:-1] = order[1:]
    heads[ends - 1] = order[starts]
    return heads


def successors(order: Array, lengths: Sequence[int] | Array | None = None) -> Array:
    """Each city's next, in cycles of these lengths that share no city. By default there is one."""
    following = np.empty(len(order), dtype=np.int32)
    following[order] = heads_along(order, [len(order)] if lengths is None else lengths)
    return following
