"""Each city's cheapest arcs among all pairs of points, at a fraction of a nanosecond for each pair.

All distances are estimated in single precision, the Euclidean ones by products of matrices. Only
an arc whose estimate might beat the ranking, allowing for any rounding, is worked out exactly.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import Ranking, insert
from polytour.heuristics.costs import POINTS, ArcCosts, arc_cost
from polytour.reductions.geometry import Distance, Rounding
from polytour.runtime.array_types import Array, Singles, Singles2
from polytour.runtime.jit import helper, kernel, small_helper
from polytour.runtime.run import Run, Stopped, slices

_SCREENED = Distance.L1, Distance.LINF, Distance.L2, Distance.HALF_SQUARED
_ROWS, _COLUMNS = 96, 1024  # of a tile, which stays in the cache
_RUN = 64  # arcs that are passed over together if none is promising


def can_screen(costs: ArcCosts) -> bool:
    is_plain = costs.rounding == Rounding.NONE and not costs.taken.size and costs.multiple == 1
    return costs.source == POINTS and costs.distance in _SCREENED and is_plain


class _Estimates(NamedTuple):
    """But for the tail's price and the slack, an arc costs at least `unit * (price - distance)`."""

    prices: Singles  # of the heads
    squares: Singles  # of the points' norms, moved by as much as a product can be wrong
    unit: float
    slack: float


class Screen:
    def __init__(self, costs: ArcCosts, run: Run) -> None:
        """The points are centred, scaled to at most 1, and padded to a multiple of four axes."""
        points, self._tiles = costs.points[: costs.plain], slices(costs.plain, _COLUMNS)
        centre = points[0] + (points[:: len(self._tiles)] - points[0]).mean(axis=0)
        farthest = max(abs(points[tile] - centre).max() for tile in self._tiles)
        self._size = max(float(farthest), 2.0**-400)
        self._points = np.zeros((len(points), 4 * math.ceil(points.shape[1] / 4)), dtype=np.float32)
        self._squares, self._by_axis = np.empty(len(points)), list[Array]()
        for tile in self._tiles:
            run.check(grace=True)
            scaled = (points[tile] - centre) / self._size
            self._points[tile, : points.shape[1]] = scaled
            self._squares[tile] = np.einsum("ij,ij->i", scaled, scaled)
            self._by_axis.append(self._points[tile].T.copy())
        self._is_euclidean = costs.distance in (Distance.L2, Distance.HALF_SQUARED)
        steps_per_axis = 0.001 if self._is_euclidean else 0.004
        self.steps_per_city = costs.plain * (0.03 + points.shape[1] * steps_per_axis)

    def rank(self, costs: ArcCosts, ranking: Ranking, run: Run, most: int | None = None) -> Array:
        """Offer the ranking the arcs out of each city, and return flags for those that it did.

        If that is to be at `most` so many, it also stops quietly when the time is up.
        """
        estimates, is_done = self._estimates(costs), np.zeros(costs.cities, dtype=bool)
        parts = slices(min(most or costs.plain, costs.plain), _ROWS)

        def rank(part: slice) -> None:
            first = part.start // _COLUMNS  # from its own place on, so that ties are spread evenly
            with suppress(*[Stopped] * (most is not None)):
                for at in *range(first, len(self._tiles)), *range(first):
                    run.check(grace=most is None)
                    block = self._block(costs, part, self._by_axis[at])
                    _sift(costs, estimates, block, part.start, self._tiles[at].start, ranking)
                is_done[part] = True

        run.map(rank, parts)
        run.spend(int(is_done.sum() * self.steps_per_city))
        return is_done

    def _block(self, costs: ArcCosts, part: slice, by_axis: Array) -> Array:
        if self._is_euclidean:
            return self._points[part] @ by_axis
        block = np.zeros((part.stop - part.start, by_axis.shape[1]), dtype=np.float32)
        _distances(self._points[part], by_axis, costs.distance == Distance.L1, block)
        return block

    def _estimates(self, costs: ArcCosts) -> _Estimates:
        width, side = self._points.shape[1], math.copysign(1, costs.factor)
        error = (width + 16) * 2.0**-23  # relative to the size of a sum's terms
        is_squared = costs.distance == Distance.HALF_SQUARED
        unit = abs(costs.factor) * (self._size**2 / 2 if is_squared else self._size)
        prices = (costs.entering[: costs.plain] / max(unit, 2.0**-60)).clip(-(2.0**100), 2.0**100)
        longest = 1 if costs.distance == Distance.LINF else width
        summed = 2.0**-20 if self._is_euclidean else error
        rounding = 4 * longest * summed + 2.0**-21 * abs(prices).max()
        slack = unit * rounding + 2 * abs(costs.margin) + 2
        squares = self._squares * (1 + side * error) + side * 1e-30
        return _Estimates(prices.astype(np.float32), squares.astype(np.float32), unit, slack)


@kernel
def _distances(points: Singles2, by_axis: Singles2, is_l1: bool, block: Singles2) -> None:
    """Four axes at a time, which saves most of the loads and stores."""
    for row in range(len(block)):
        line = block[row]
        for axis in range(0, len(by_axis), 4):
            a, b, c, d = points[row, axis : axis + 4]
            aa, bb, cc, dd = by_axis[axis], by_axis[axis + 1], by_axis[axis + 2], by_axis[axis + 3]
            for at in range(len(line) if is_l1 else 0):
                line[at] += abs(aa[at] - a) + abs(bb[at] - b) + (abs(cc[at] - c) + abs(dd[at] - d))
            for at in range(0 if is_l1 else len(line)):
                line[at] = max(
                    line[at], abs(aa[at] - a), abs(bb[at] - b), abs(cc[at] - c), abs(dd[at] - d)
                )


@helper
def _estimate(
    line: Singles, prices: Singles, squares: Singles, own: float, kind: int, side: float
) -> None:
    """Turn a row of distances, or of inner products, into one of prices less weights."""
    own, side = np.float32(own), np.float32(side)  # type: ignore[assignment]
    if kind == Distance.L2.value:
        for at in range(len(line)):
            square = max(own + squares[at] - line[at] - line[at], np.float32(0))
            line[at] = prices[at] - side * np.sqrt(square)
    elif kind == Distance.HALF_SQUARED.value:
        for at in range(len(line)):
            line[at] = prices[at] - side * (own + squares[at] - line[at] - line[at])
    else:
        for at in range(len(line)):
            line[at] = prices[at] - side * line[at]


@helper
def _count_below(values: Singles, limit: float) -> int:
    count, single = np.int32(0), np.float32(limit)
    for at in range(len(values)):
        count += np.int32(values[at] <= single)
    return int(count)


@small_helper
def _limit(costs: ArcCosts, estimates: _Estimates, tail: int, to_beat: int) -> float:
    """The greatest estimate at which an arc from the tail may still be cheap enough."""
    return (float(to_beat - costs.leaving[tail]) + estimates.slack) / estimates.unit


@kernel
def _sift(
    costs: ArcCosts,
    estimates: _Estimates,
    block: Singles2,
    first_tail: int,
    first_head: int,
    ranking: Ranking,
) -> None:
    heads = slice(first_head, first_head + block.shape[1])
    prices, squares = estimates.prices[heads], estimates.squares[heads]
    side = math.copysign(1, costs.factor)
    runs = (block.shape[1] + _RUN - 1) // _RUN
    for row in range(len(block)):
        tail, line = first_tail + row, block[row]
        _estimate(line, prices, squares, estimates.squares[tail], costs.distance, side)
        ranked = ranking.costs[tail]
        limit = _limit(costs, estimates, tail, ranked[-1])
        for turn in range(runs if _count_below(line, limit) else 0):
            start = (tail + turn) % runs * _RUN
            some = line[start : start + _RUN]
            for at in range(len(some) if _count_below(some, limit) else 0):
                head = first_head + start + at
                if some[at] <= limit and head != tail:
                    insert(ranking.heads[tail], ranked, head, arc_cost(costs, tail, head))
                    limit = _limit(costs, estimates, tail, ranked[-1])
