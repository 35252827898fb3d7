"""What kind of numbers a matrix holds, and arithmetic on them that loses nothing."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polytour.errors import TooLarge, error_in_row
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_DECIMAL_DIGITS = 1e15  # every decimal of 15 digits survives the trip through a float
_MAX_PLACES = 22  # the last power of ten that a float holds exactly
_GUESSING_ROWS = 32  # from which the number of decimal places is guessed
_FOLD = 64  # rows that are laid side by side to find the columns' extremes
_FEW_FLOATS = 200  # which Python's own exact sum adds faster than NumPy can


@dataclass(frozen=True)
class Survey:
    """The range of each column, and the power of ten that makes every entry whole, if one does."""

    low: Array
    high: Array
    scale: int | None
    has_infinity: bool

    @property
    def largest(self) -> int | float:
        return max(-self.low.min().item(), self.high.max().item())


class _ChunkSurvey(NamedTuple):
    low: Array
    high: Array
    places: int | None  # decimal places; None if no number of them makes every entry whole
    has_infinity: bool


def survey(
    array: Array, name: str, run: Run, *, bar: float | None = None, diagonal: bool = True
) -> Survey:
    """One pass over the matrix, which refuses NaN and any infinity but `bar`.

    That infinity counts as 0, and so does the diagonal if it is to be left out.
    """
    if array.dtype.kind == "f":
        return _survey_floats(array, name, run, bar, diagonal)

    def look(rows: slice) -> tuple[Array, Array]:
        run.tick()
        return _extremes(_cells(array, rows, diagonal))

    lows, highs = zip(*run.map(look, chunks(*array.shape)), strict=True)
    low = np.min(lows, axis=0)
    high = np.max(highs, axis=0)
    if int(high.max()) >= 2**63:
        raise TooLarge(f"{name}: {high.max()} is too large for a signed 64-bit integer")
    return Survey(low.astype(np.int64), high.astype(np.int64), scale=1, has_infinity=False)


def _survey_floats(array: Array, name: str, run: Run, bar: float | None, diagonal: bool) -> Survey:
    # No chunk need try fewer places than the first rows have, or any if those are no decimals.
    first_rows = _cells(array, slice(0, _GUESSING_ROWS), diagonal)
    fewest_places = _decimal_places(np.nan_to_num(first_rows, posinf=0, neginf=0), fewest=0)

    def look(rows: slice) -> _ChunkSurvey:
        run.tick()
        part = _cells(array, rows, diagonal)
        low, high = _extremes(part)
        is_finite = np.isfinite(low).all() and np.isfinite(high).all()
        if not is_finite:
            part = _without_bars(part, bar, name, first_row=rows.start)
            low, high = _extremes(part)
        places = None if fewest_places is None else _decimal_places(part, fewest_places)
        return _ChunkSurvey(low, high, places, has_infinity=not is_finite)

    lows, highs, places, has_infinity = zip(*run.map(look, chunks(*array.shape)), strict=True)
    low = np.min(lows, axis=0)
    high = np.max(highs, axis=0)
    largest = max(-float(low.min()), float(high.max()))
    scale = None
    if None not in places and fits(largest, 10 ** max(places)):
        scale = 10 ** max(places)
    return Survey(low, high, scale, any(has_infinity))


def _cells(array: Array, rows: slice, diagonal: bool) -> Array:
    """These rows, with floats in 64 bits, and with the diagonal as 0 if it is to be left out."""
    dtype = float if array.dtype.kind == "f" else array.dtype
    part = array[rows].astype(dtype, copy=not diagonal)
    if not diagonal:
        np.fill_diagonal(part[:, rows], 0)
    return part


def _without_bars(part: Array, bar: float | None, name: str, first_row: int) -> Array:
    """With 0 for each infinity that bars. Raises InputError at NaN or at any other infinity."""
    if bar is not None:
        part = np.where(part == bar, 0.0, part)
    faults = np.argwhere(~np.isfinite(part))
    if not len(faults):
        return part

    row, column = faults[0]
    cell = part[row, column]
    if np.isnan(cell):
        what = "NaN"
    elif bar is None:
        what = _spelt_out(cell)
    else:
        what = f"{_spelt_out(cell)}, and only {_spelt_out(bar)} bars"
    raise error_in_row(name, first_row + row, f", column {column} is {what}")


def _spelt_out(infinity: float) -> str:
    return "infinity" if infinity > 0 else "-infinity"


def common_scale(surveys: Sequence[Survey]) -> int | None:
    """The power of ten that makes all these matrices whole, if each has one."""
    scales = [each.scale for each in surveys if each.scale is not None]
    return max(scales) if len(scales) == len(surveys) else None


def fits(largest: float, scale: int) -> bool:
    """Whether floats up to this size are still exact once scaled to integers."""
    limit = 2.0**62 if scale == 1 else _DECIMAL_DIGITS
    return largest * scale < limit


def scaled(array: Array, scale: int) -> Array:
    """The integers that `scale` makes of a surveyed matrix."""
    if scale != 1:
        array = np.multiply(array, float(scale), dtype=float)
        np.rint(array, out=array)
    return np.ascontiguousarray(array, dtype=np.int64)


def total(values: Array) -> Fraction:
    """The exact sum of int64 values, or of finite floats."""
    if values.dtype.kind == "f":
        return _float_total(values.astype(float).reshape(-1))
    # The high and the low bits are added apart, so that neither sum overflows.
    high = int((values >> 32).sum())
    low = int((values & 0xFFFFFFFF).sum())
    return Fraction((high << 32) + low)


def _float_total(rest: Array) -> Fraction:
    """The exact sum by error-free extraction, which overwrites the array.

    Adding and removing a large power of two splits off the leading bits of every value. Those all
    lie on one coarse grid, so their sum in floats is exact.
    """
    headroom = (len(rest) + 2).bit_length() + 1
    exact = Fraction(0)
    while len(rest) > _FEW_FLOATS:
        _, exponent = math.frexp(max(-rest.min(), rest.max()))
        if exponent + headroom > 1022:
            break
        power = 2.0 ** (exponent + headroom)
        leading = rest + power
        leading -= power
        exact += Fraction(float(leading.sum()))
        rest -= leading
        # Dropping the zeros takes a pass, so it waits until they seem to be most of what is left.
        if not rest[:_FEW_FLOATS].any():
            rest = rest[rest != 0]

    # Each pass takes the next 53 bits of the sum.
    parts = rest.tolist()
    nearest = math.fsum(parts)
    while nearest != 0:
        exact += Fraction(nearest)
        parts.append(-nearest)
        nearest = math.fsum(parts)
    return exact


def sum_error(first: Array, second: Array) -> Array:
    """Exactly what `first + second` loses in floats, by Knuth's two-sum."""
    rounded = first + second
    share_of_second = rounded - first
    share_of_first = rounded - share_of_second
    return (first - share_of_first) + (second - share_of_second)


def dot(first: Array, second: Array) -> int:
    """The inner product of integers, which may be beyond 64 bits."""
    used = np.flatnonzero((first != 0) & (second != 0))
    return sum(map(operator.mul, first[used].tolist(), second[used].tolist()))


def float_above(value: Fraction) -> float:
    """The least float that is not below the value."""
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def _extremes(part: Array) -> tuple[Array, Array]:
    """The least and the greatest of each column."""
    if len(part) % _FOLD != 0 or not part.flags.c_contiguous:
        return part.min(axis=0), part.max(axis=0)
    # NumPy reduces a few long columns slowly, so fold the rows side by side first.
    wide = part.reshape(-1, _FOLD * part.shape[1])
    lows = wide.min(axis=0).reshape(_FOLD, -1)
    highs = wide.max(axis=0).reshape(_FOLD, -1)
    return lows.min(axis=0), highs.max(axis=0)


def _decimal_places(part: Array, fewest: int) -> int | None:
    """The fewest places, from so many on, at which all these floats are exact decimals."""
    largest = float(max(-part.min(), part.max()))
    for places in range(fewest, _MAX_PLACES + 1):
        if not fits(largest, 10**places):
            break
        if np.array_equal(np.rint(part * 10.0**places) / 10.0**places, part):
            return places
    return None
