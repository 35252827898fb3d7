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
from polytour.problem.oracles.geometry import Distance, Rounding
from polytour.runtime.array_types import Array, Singles, Singles2
from polytour.runtime.jit import helper, kernel, small_helper
from polytour.runtime.run import Run, Stopped, slices

_SCREENED = Distance.L1, Distance.LINF, Distance.L2, Distance.HALF_SQUARED
# A tile of so many tails and heads stays in the cache.
_TILE_TAILS = 96
_TILE_HEADS = 1024
_GROUP = 64  # arcs that are passed over together if none is promising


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
        points = costs.points[: costs.plain]
        count, width = points.shape
        self._tiles = slices(count, _TILE_HEADS)
        sample = points[:: len(self._tiles)]
        centre = points[0] + (sample - points[0]).mean(axis=0)
        farthest = 0.0
        for tile in self._tiles:
            run.check(grace=True)
            farthest = max(farthest, abs(points[tile] - centre).max())
        self._size = max(float(farthest), 2.0**-400)

        self._points = np.zeros((count, 4 * math.ceil(width / 4)), dtype=np.float32)
        self._squares = np.empty(count)
        self._by_axis: list[Array] = []  # the points of each tile, transposed
        for tile in self._tiles:
            run.check(grace=True)
            scaled = (points[tile] - centre) / self._size
            self._points[tile, :width] = scaled
            self._squares[tile] = np.einsum("ij,ij->i", scaled, scaled)
            self._by_axis.append(self._points[tile].T.copy())

        self._is_euclidean = costs.distance in (Distance.L2, Distance.HALF_SQUARED)
        steps_per_axis = 0.001 if self._is_euclidean else 0.004
        self.steps_per_city = count * (0.03 + width * steps_per_axis)

    def rank(self, costs: ArcCosts, ranking: Ranking, run: Run, most: int | None = None) -> Array:
        """Offer the ranking the arcs out of each city, and return flags for those that it did.

        If that is to be at `most` so many, it also stops quietly when the time is up.
        """
        estimates = self._estimates(costs)
        is_done = np.zeros(costs.cities, dtype=bool)
        must_finish = most is None

        def rank(tails: slice) -> None:
            # It begins at the tails' own tile, so that ties are spread evenly.
            own_tile = tails.start // _TILE_HEADS
            for turn in range(len(self._tiles)):
                run.check(grace=must_finish)
                tile = (own_tile + turn) % len(self._tiles)
                block = self._block(costs, tails, self._by_axis[tile])
                _sift(costs, estimates, block, tails.start, self._tiles[tile].start, ranking)
            is_done[tails] = True

        def rank_if_in_time(tails: slice) -> None:
            with suppress(Stopped):
                rank(tails)

        count = min(most, costs.plain) if most else costs.plain
        run.map(rank if must_finish else rank_if_in_time, slices(count, _TILE_TAILS))
        run.spend(int(is_done.sum() * self.steps_per_city))
        return is_done

    def _block(self, costs: ArcCosts, tails: slice, by_axis: Array) -> Array:
        """(tails, heads): inner products for Euclidean points, and else distances."""
        points = self._points[tails]
        if self._is_euclidean:
            return points @ by_axis
        block = np.zeros((len(points), by_axis.shape[1]), dtype=np.float32)
        _distances(points, by_axis, costs.distance == Distance.L1, block)
        return block

    def _estimates(self, costs: ArcCosts) -> _Estimates:
        is_squared = costs.distance == Distance.HALF_SQUARED
        scale = self._size**2 / 2 if is_squared else self._size
        unit = abs(costs.factor) * scale
        prices = costs.entering[: costs.plain] / max(unit, 2.0**-60)
        prices = prices.clip(-(2.0**100), 2.0**100)

        width = self._points.shape[1]
        sum_error = (width + 16) * 2.0**-23  # relative to the size of a sum's terms
        terms = 1 if costs.distance == Distance.LINF else width
        # For Euclidean points, the squares allow for the error of the sums.
        error_per_term = 2.0**-20 if self._is_euclidean else sum_error
        error = 4 * terms * error_per_term + 2.0**-21 * abs(prices).max()
        slack = unit * error + 2 * abs(costs.margin) + 2

        sign = math.copysign(1, costs.factor)
        squares = self._squares * (1 + sign * sum_error) + sign * 1e-30
        return _Estimates(
            prices=prices.astype(np.float32),
            squares=squares.astype(np.float32),
            unit=unit,
            slack=slack,
        )


@kernel
def _distances(points: Singles2, by_axis: Singles2, is_l1: bool, block: Singles2) -> None:
    """The l1 or the maximum distances from (tails, width) points to (width, heads) others.

    `block` must hold zeros. Taking four axes at a time saves most of the loads and stores.
    """
    for row in range(len(block)):
        line = block[row]
        for axis in range(0, len(by_axis), 4):
            a, b, c, d = points[row, axis : axis + 4]
            heads_a = by_axis[axis]
            heads_b = by_axis[axis + 1]
            heads_c = by_axis[axis + 2]
            heads_d = by_axis[axis + 3]
            if is_l1:
                for at in range(len(line)):
                    first_two = abs(heads_a[at] - a) + abs(heads_b[at] - b)
                    last_two = abs(heads_c[at] - c) + abs(heads_d[at] - d)
                    line[at] += first_two + last_two
            else:
                for at in range(len(line)):
                    largest = max(line[at], abs(heads_a[at] - a), abs(heads_b[at] - b))
                    line[at] = max(largest, abs(heads_c[at] - c), abs(heads_d[at] - d))


@kernel
def _sift(
    costs: ArcCosts,
    estimates: _Estimates,
    block: Singles2,
    first_tail: int,
    first_head: int,
    ranking: Ranking,
) -> None:
    """Offer the ranking the promising arcs of a (tails, heads) block, which is overwritten."""
    heads = slice(first_head, first_head + block.shape[1])
    prices = estimates.prices[heads]
    squares = estimates.squares[heads]
    sign = math.copysign(1, costs.factor)
    groups = (block.shape[1] + _GROUP - 1) // _GROUP
    for row in range(len(block)):
        tail = first_tail + row
        line = block[row]
        _estimate(line, prices, squares, estimates.squares[tail], costs.distance, sign)
        ranked = ranking.costs[tail]
        limit = _limit(costs, estimates, tail, ranked[-1])
        if _count_up_to(line, limit) == 0:
            continue
        for turn in range(groups):
            start = (tail + turn) % groups * _GROUP  # tails begin apart, which spreads ties
            group = line[start : start + _GROUP]
            if _count_up_to(group, limit) == 0:
                continue
            for at in range(len(group)):
                head = first_head + start + at
                if group[at] <= limit and head != tail:
                    insert(ranking.heads[tail], ranked, head, arc_cost(costs, tail, head))
                    limit = _limit(costs, estimates, tail, ranked[-1])


@helper
def _estimate(
    line: Singles, prices: Singles, squares: Singles, tail_square: float, kind: int, sign: float
) -> None:
    """Turn a row of distances, or of inner products, into one of prices less weights."""
    # One double would make the loops work in double precision.
    own = np.float32(tail_square)
    single_sign = np.float32(sign)
    if kind == Distance.L2.value:
        for at in range(len(line)):
            square = own + squares[at] - line[at] - line[at]
            line[at] = prices[at] - single_sign * np.sqrt(max(square, np.float32(0)))
    elif kind == Distance.HALF_SQUARED.value:
        for at in range(len(line)):
            square = own + squares[at] - line[at] - line[at]
            line[at] = prices[at] - single_sign * square
    else:
        for at in range(len(line)):
            line[at] = prices[at] - single_sign * line[at]


@helper
def _count_up_to(values: Singles, limit: float) -> int:
    """How many values are at most the limit. It has no branch, so that it vectorises."""
    single_limit = np.float32(limit)
    count = np.int32(0)
    for at in range(len(values)):
        count += np.int32(values[at] <= single_limit)
    return int(count)


@small_helper
def _limit(costs: ArcCosts, estimates: _Estimates, tail: int, to_beat: int) -> float:
    """The greatest estimate at which an arc from the tail may still be cheap enough."""
    return (float(to_beat - costs.leaving[tail]) + estimates.slack) / estimates.unit
