"""Loads and times. A float among them is the decimal that it prints as."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..form import Rejected, array, require
from ..work import Array

MAX_AMOUNT = 2**50  # of any whole load or time, so that thousands of them add up within 64 bits
# Numbers that are no short decimals may pass a limit by this share of it, for each stop.
TOLERANCE = Fraction(1, 10**11)

Amount = Fraction | float  # the only floats are the infinities


def numbers(value: Any, what: str, shape: list[int | None], *, null: Any = math.nan) -> Array:
    """A file has null for an infinity."""
    if type(value) is list:
        try:
            cells = np.array(value, dtype=object)
            value = np.where(np.equal(cells, np.array(None)), null, cells).tolist()
        except (ValueError, RecursionError):
            raise Rejected(f"has {what} of the wrong shape or type") from None
    values = array(value, what, shape, "iuf")
    if np.isnan(values).any():
        raise Rejected(f"has {what} that are not numbers")
    is_whole = values.dtype.kind != "f" and values.max(initial=0) < 2**63
    return values.astype(np.int64 if is_whole else float, copy=False)


def amounts(value: Any, what: str, shape: list[int | None], *, may_be_infinite: bool) -> Array:
    """Numbers that are 0 or more."""
    values = numbers(math.inf if value is None else value, what, shape, null=math.inf)
    if (values < 0).any() or not (may_be_infinite or np.isfinite(values).all()):
        raise Rejected(f"has {what} below 0, or without end")
    return values


def exact(value: Any) -> Amount:
    number = np.asarray(value).item()
    return number if math.isinf(number) else Fraction(repr(number))


def shown(value: Amount) -> str:
    is_whole = value != math.inf and (value == int(value) or value > 2**53)
    return f"{int(value):,}" if is_whole else f"{float(value):,.15g}"


def as_decimals(values: Array) -> tuple[Array, int] | None:
    """Integers, and the power of ten by which they are the values. No two decimals of 15 digits
    are the same float, so if the quotient gives a value back, it is what the value prints as.
    """
    if values.dtype.kind != "f":
        return values, 1
    largest = float(values.max(initial=0))
    for power in (10**places for places in range(23)):
        if largest * power >= 1e15:
            break
        # The first few spare most passes over a large table.
        if all(
            (np.rint(some * power) / power == some).all() for some in (values.flat[:99], values)
        ):
            return np.rint(values * power).astype(np.int64), power
    return None


def floored(values: Array, factor: Fraction, most: int) -> Array:
    """Integers from 0 to `most`. None is above its value times the factor, unless that is negative.

    In floats, the value's reading, its conversion, the factor and two products each round by e, and
    8 e is taken off. What underflows is below 1 in any case.
    """
    if values.dtype.kind != "f":
        clipped = values.clip(0, min(math.floor(most / factor) + 1, 2**63 - 1))
        terms = (factor.numerator * max(int(clipped.max(initial=0)), 1), factor.denominator)
        if max(terms) < 2**63:
            return np.minimum(clipped * factor.numerator // factor.denominator, most)
    bits = factor.numerator.bit_length() - factor.denominator.bit_length()
    require(abs(bits) < 1900, "has a scale out of range")
    power = Fraction(2) ** (bits // 2)  # so that both parts of the factor are floats
    with np.errstate(over="ignore", under="ignore"):
        products = values * float(power) * (float(factor / power) * (1 - 2.0**-50))
    return products.clip(0, most).astype(np.int64)
