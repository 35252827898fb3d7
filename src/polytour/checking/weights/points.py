"""Distances between points under a norm, or under a polyhedral metric."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ..exact import ROUNDING
from ..form import Rejected, array, require
from ..work import Array, Work
from .base import Error, Reading, Table, Weights
from .space import Distance, Space, fits_floats
from .symmetry import are_legs_symmetric

NORMS = {"l1": Distance.L1, "linf": Distance.LINF, "l2": Distance.L2}
MAX_LEGS = 2**28  # cities times tunnels, beyond which holding them all takes gigabytes
_PAIRING = 2.0**-48  # vectors of floats count as opposite if they are to within this share


class Points(Weights):
    """Under a symmetric distance, unless a subclass says otherwise."""

    metric: str

    def __init__(self, points: Array, places: int | None, sign: int, work: Work) -> None:
        self.sign = sign
        self.scale = None if places is None else 10**places
        self.given = points
        self.width = points.shape[1]
        self._work = work
        # Integers stay integers until they are near 0, where floats hold more of their digits.
        is_whole = places is None and points.dtype.kind != "f"
        self.table = Table(points, 0 if is_whole else places, work)
        lows = self.table.low.tolist()
        self.spans = [high - low for low, high in zip(lows, self.table.high.tolist(), strict=True)]
        if max(self.spans) >= (2.0**1023 if self.table.low.dtype.kind == "f" else 2**63):
            raise Rejected("has points that are too far apart")

    def measure(self, tails: Array, heads: Array) -> Array:
        lengths = self._between(self._by_axis(tails), self._by_axis(heads))
        return lengths if self.sign > 0 else -lengths

    def is_symmetric(self) -> bool:
        return True

    def places(self, rows: Array) -> Array:
        return self.given[rows]

    @abstractmethod
    def _between(self, first: Array, second: Array) -> Array:
        """From two (d, ...) arrays of points, broadcast."""

    def _load(self, rows: Array) -> Array:
        points = self.table.take(rows)
        if self.is_exact or points.dtype.kind == "f":
            return points
        return (points - self.table.low).astype(float)

    def _by_axis(self, rows: Array) -> Array:
        points = self._load(rows.reshape(-1))
        return np.ascontiguousarray(points.T).reshape(points.shape[1], *rows.shape)

    def _from_row_0(self, rows: Array) -> Array:
        """As floats. For exact weights that fit floats, nothing is rounded."""
        return (self._load(rows) - self._load(np.zeros(1, dtype=np.int64))).astype(float)

    def _settle(self, largest: int | float, error: Error) -> None:
        """The largest length may have been worked out in floats, with d + 16 roundings."""
        if not self.is_exact:
            largest *= 1 + 2 * (self.given.shape[1] + 16) * ROUNDING
            if self.given.dtype.kind != "f" and max(self.spans) > 2**53:
                # Each coordinate was rounded, by e of its span.
                error = error._replace(residue=error.residue + 2 * ROUNDING * largest)
            self.error = error
        self.largest = largest
        self.heaviest = 0 if self.sign < 0 else largest
        self._check_size()


class Norm(Points):
    """In floats, each step along an axis is off by e. Adding d of them loses (d - 1) e more.

    Under l2 the squares double the first error and add one, and the root halves all and adds one.
    """

    def __init__(self, points: Array, metric: str, reading: Reading, work: Work) -> None:
        super().__init__(points, reading.places, reading.sign, work)
        self.metric = metric
        require(not self.is_exact or metric != "l2", "takes square roots as exact")
        if metric == "l1":
            largest = sum(self.spans)
        elif metric == "linf":
            largest = max(self.spans)
        else:
            largest = float(np.hypot.reduce(np.array(self.spans, dtype=float)))
        self._settle(largest, Error(relative=(self.width + 2) * ROUNDING))

    def space(self, rows: Array) -> Space | None:
        if not fits_floats(self.largest, self.is_exact):
            return None
        load = self._from_row_0 if self.is_exact else self._load
        origin = load(np.zeros(1, dtype=np.int64))[0]
        error = self.error.relative * self.largest
        return Space(NORMS[self.metric], load(rows), self.sign, error, origin)

    def _between(self, first: Array, second: Array) -> Array:
        steps = second - first
        if self.metric == "l1":
            return np.abs(steps).sum(axis=0)
        if self.metric == "linf":
            return np.abs(steps).max(axis=0)
        with np.errstate(over="ignore", under="ignore"):
            squares = np.square(steps).sum(axis=0)
        lengths = np.sqrt(squares)
        is_extreme = (squares < 2.0**-900) | (squares == np.inf)
        if is_extreme.any():
            lengths[is_extreme] = _scaled_lengths(steps[:, is_extreme])
        return lengths


def _scaled_lengths(steps: Array) -> Array:
    """Where squares would underflow or overflow. Scaling by a power of two rounds nothing."""
    _, exponents = np.frexp(np.abs(steps).max(axis=0))
    with np.errstate(under="ignore"):
        squares = np.square(np.ldexp(steps, -exponents)).sum(axis=0)
        return np.ldexp(np.sqrt(squares), exponents)


class Polyhedral(Points):
    """The distance from x to y is the largest `<y - x, v>` among the vectors.

    In floats, such a product is off by (d + 1) e of the sizes of its terms, in any order of adding.
    """

    metric = "polyhedral"

    def __init__(self, points: Array, vectors: Any, reading: Reading, work: Work) -> None:
        super().__init__(points, reading.places, reading.sign, work)
        given = array(vectors, "vectors", [None, self.width])
        if not len(given):
            raise Rejected("has a metric without vectors")
        if self.scale is None:
            self.vectors = given.astype(float)  # which rounds by e at most
            if not np.isfinite(self.vectors).all():
                raise Rejected("has vectors that are not finite")
        else:
            self.scale *= 10**reading.vector_places
            self.vectors = Table(given, reading.vector_places, work).take(slice(None))
        self.width = max(self.vectors.shape)

        # Python's integers cannot overflow.
        self._spans = np.array(self.spans, dtype=object if self.is_exact else float)
        with np.errstate(over="ignore"):
            largest = max(np.dot(np.abs(self.vectors), self._spans).tolist())
        absolute = (points.shape[1] + 3) * ROUNDING * largest
        self.mismatch = self.shortfall(self.vectors, -self.vectors)
        # Without pairs, symmetry is tested on legs, each of which is off by the absolute error.
        residue = 4 * absolute if self.mismatch is None else self.mismatch
        self._settle(largest, Error(absolute=absolute, residue=residue))
        if self.mismatch is None:
            self.heaviest = self.largest

    def shortfall(self, wanted: Array, given: Array) -> float | None:
        """How much shorter a distance can be by the given vectors. None if one has no match."""
        allowed = 0 if self.is_exact else _PAIRING * np.abs(self.vectors).max(axis=0)
        worst = 0.0
        for vector in wanted:
            self._work.tick()
            with np.errstate(over="ignore"):  # which leaves an infinite miss
                misses = np.abs(given - vector)
            misses = misses[(misses <= allowed).all(axis=1)]
            if not len(misses):
                return None
            worst = max(worst, float(np.dot(misses, self._spans).min()))
        return worst * (1 + 2.0**-30)

    def is_symmetric(self) -> bool:
        if self.mismatch is not None:
            return True
        return are_legs_symmetric(self, self._legs, len(self.given), self._work)

    def space(self, rows: Array) -> Space | None:
        if not fits_floats(self.largest, self.is_exact) or len(rows) * self.width > MAX_LEGS:
            return None
        legs = np.hstack(self._legs(rows), dtype=float)
        return Space(Distance.LEGS, legs, self.sign, 3 * self.error.absolute, legs[0])

    def _legs(self, rows: Array) -> tuple[Array, Array]:
        steps = self._load(rows) - self._load(np.zeros(1, dtype=np.int64))
        heights = np.einsum("xd,pd->xp", steps, self.vectors)
        return -heights, heights

    def _between(self, first: Array, second: Array) -> Array:
        steps = second - first
        products = np.dot(self.vectors, steps.reshape(len(steps), -1))
        return products.max(axis=0).reshape(steps.shape[1:])
