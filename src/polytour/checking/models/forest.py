"""Checks a Held-Karp bound, without finding a minimum spanning tree.

Without one arc of each cycle, a cover is a forest. An edge costs the penalties of its ends less a
multiple of its weight. The certificate lists the cities in an order, with a gap between each two
neighbours, and every edge must cost at least each gap that lies between its ends. Any k edges of a
forest span at least k gaps, so each can be given a gap of its own, and m of them cost at least the
m smallest gaps.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..exact import total
from ..form import HUGE, field, integer, integers, require
from ..graph import ROOM, Graph
from ..pairs.costs import Arcs, CellThreshold, Constant, Costs
from ..pairs.listing import doubtful_among
from ..pairs.twins import Members, Twins, twins_of
from ..work import Array, chunks

_FORCED = -HUGE  # the gap of a fixed edge


def by_forest(certificate: Any, graph: Graph) -> Fraction:
    """A cover's costs hold each penalty twice, so a bound on them is one on its weight."""
    count = graph.stops  # dummies and a depot are no part of the forest
    has_forest = count > 2 and (graph.depot is not None or graph.limits.most < count - 1)
    has_copies = graph.problem.has_depot and graph.depot is None
    multiple = integer(certificate, "multiple", 1, ROOM)
    fits = has_forest and not has_copies and multiple * graph.grid.largest <= ROOM
    require(fits, "has a forest that does not fit the problem")

    def listed(key: str, low: int, high: int, length: int) -> Array:
        graph.work.tick()
        return integers(field(certificate, key, list), key, low, high, count=length)

    penalties = listed("penalties", -ROOM, ROOM, count)
    order = listed("order", 0, count, count)
    gaps = listed("gaps", _FORCED, HUGE, count - 1)
    require(np.bincount(order).max() == 1, "lists a city twice")
    line = _Line(order, gaps)
    costs = Costs(
        graph=graph,
        leaving=penalties,
        entering=penalties,
        threshold=line,
        as_edges=graph.symmetric,
        multiple=multiple,
    )

    # The forced edges take all the forced gaps, and count with their own costs instead.
    forced = _forced_edges(graph)
    require((gaps == _FORCED).sum() == len(forced.tails), "has other forced edges than the fixed")
    require((line.widest_gaps(*forced) == _FORCED).all(), "has a fixed edge that is not forced")
    _check_edges(costs, line)
    of_forced = total(np.minimum(costs.of(*forced), costs.of(forced.heads, forced.tails)))
    free_gaps = np.sort(gaps[gaps > _FORCED])

    if graph.problem.is_path:
        of_others = _least_path(costs, free_gaps)
    elif graph.depot is not None:
        of_others = _least_routes(costs, free_gaps)
    else:
        of_others = _least_cycles(costs, free_gaps)
    # Weights are whole, so the bound is rounded down.
    return graph.in_user_units((2 * total(penalties) - of_forced - of_others) // multiple)


def _forced_edges(graph: Graph) -> Arcs:
    """The fixed edges that every cover's forest can be taken to contain."""
    edges = graph.fixed[(graph.fixed < graph.stops).all(axis=1)]
    # Of several cycles, one might have only fixed edges, and it must give up one of them.
    can_keep_all = graph.max_cycles == 1 and (edges[:, 0] != edges[:, 1]).all()
    leaves_a_free_edge = len(edges) < graph.stops - 1
    kept = edges if can_keep_all and leaves_a_free_edge else edges[:0]
    return Arcs(kept[:, 0], kept[:, 1])


def _least_path(costs: Costs, free_gaps: Array) -> int:
    """A path is a tree. Its ends pay their penalties once more, which for a free one is unknown."""
    penalties = costs.leaving
    at_ends = [*penalties[costs.graph.problem.fixed_ends], *np.partition(penalties, 1)[:2]]
    return total(free_gaps) + int(at_ends[0]) + int(at_ends[1])


def _least_cycles(costs: Costs, free_gaps: Array) -> int:
    """Each cycle gives up its dearest free edge, and the dearest others go until c are gone.

    One of those is no cheaper than any in the forest, and the others no cheaper than any edge.
    """
    graph = costs.graph
    kept = free_gaps[: len(free_gaps) + 1 - graph.max_cycles]
    cheapest = int(free_gaps[0])
    if graph.min_length == 1:
        cities = np.arange(graph.stops)
        cheapest = min(cheapest, int(costs.of(cities, cities).min()))
    return total(kept) + int(kept[-1]) + (graph.max_cycles - 1) * cheapest


def _least_routes(costs: Costs, free_gaps: Array) -> int:
    """So many routes are a forest of so many paths, with two legs to the depot for each."""
    graph = costs.graph
    limits = graph.limits
    stops = np.arange(graph.stops)
    depot = np.full(graph.stops, graph.depot)
    heavier = np.maximum(costs.weights(stops, depot), costs.weights(depot, stops))
    legs = np.sort(costs.leaving - heavier)
    if limits.min_length == 1 and limits.most > 1:  # a route of one stop has its leg twice
        legs = np.repeat(legs, 2)
    most = min(limits.most, len(legs) // 2, len(free_gaps) + 1)
    require(limits.fewest <= most, "has a forest that does not fit the problem")

    # Each route after the first adds two legs, and saves the forest's dearest edge.
    added = legs[2 : 2 * most : 2] + legs[3 : 2 * most : 2] - free_gaps[::-1][: most - 1]
    needed = added[: limits.fewest - 1]
    optional = added[limits.fewest - 1 :].clip(max=0)
    return total(free_gaps) + total(legs[:2]) + total(needed) + total(optional)


class _RangeMaxima:
    def __init__(self, values: Array) -> None:
        """Row k of the table holds the maximum of the 2**k values from each place on."""
        self._table = np.empty((len(values).bit_length(), len(values)), dtype=np.int64)
        self._table[0] = values
        for level in range(1, len(self._table)):
            below = self._table[level - 1]
            self._table[level] = np.maximum(below, np.roll(below, -(2 ** (level - 1))))

    def between(self, starts: Array, stops: Array) -> Array:
        """Of each `values[start:stop]`, which is not empty. Two rows of the table cover it."""
        levels = np.frexp(stops - starts)[1].astype(np.int64) - 1
        return np.maximum(self._table[levels, starts], self._table[levels, stops - (1 << levels)])


class _Line:
    """The cities in the certificate's order, with a gap between each two neighbours.

    It is the `Threshold` of the edges.
    """

    def __init__(self, order: Array, gaps: Array) -> None:
        self.highest = int(gaps.max())
        self._gaps = gaps
        self._place = np.argsort(order)
        # The last gap asks nothing. It lets a range begin at the last city.
        self._maxima = _RangeMaxima(np.append(gaps, _FORCED))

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
        return np.concatenate([before, [_FORCED], after])[places - first]


def _check_edges(costs: Costs, line: _Line) -> None:
    """Every arc must cost at least each gap that lies between its ends."""
    cities = np.arange(costs.graph.stops)
    twins = twins_of(costs.graph)
    if twins is not None:
        cities = Members(twins, costs.leaving).cheapest
        _check_twins(costs, line, twins, cities)
    for batch in doubtful_among(costs, cities):
        _require_at_least(line.widest_gaps(*batch), costs, batch)


def _check_twins(costs: Costs, line: _Line, twins: Twins, cheapest: Array) -> None:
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
    for part in chunks(len(others), costs.graph.weights.width):
        costs.graph.work.tick()
        within = Arcs(others[part], stand_ins[others[part]])
        gaps = line.widest_gaps(*within)
        _require_at_least(gaps, costs, within)  # twins weigh the same in both directions
        np.minimum.at(net, within.heads, penalties[within.tails] - gaps)

    from_zero = replace(costs, threshold=Constant(0), as_edges=False)
    directions = [replace(from_zero, leaving=net)]
    if not costs.graph.symmetric:
        directions.append(replace(from_zero, entering=net))
    for net_costs in directions:
        for batch in doubtful_among(net_costs, cheapest):
            _require_at_least(0, net_costs, batch)


def _require_at_least(limits: Array | int, costs: Costs, batch: Arcs) -> None:
    require((costs.of(*batch) >= limits).all(), "has a forest that an edge undercuts")
