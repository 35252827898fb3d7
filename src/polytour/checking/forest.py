"""Checks a Held-Karp bound, without finding a minimum spanning tree.

Without one arc of each cycle, a cover is a forest. An edge costs the penalties of its ends less a
multiple of its weight. The certificate lists the cities in an order, with a gap between each two
neighbours, and every edge must cost at least each gap that lies between its ends. Any k edges of a
forest span at least k gaps, so each can be given a gap of its own, and m of them cost at least the
m smallest gaps.
"""

from typing import Any

import numpy as np

from polytour.bounds.forests import FORCED, ForestBound, forced_edges
from polytour.checking.form import HUGE, field, integers, require
from polytour.checking.pairs import CellThreshold, can_skip_pairs, doubtful_arcs
from polytour.problem.limits import MAX_ARC
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.ranges import RangeMaxima
from polytour.runtime.run import Run


def by_forest(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    """The bound from the cheapest forest, and the cheapest ways to close its paths."""
    count = arcs.plain  # dummies and a depot are no part of the forest
    multiple = field(certificate, "multiple", int)
    has_forest = count > 2 and (arcs.depot is not None or arcs.instance.lengths.most < count - 1)
    max_multiple = max(MAX_ARC // -arcs.barred_weight, 1)  # so that no cost overflows
    fits = has_forest and 0 < multiple <= max_multiple
    require(fits, "has a forest that does not fit the problem")

    listed = field(certificate, "penalties", list)
    penalties = integers(listed, "penalties", -MAX_ARC, MAX_ARC + 1, count=count)
    order = integers(field(certificate, "order", list), "cities", 0, count, count=count)
    gaps = integers(field(certificate, "gaps", list), "gaps", FORCED, HUGE, count=count - 1)
    require(np.bincount(order).max() == 1, "lists a city twice")
    line = _Line(order, gaps)

    # The bound trades each forced gap for the true cost of a fixed edge, so the two must match.
    forced = forced_edges(arcs)
    require((gaps == FORCED).sum() == len(forced), "has other forced edges than the fixed ones")
    are_forced = line.widest_gaps(forced[:, 0], forced[:, 1]) == FORCED
    require(are_forced.all(), "has a fixed edge that is not forced")
    _check_edges(arcs, line, penalties, multiple, run)

    def edge_costs(one: Array, other: Array) -> Array:
        there = arcs.between(one, other)
        back = arcs.between(other, one)
        if arcs.symmetric:
            return -multiple * np.minimum(there, back)  # either rounding of an edge is safe
        return -multiple * np.maximum(there, back)  # a cover may use the better direction

    least_cost = ForestBound(arcs, edge_costs).least_cover(np.sort(gaps), penalties)
    return -least_cost // multiple  # weights are whole, so the bound is rounded down


class _Line:
    """The cities in the certificate's order, with a gap between each two neighbours."""

    def __init__(self, order: Array, gaps: Array) -> None:
        self._place = np.argsort(order)
        # The last gap asks nothing. It lets a range begin at the last city.
        self._maxima = RangeMaxima(np.append(gaps, FORCED))

    def widest_gaps(self, ones: Array, others: Array) -> Array:
        """The widest gap between the two cities of each pair, which must differ."""
        one_place = self._place[ones]
        other_place = self._place[others]
        first = np.minimum(one_place, other_place)
        last = np.maximum(one_place, other_place)
        return self._maxima.between(first, last)

    def threshold(self, cells: Array) -> CellThreshold:
        """No edge between two cells spans a wider gap than all their cities together do."""
        first = self._place[cells].min(axis=1)
        last = self._place[cells].max(axis=1)

        def widest_gaps(ones: Array, others: Array) -> Array:
            start = np.minimum(first[ones], first[others])
            stop = np.maximum(last[ones], last[others])
            return self._maxima.between(start, np.maximum(stop, start + 1))  # none may be empty

        return widest_gaps


def _check_edges(arcs: ArcWeights, line: _Line, penalties: Array, multiple: int, run: Run) -> None:
    """Every arc must cost at least each gap that lies between its ends."""
    prices = np.zeros(arcs.count, dtype=np.int64)
    prices[: arcs.plain] = penalties
    # Floats may round an edge's two directions apart. It weighs what it does from its lower end.
    is_from_lower_end = arcs.symmetric and not can_skip_pairs(arcs, run)

    for batch in doubtful_arcs(arcs, (prices, prices), line.threshold, run, multiple=multiple):
        tails, heads = np.broadcast_arrays(*batch)
        is_edge = tails < heads if is_from_lower_end else tails != heads
        is_edge &= np.maximum(tails, heads) < arcs.plain
        tails = tails[is_edge]
        heads = heads[is_edge]
        weights = arcs.between(*batch)[is_edge]
        costs = penalties[tails] + penalties[heads] - multiple * weights
        is_dear_enough = costs >= line.widest_gaps(tails, heads)
        require(is_dear_enough.all(), "has a forest that an edge undercuts")
