"""Checks a Held-Karp bound, without finding a minimum spanning tree.

Without one arc of each cycle, a cover is a forest. An edge costs the penalties of its ends less a
multiple of its weight. The certificate lists the cities in an order, with a gap between each two
neighbours, and every edge must cost at least each gap that lies between its ends. Any k edges of a
forest span at least k gaps, so each can be given a gap of its own, and m of them cost at least the
m smallest gaps.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from polytour.bounds.forests import FORCED, ForestBound, forced_edges
from polytour.checking.costs import CellThreshold, Constant, Costs
from polytour.checking.form import HUGE, field, integers, require
from polytour.checking.pairs import doubtful_among
from polytour.checking.twins import Members, Twins, twins_of
from polytour.problem.cover import Arcs
from polytour.problem.limits import MAX_ARC
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.ranges import RangeMaxima
from polytour.runtime.run import Run, chunks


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
    run.tick()
    order = integers(field(certificate, "order", list), "cities", 0, count, count=count)
    run.tick()
    gaps = integers(field(certificate, "gaps", list), "gaps", FORCED, HUGE, count=count - 1)
    require(np.bincount(order).max() == 1, "lists a city twice")
    run.tick()
    line = _Line(order, gaps)
    run.tick()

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
    """The cities in the certificate's order, with a gap between each two neighbours.

    It is the `Threshold` of the edges.
    """

    def __init__(self, order: Array, gaps: Array) -> None:
        self.highest = int(gaps.max())
        self._gaps = gaps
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

    def of_cells(self, cells: Array) -> CellThreshold:
        """No edge between two cells spans a wider gap than all their cities together do."""
        first = self._place[cells].min(axis=1)
        last = self._place[cells].max(axis=1)

        def widest_gaps(ones: Array, others: Array) -> Array:
            start = np.minimum(first[ones], first[others])
            stop = np.maximum(last[ones], last[others])
            return self._maxima.between(start, np.maximum(stop, start + 1))  # none may be empty

        return widest_gaps

    def split(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """An edge spans no wider gap than the two ways from its ends to any third city do.

        For any level, the larger of two numbers is at most the level plus what each is above it.
        """
        pivot = tails[-1]
        of_tails = self._widest_gaps_to(pivot, tails)
        of_heads = self._widest_gaps_to(pivot, heads)
        level = max(np.sort(of_tails)[len(tails) // 2], of_heads.min())
        return np.maximum(of_tails, level), np.maximum(of_heads, level) - level

    def ordered(self, cities: Array) -> Array:
        return cities[np.argsort(self._place[cities])]

    def _widest_gaps_to(self, pivot: Array, cities: Array) -> Array:
        places = self._place[cities]
        first = min(places.min(), self._place[pivot])
        middle = self._place[pivot]
        before = np.maximum.accumulate(self._gaps[first:middle][::-1])[::-1]
        after = np.maximum.accumulate(self._gaps[middle : places.max()])
        return np.concatenate([before, [FORCED], after])[places - first]


def _check_edges(arcs: ArcWeights, line: _Line, penalties: Array, multiple: int, run: Run) -> None:
    """Every arc must cost at least each gap that lies between its ends."""
    costs = Costs(
        arcs=arcs,
        leaving=penalties,
        entering=penalties,
        threshold=line,
        as_edges=arcs.symmetric,
        multiple=multiple,
    )
    cities = np.arange(arcs.plain)
    twins = twins_of(arcs, run)
    if twins is not None:
        cities = Members(twins, penalties).cheapest
        _check_twins(costs, line, twins, cities, run)
    for batch in doubtful_among(costs, cities, run):
        _require_at_least(line.widest_gaps(*batch), costs, batch)


def _check_twins(costs: Costs, line: _Line, twins: Twins, cheapest: Array, run: Run) -> None:
    """After this, only the edges between the cheapest cities of the places need a check.

    Let x' be the cheapest at the place of x. The edge (x, y) spans no wider gap than (x, x'),
    (x', y') and (y', y) do, and it costs no less than (x', y'), (x, y') or (x', y). So it is enough
    that each (x, y') costs at least the widest gap from x to x'. A true forest always passes, since
    that gap lies between x and y' or between x' and y'.
    """
    penalties = costs.leaving
    stand_ins = cheapest[twins.place_of]
    others = np.flatnonzero(stand_ins != np.arange(len(stand_ins)))
    # For each place, the least penalty of any other city, net of the gap to the cheapest.
    net = np.full(len(penalties), 2 * HUGE)
    for part in chunks(len(others), costs.arcs.instance.oracle.width):
        run.tick()
        within = Arcs(others[part], stand_ins[others[part]])
        gaps = line.widest_gaps(*within)
        _require_at_least(gaps, costs, within)  # twins weigh the same in both directions
        np.minimum.at(net, within.heads, penalties[within.tails] - gaps)

    from_zero = replace(costs, threshold=Constant(0), as_edges=False)
    directions = [replace(from_zero, leaving=net)]
    if not costs.arcs.symmetric:
        directions.append(replace(from_zero, entering=net))
    for net_costs in directions:
        for batch in doubtful_among(net_costs, cheapest, run):
            _require_at_least(0, net_costs, batch)


def _require_at_least(limits: Array | int, costs: Costs, batch: Arcs) -> None:
    lacking = limits - costs.of(*batch)
    is_short = lacking > 0
    if costs.arcs.symmetric and is_short.any():
        # Floats may round an edge's two directions apart, and either rounding is safe.
        tails, heads = batch.only(is_short)
        lighter_by = costs.arcs.between(tails, heads) - costs.arcs.between(heads, tails)
        is_short = lacking[is_short] > costs.multiple * lighter_by
    require(not is_short.any(), "has a forest that an edge undercuts")
