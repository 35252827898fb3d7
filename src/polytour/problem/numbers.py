"""What kind of numbers a matrix holds, and arithmetic on them that loses nothing."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from polytour.errors import InputError, TooLarge
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_DECIMAL_DIGITS = 1e15  # every decimal of 15 digits survives the trip through a float
_MAX_PLACES = 22  # the last power of ten that a float holds exactly
_FOLD = 64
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


def survey(
    array: Array, name: str, run: Run, *, bar: float | None = None, diagonal: bool = True
) -> Survey:
    """One pass over the matrix, which refuses NaN and any infinity but `bar`.

    That infinity counts as 0, and so does the diagonal if it is to be left out.
    """
    floating = array.dtype.kind == "f"

    def cells(chunk: slice) -> Array:
        part = array[chunk].astype(float if floating else array.dtype, copy=not diagonal)
        if not diagonal:
            np.fill_diagonal(part[:, chunk], 0)
        return part

    guess = _places(np.nan_to_num(cells(slice(0, 32)), posinf=0, neginf=0), 0) if floating else 0

    def look(chunk: slice) -> tuple[Array, Array, int | None, bool]:
        part = cells(chunk)
        low, high = _extremes(part)
        infinite = floating and not (np.isfinite(low).all() and np.isfinite(high).all())
        if infinite:
            part = part if bar is None else np.where(part == bar, 0.0, part)
            for row, column in np.argwhere(~np.isfinite(part))[:1]:
                what = "NaN" if np.isnan(part[row, column]) else f"{part[row, column]}inity"
                what += f", and only {bar}inity bars" if bar and what != "NaN" else ""
                raise InputError(f"{name}: row {chunk.start + row}, column {column} is {what}")
            low, high = _extremes(part)
        places = _places(part, guess) if floating and guess is not None else guess
        return low, high, places, infinite

    lows, highs, places, infinite = zip(*run.map(look, chunks(*array.shape)), strict=True)
    low, high = np.min(lows, axis=0), np.max(highs, axis=0)
    if not floating:
        if int(high.max()) >= 2**63:
            raise TooLarge(f"{name}: {high.max()} is too large for a signed 64-bit integer")
        return Survey(low.astype(np.int64), high.astype(np.int64), 1, False)
    scale = None if None in places else 10 ** max(places)
    if scale and not fits(max(-float(low.min()), float(high.max())), scale):
        scale = None
    return Survey(low, high, scale, any(infinite))


def common_scale(surveys: Sequence[Survey]) -> int | None:
    """The power of ten that makes all these matrices whole, if each has one."""
    scales = [each.scale or 0 for each in surveys]
    return max(scales) if all(scales) else None


def fits(largest: float, scale: int) -> bool:
    """Whether floats up to this size are still exact once scaled to integers."""
    return largest * scale < (2.0**62 if scale == 1 else _DECIMAL_DIGITS)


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
    return Fraction((int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum()))


def _float_total(rest: Array) -> Fraction:
    """Error-free extraction: adding and removing a large power of two splits off the leading bits
    of every value. Those all lie on one coarse grid, so their sum in floats is exact.
    """
    headroom, exact = (len(rest) + 2).bit_length() + 1, Fraction(0)
    while len(rest) > _FEW_FLOATS:
        exponent = math.frexp(max(-rest.min(), rest.max()))[1] + headroom
        if exponent > 1022:
            break
        leading = rest + 2.0**exponent
        leading -= 2.0**exponent
        exact += Fraction(float(leading.sum()))
        rest -= leading
        rest = rest if rest[:_FEW_FLOATS].any() else rest[rest != 0]
    parts = rest.tolist()
    while nearest := math.fsum(parts):  # each pass takes the next 53 bits of the sum
        exact += Fraction(nearest)
        parts.append(-nearest)
    return exact


def sum_error(first: Array, second: Array) -> Array:
    """Exactly what `first + second` loses in floats, by Knuth's two-sum."""
    rounded = first + second
    share_of_second = rounded - first
    return (first - (rounded - share_of_second)) + (second - share_of_second)


def dot(first: Array, second: Array) -> int:
    """The inner product of integers, which may be beyond 64 bits."""
    used = np.flatnonzero((first != 0) & (second != 0))
    return sum(map(operator.mul, first[used].tolist(), second[used].tolist()))


def float_above(value: Fraction) -> float:
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def _extremes(part: Array) -> tuple[Array, Array]:
    # NumPy reduces a few long columns slowly, so fold the rows side by side first.
    if len(part) % _FOLD or not part.flags.c_contiguous:
        return part.min(axis=0), part.max(axis=0)
    wide = part.reshape(-1, _FOLD * part.shape[1])
    low, high = wide.min(axis=0).reshape(_FOLD, -1), wide.max(axis=0).reshape(_FOLD, -1)
    return low.min(axis=0), high.max(axis=0)


def _places(part: Array, fewest: int) -> int | None:
    largest = float(max(-part.min(), part.max()))
    for places in range(fewest, _MAX_PLACES + 1):
        if not fits(largest, 10**places):
            break
        if np.array_equal(np.rint(part * 10.0**places) / 10.0**places, part):
            return places
    return None
