"""What all kinds of weights have in common, and how the user's numbers are read."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..exact import float_total, total
from ..form import Rejected, floats, integer, require
from ..work import Array, Work, chunks
from .space import Space

BARRED = -(2**59)  # among integers, an arc or a leg that does not exist
MAX_WEIGHT = 2**58 + 2**55  # so that a barred leg and any other add up to less than any arc
MAX_PLACES = 22  # the last power of ten that a float holds exactly
DECIMAL_DIGITS = 1e15  # no two decimals of 15 digits are the same float


class Reading(NamedTuple):
    """How the numbers are read. The certificate states the first three, and they are tested."""

    places: int | None  # each is exactly a decimal of so many places; None if they are floats
    vector_places: int  # the same for a polyhedral metric's vectors
    big_m: float | None  # an entry that loses so much or more is taken as barred
    sign: int
    has_loops: bool  # otherwise the diagonal of a matrix is never read

    @staticmethod
    def of(numbers: Any, sign: int, has_loops: bool) -> "Reading":
        places = None
        vector_places = 0
        big_m = None
        if "places" in numbers:
            places = integer(numbers, "places", 0, MAX_PLACES + 1)
        if "vector_places" in numbers:
            vector_places = integer(numbers, "vector_places", 0, MAX_PLACES + 1)
        if "big_m" in numbers:
            (big_m,) = floats([numbers["big_m"]], "big-M values", 1).tolist()
            require(big_m > 0, "has a big-M out of range")
        return Reading(places, vector_places, big_m, sign, has_loops)


class Error(NamedTuple):
    """An arc that measures f weighs that to within `relative * |f| + absolute + residue`.

    A bound allows for the first two. The residue is only reported, in `Proof.error`.
    """

    relative: float = 0.0  # only for distances, which are never negative
    absolute: float = 0.0
    residue: float = 0.0


class Weight(NamedTuple):
    value: Fraction
    error: Fraction = Fraction(0)  # the true weight is no further away


class Weights(ABC):
    """They are negated for a shortest cover. Exact ones are measured in steps of 1 / scale."""

    sign: int
    scale: int | None  # None for floats
    width: int  # how many numbers it takes to weigh one arc
    largest: int | float  # no arc that exists is greater in size
    heaviest: int | float  # no arc weighs more
    error = Error()
    has_hubs = False
    barred_fault = "an arc is barred"

    @property
    def is_exact(self) -> bool:
        return self.scale is not None

    def check_hubs(self, named: Any, tails: Array, heads: Array) -> None:
        """An answer names the hub of each trip, if there are any hubs."""
        if named is not None:
            raise Rejected("names hubs, but these weights have none")

    def in_user_units(self, measured: int | float) -> Fraction:
        return Fraction(measured) / (self.scale or 1)

    @abstractmethod
    def measure(self, tails: Array, heads: Array) -> Array:
        """A new array for these arcs between rows, broadcast. Barred floats are minus infinity."""

    @abstractmethod
    def is_symmetric(self) -> bool:
        """Whether each arc measures the same as its reverse."""

    def weigh(self, tails: Array, heads: Array) -> Weight:
        """The total of a few arcs. Raises Rejected if one is barred."""
        measured = self.measure(tails, heads)
        if is_barred(measured).any():
            raise Rejected(self.barred_fault)
        if self.is_exact:
            return Weight(self.in_user_units(total(measured)))
        value = float_total(measured)
        relative, absolute, residue = map(Fraction, self.error)
        return Weight(value, relative * abs(value) + (absolute + residue) * len(measured))

    def stored_arcs(self) -> tuple[Array, Array] | None:
        """The tails and heads of all arcs that exist, if only those are stored."""
        return None

    def places(self, rows: Array) -> Array:
        """Numbers for each row, such that equal ones mean the same arcs; or none at all."""
        return np.empty((len(rows), 0))

    def space(self, rows: Array) -> Space | None:
        """These rows as points, if that lets floats rule out many arcs at once."""
        return None

    def _check_size(self) -> None:
        limit = MAX_WEIGHT if self.is_exact else 2.0**1022
        require(self.largest < limit, "reads weights that are too large for the checker")


def is_barred(measured: Array) -> Array:
    return np.isinf(measured) if measured.dtype.kind == "f" else measured == BARRED


class Table:
    """One of the user's arrays, as int64 in steps of `10**-places`, or else as floats.

    Without `losing`, every entry must be finite. With it, one may be barred by the infinity of that
    sign or by the big-M, and all are negated if need be, so that it is the low ones that lose.
    """

    def __init__(
        self,
        values: Array,
        places: int | None,
        work: Work,
        *,
        losing: int | None = None,
        big_m: float | None = None,
        skips_diagonal: bool = False,
    ) -> None:
        self.values = values
        self._places = places
        self._losing = losing
        self._big_m = np.inf if big_m is None else big_m
        self._may_bar = losing is not None and (values.dtype.kind == "f" or big_m is not None)

        def survey(part: slice) -> tuple[Array, Array, bool]:
            cells = values[part]
            if skips_diagonal:
                cells = cells.copy()
                np.fill_diagonal(cells[:, part], 0)
            return self._survey(cells)

        lows, highs, has_bars = zip(*work.map(survey, chunks(*values.shape)), strict=True)
        self._may_bar = any(has_bars)
        # Of each column, with a barred entry as 0. A table that may bar has one range for all.
        self.low = np.min(lows, axis=0)
        self.high = np.max(highs, axis=0)
        self.largest: int | float = max(-self.low.min().item(), self.high.max().item())

    def take(self, rows: Array | slice) -> Array:
        cells = self.values[rows] if isinstance(rows, slice) else self.values.take(rows, axis=0)
        return self.read(cells)

    def read(self, cells: Array) -> Array:
        """Some of its entries. They may be the same array."""
        if not self._may_bar:
            return self._signed(self._converted(cells))
        bars = self._bars(cells)
        numbers = self._signed(self._converted(np.where(bars, 0, cells)))
        return np.where(bars, -np.inf if self._places is None else BARRED, numbers)

    def _bars(self, cells: Array) -> Array:
        return np.multiply(cells, self._losing or 0, dtype=float) >= self._big_m

    def _signed(self, numbers: Array) -> Array:
        return -numbers if self._losing == 1 else numbers

    def _converted(self, cells: Array) -> Array:
        if self._places is None:
            return cells.astype(float, copy=False)
        if self._places == 0:
            return cells.astype(np.int64, copy=False)
        return np.rint(np.multiply(cells, 10.0**self._places, dtype=float)).astype(np.int64)

    def _survey(self, cells: Array) -> tuple[Array, Array, bool]:
        """The least and the greatest entries, once they are known to be what they are read as."""
        has_bars = False
        if self._may_bar:
            bars = self._bars(cells)
            has_bars = bool(bars.any())
            cells = np.where(bars, 0, cells) if has_bars else cells
        # NumPy reduces short rows slowly.
        by_column = cells.reshape(1, -1) if self._losing else np.ascontiguousarray(cells.T)
        ends = np.array([by_column.min(axis=1), by_column.max(axis=1)])
        if not np.isfinite(ends).all():
            raise Rejected("has weights that are not finite")

        largest = max(-ends.min().item(), ends.max().item())
        if self._places is None:
            are_floats = cells.dtype.kind == "f" or largest <= 2**53
            require(are_floats, "reads integers as floats, which cannot hold them")
        else:
            limit = DECIMAL_DIGITS / 10**self._places if self._places else 2**63
            require(largest < limit, "reads the weights as decimals of too many digits")
            if cells.dtype.kind == "f":
                again = self._converted(cells) / 10.0**self._places
                require((again == cells).all(), "reads the weights as decimals, which they are not")
        low, high = np.sort(self._signed(self._converted(ends)), axis=0)
        return low, high, has_bars
