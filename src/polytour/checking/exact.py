"""Exact sums and comparisons of the user's numbers, whether integers, decimals or binary floats.

They are written apart from the solver's, so that a slip there cannot fool the check.
"""

import math
from fractions import Fraction

import numpy as np

from polytour.errors import InvalidResult
from polytour.runtime.array_types import Array

_MAX_PLACES = 22  # the last power of ten that a float holds exactly


def widened(values: Array) -> Array:
    """To 64 bits. Integers so large that two of them could overflow become Python's."""
    if values.dtype.kind == "f":
        return values.astype(float)
    is_huge = values.size > 0 and max(int(values.max()), -int(values.min())) >= 2**62
    return values.astype(object if is_huge else np.int64)


def in_one_type(*arrays: Array) -> list[Array]:
    """These widened arrays, in a type that holds them all exactly."""
    if all(values.dtype == arrays[0].dtype for values in arrays):
        return list(arrays)
    if all(_fits_floats(values) for values in arrays):
        return [values.astype(float) for values in arrays]
    as_fractions = np.frompyfunc(_as_fraction, 1, 1)
    return [as_fractions(values.astype(object)) for values in arrays]


def _fits_floats(values: Array) -> bool:
    return values.dtype.kind == "f" or np.abs(values).max(initial=0) <= 2**53


def _as_fraction(cell: float) -> Fraction | float:
    return Fraction(cell) if math.isfinite(cell) else cell


def largest_sums(first: Array, second: Array) -> Array:
    """In each row, the column where the exact sum is largest."""
    if first.dtype.kind != "f":
        return (first + second).argmax(axis=1)

    # Rounding keeps the order of sums but can make ties. What each sum lost decides those, and
    # Dekker's fast two-sum gives that exactly.
    with np.errstate(invalid="ignore", over="ignore"):
        rounded = first + second
        is_first_larger = np.abs(first) >= np.abs(second)
        lost = np.where(is_first_larger, (first - rounded) + second, (second - rounded) + first)
    is_top = rounded == rounded.max(axis=1, keepdims=True)
    return np.where(is_top, np.nan_to_num(lost), -np.inf).argmax(axis=1)


def decimal_digits(values: Array) -> tuple[Array, int]:
    """The integers that these decimals are at the fewest places, and that number of places."""
    if values.dtype.kind != "f":
        return values, 0
    for places in range(_MAX_PLACES + 1):
        whole = np.rint(values.astype(float) * 10.0**places)
        if np.array_equal(whole / 10.0**places, values) and np.abs(whole).max(initial=0) < 2**62:
            return whole.astype(np.int64), places
    raise InvalidResult(
        "result: takes a weight that is no decimal, although all were thought to be"
    )


def integer_sum(values: Array) -> int:
    """The high and the low bits are added apart, so that neither sum overflows."""
    if values.dtype == object:
        return sum(values.flat)
    wide = np.uint64 if values.dtype.kind == "u" else np.int64
    high, low = np.divmod(values.astype(wide), 2**31)
    return int(high.sum()) * 2**31 + int(low.sum())


def binary_sum(values: Array) -> Fraction:
    """A float is an integer times a power of two, so those of one power add up as integers."""
    fractions, exponents = np.frexp(values.astype(float).reshape(-1))
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    least = int(exponents.min(initial=0))

    # `bincount` adds in floats, so each mantissa is cut into halves whose sums stay exact.
    high, low = np.divmod(mantissas, 2**26)
    high_sums = np.bincount(exponents - least, weights=high)
    low_sums = np.bincount(exponents - least, weights=low)

    total = Fraction(0)
    for at in np.flatnonzero((high_sums != 0) | (low_sums != 0)).tolist():
        mantissa_sum = int(high_sums[at]) * 2**26 + int(low_sums[at])
        total += mantissa_sum * Fraction(2) ** (least + at - 53)
    return total
