"""Sums, products and comparisons that lose nothing."""

import operator
from fractions import Fraction

import numpy as np

from .work import Array, slices

ROUNDING = 2.0**-53  # e: no operation on floats is off by more, relative to its result
_FLOATS_AT_ONCE = 2**25  # of 27 bits each, whose sum a float still holds


def total(values: Array) -> int:
    """Of int64 values. The high and the low bits are added apart, so that neither sum overflows."""
    high = int((values >> 32).sum())
    low = int((values & 0xFFFFFFFF).sum())
    return (high << 32) + low


def float_total(values: Array) -> Fraction:
    """A float is an integer times a power of two, so those of one power add up as integers."""
    found = Fraction(0)
    values = values.reshape(-1)
    for part in slices(len(values), _FLOATS_AT_ONCE):
        fractions, exponents = np.frexp(values[part])
        mantissas = np.ldexp(fractions, 53).astype(np.int64)
        least = int(exponents.min())
        # `bincount` adds in floats, so each mantissa is cut into halves whose sums stay exact.
        high = np.bincount(exponents - least, weights=mantissas >> 26)
        low = np.bincount(exponents - least, weights=mantissas & (2**26 - 1))
        whole = 0
        for at in np.flatnonzero((high != 0) | (low != 0)).tolist():
            whole += ((int(high[at]) << 26) + int(low[at])) << at
        found += whole * Fraction(2) ** (least - 53)
    return found


def dot(first: Array, second: Array) -> int:
    """The inner product of integers, which may be beyond 64 bits."""
    used = np.flatnonzero((first != 0) & (second != 0))
    return sum(map(operator.mul, first[used].tolist(), second[used].tolist()))


def sum_error(first: Array, second: Array) -> Array:
    """Exactly what `first + second` loses in floats, by Knuth's two-sum; 0 if one is infinite."""
    with np.errstate(invalid="ignore"):
        rounded = first + second
        share_of_second = rounded - first
        share_of_first = rounded - share_of_second
        lost = (first - share_of_first) + (second - share_of_second)
    return np.where(np.isfinite(rounded), lost, 0)


def distinct(values: Array) -> Array:
    """In ascending order. For integers this is much faster than `np.unique`."""
    ordered = np.sort(values)
    is_new = np.ones(len(ordered), dtype=bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]
