"""The numbers of a capacity or a schedule, read from what the user gives and written to a file."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Number
from typing import Any

import numpy as np

from polytour.errors import InputError, error_in_row
from polytour.problem.arrays import matrix
from polytour.problem.columns.frame_labels import has_meaningful_index, index_labels
from polytour.problem.columns.frames import is_frame
from polytour.problem.weights import order_by_name
from polytour.runtime.array_types import Array

GRID_POINTS = 10**13  # numbers that cannot be exact are rounded down onto at most so many


def table(given: Any, name: str, *, missing: Sequence[float] = (math.nan,)) -> Array:
    """A new 2-D array of 64-bit numbers. `missing` is what None stands for, in each column."""
    if is_frame(given):
        given = np.asarray(given)
    if _is_time_of_day(given):
        raise InputError(f"{name}: holds dates or times; give numbers, such as minutes since 0:00")
    try:
        cells = np.asarray(given)
    except ValueError:
        cells = np.empty(0)  # `matrix` names the row that has another length
    if cells.dtype.kind == "O" and cells.ndim and len(missing) in (1, cells.shape[-1]):
        given = np.where(np.equal(cells, np.array(None)), np.array(missing, dtype=object), cells)

    numbers = matrix(given, name, square=True, weights=True)
    is_short_float = numbers.dtype.kind == "f" and numbers.itemsize < 8
    if is_short_float and numbers.shape[1] <= 2:
        numbers = numbers.astype(str)  # so that 0.1 in 32 bits is still 0.1
    is_whole = numbers.dtype.kind in "biu" and int(numbers.max()) < 2**63
    return numbers.astype(np.int64 if is_whole else float)


def column(given: Any, name: str, rows: int, unread: list[int]) -> Array:
    """A finite number, 0 or more, for each row. Those of the `unread` rows become 0."""
    numbers = table(given, name)
    if numbers.shape != (rows, 1):
        shown = f"{len(numbers):,}" if numbers.shape[1] == 1 else f"the shape {numbers.shape}"
        raise InputError(f"{name}: expected a number for each of the {rows:,} rows, got {shown}")
    numbers = numbers.reshape(-1)
    numbers[unread] = 0
    odd = np.flatnonzero(~np.isfinite(numbers) | (numbers < 0))
    if len(odd):
        raise error_in_row(name, odd[0], f" has {numbers[odd[0]]}; expected 0 or more")
    return read_only(numbers)


def number(given: Any, name: str) -> int | float:
    """One that is 0 or more. It may be infinite."""
    is_number = isinstance(given, Number) and not isinstance(given, bool | complex)
    value = table([given], name).item() if is_number else math.nan
    if not value >= 0:
        raise InputError(f"{name}: expected a number, 0 or more, got {given!r}")
    return value


def in_order_of(labels: Sequence[Any] | None, given: Any, name: str) -> Any:
    """A pandas series or frame whose index names the cities is put in their order."""
    if labels is None or not hasattr(type(given), "iloc") or not has_meaningful_index(given):
        return given
    order = order_by_name(labels, index_labels(given), name)
    return given if order is None else given.iloc[order]


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def exact(value: int | float) -> Fraction:
    """A float is taken as the decimal that it prints as."""
    return Fraction(repr(value))


def shown(value: Fraction | float) -> str:
    """For a message."""
    return f"{int(value):,}" if value == int(value) else f"{float(value):,.13g}"


def grid_scale(largest: Fraction, points: int) -> Fraction:
    """The greatest power of ten that takes a positive number to at most so many."""
    digits = math.log10(largest.numerator) - math.log10(largest.denominator)
    scale = Fraction(10) ** (math.floor(math.log10(points) - digits) + 1)
    while largest * scale > points:
        scale /= 10
    return scale


def rounded_down(values: Array, factor: Fraction, most: int) -> Array:
    """Whole numbers from 0 to `most`, none of which is above its value times the factor.

    One more is taken off than rounding calls for. So whoever works them out again, with other
    errors in the last digits, gets no less, and every bound holds for their numbers too.
    """
    # The factor may be beyond floats, so it comes in two parts.
    power = Fraction(2) ** ((factor.numerator.bit_length() - factor.denominator.bit_length()) // 2)
    with np.errstate(over="ignore"):
        products = values * float(power)
        products *= float(factor / power)
    products -= 1
    return products.clip(0, most, out=products).astype(np.int64)


def stated_scales(scales: Mapping[str, Fraction]) -> dict[str, list[int]]:
    """As a certificate holds them."""
    return {name: [scale.numerator, scale.denominator] for name, scale in scales.items()}


def with_nulls(value: Any) -> Any:
    """As JSON holds it, which has no infinity."""
    array = np.asarray(value)
    if array.dtype.kind != "f" or np.isfinite(array).all():
        return array.tolist()
    return np.where(np.isinf(array), np.array(None), array).tolist()


def _is_time_of_day(given: Any) -> bool:
    return getattr(getattr(given, "dtype", None), "kind", None) in ("M", "m")
