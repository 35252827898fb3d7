"""The route model's program: the arc model's, with the cheapest walks as a bound on each route.

A cover is so many routes, and its reduced cost is theirs together. So it is at least that of so
many cheapest walks, and if the cover is to stay within the room, no route can be far above those.
That closes leaves, rules out arcs, and leaves few enough routes to list.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...form import require, sets_of, subset
from ...graph import Graph
from ...program import Box, Dual, Row, RowKinds, least_in_box
from ...search import check_search
from ...setting import Setting
from ...work import Array
from ..arcs import ArcProgram
from .listed import ListedProgram
from .listing import Listed, listed_routes
from .networks import MAX_STOPS, Networks, SubsetRow
from .walks import MAX_COST, NEVER

_MAX_SUBSET_ROWS = 2000  # with a multiplier


def by_routes(certificate: Any, setting: Setting) -> Fraction:
    return RouteProgram(certificate, Graph(certificate, setting)).prove(certificate)


class _Prices(NamedTuple):
    """A route's reduced cost is at least that of its arcs here, with the subset rows' penalties."""

    costs: Array  # [tail, head], or NEVER
    subset_rows: list[SubsetRow]
    room: int  # for all the routes together, the idle ones included


class RouteProgram(ArcProgram):
    """It has a column for each direction even if the weights are symmetric."""

    def __init__(self, certificate: Any, graph: Graph) -> None:
        is_plain = not graph.problem.is_path and graph.routes in (0, graph.limits.most)
        has_copies = graph.problem.has_depot and graph.depot is None
        fits = is_plain and not has_copies and graph.stops <= MAX_STOPS
        require(fits, "has routes that do not fit the problem")
        super().__init__(certificate, graph, directed=True)
        self._networks = Networks(certificate, graph, self._resources)
        self._classes = graph.limits.classes

    def row_kinds(self) -> RowKinds:
        return super().row_kinds() | {"subset": self._subset}

    def closes(self, leaf: Any, dual: Dual) -> bool:
        """A leaf may leave the rest to a search on the routes that are below the limit."""
        if super().closes(leaf, dual):
            return True
        prices = self._prices(dual)
        if prices is None:
            return False
        limit = self._limit(prices)
        if limit is not None and "listed" in leaf:
            check_search(self._listed(prices, limit, dual), leaf["listed"], self._work)
            return True
        return limit is None

    def capped(self, record: Any, dual: Dual) -> Array:
        """An arc is ruled out if no walk below the limit takes it. Loops and roots stay."""
        upper = super().capped(record, dual)
        prices = self._prices(dual)
        if prices is None:
            return upper
        limit = self._limit(prices)
        if limit is None:
            return np.zeros_like(upper)  # no cover reaches the target, so nothing is lost

        is_used = np.eye(self._count, dtype=bool)
        for ahead, behind in self._networks.labelled(prices.costs, prices.subset_rows):
            ahead.finish(behind, limit)
            behind.finish(ahead, limit)
            cities = ahead.network.start + 1
            is_used[:cities, :cities] |= ahead.arcs_below(behind.in_order(), limit)
        upper[np.flatnonzero(~is_used[self._tails, self._heads])] = 0
        return upper

    def _subset(self, sets: list[Any]) -> Row:
        """`-sum(visits to S // 2) >= -(|S| // 2)` over the routes, as the visits add up to |S|.

        The left side is never above 0, and on the arcs that is all that this row says. Its factors
        count as penalties in `_prices`. A memory only makes a route count less.
        """
        is_member, _ = self._members_and_memory(sets)
        return Row.from_dense(np.zeros(0, dtype=np.int64), lower=-(int(is_member.sum()) // 2))

    def _members_and_memory(self, sets: list[Any]) -> list[Array]:
        depots = self._count - self._graph.stops
        flags = [subset(listed, "stops", self._graph.stops) for listed in sets_of(sets, 2)]
        return [np.pad(each, (0, depots)) for each in flags]

    def _prices(self, dual: Dual) -> _Prices | None:
        """To lower a cost, or to ignore that a branch forces an arc, only weakens the bound."""
        largest = self._networks.largest
        definitions = dual.search.definitions
        if dual.reduced.min(initial=0) < -largest:
            return None
        arcs = slice(0, self._first_root)
        costs = np.full((self._count, self._count), NEVER)
        reduced = np.minimum(dual.reduced[arcs], largest)
        costs[self._tails, self._heads] = np.where(dual.box.upper[arcs] > 0, reduced, NEVER)

        rows = []
        for place, y in zip(dual.multipliers.places, dual.multipliers.values, strict=True):
            kind, *sets = definitions[place]
            if kind == "subset" and y > 0:
                require(("row", place) not in dual.limits, "branches on a subset row")
                is_member, is_remembered = self._members_and_memory(sets)
                rows.append(SubsetRow(is_member, is_remembered, min(y, largest)))
                require(len(rows) <= _MAX_SUBSET_ROWS, "has too many subset rows")

        # No route holds a root, so they count apart.
        roots = slice(self._first_root, None)
        box = Box(dual.box.lower[roots], dual.box.upper[roots])
        return _Prices(costs, rows, dual.room - least_in_box(dual.reduced[roots], box))

    def _limit(self, prices: _Prices) -> int | None:
        """Each route of a cover within the room costs less than this. None if there is no cover.

        A route can exceed the least of its class by no more than what the least cover leaves.
        """
        least = self._least_by_class(prices)
        # With a depot, a route that is not used is a loop there.
        idle = 0 if self._graph.depot is None else int(prices.costs[-1, -1])
        left = prices.room
        for each, route in zip(self._classes, least, strict=True):
            left -= each.fewest * route + (each.most - each.fewest) * min(route, idle)
        if left < 0:
            return None
        require(left + max(least) < MAX_COST, "leaves too much room to its routes")
        return left + max(least) + 1

    def _least_by_class(self, prices: _Prices) -> list[int]:
        least = [MAX_COST] * len(self._classes)
        if self._graph.depot is None and self._classes[0].shortest == 1:
            least[0] = min(least[0], int(prices.costs.diagonal().min()))
        for ahead, behind in self._networks.labelled(prices.costs, prices.subset_rows):
            others = behind.in_order()
            for at, each in enumerate(self._classes):
                # Unless stops are counted, the walk that dominates a route may have more of them.
                longest = each.longest if self._networks.counts_stops else NEVER
                least[at] = ahead.least(others, each.shortest, longest, least[at])
        return least

    def _listed(self, prices: _Prices, limit: int, dual: Dual) -> ListedProgram:
        """It forgets the branches, which only allows more."""
        graph = self._graph
        losses = np.zeros_like(prices.costs)
        losses[self._tails, self._heads] = dual.columns.cost[: self._first_root].clip(max=NEVER)
        is_loop = (prices.costs.diagonal() < limit) & (graph.depot is None)
        singles = np.eye(self._count, graph.stops, dtype=bool)
        parts = [Listed(singles[is_loop], losses.diagonal()[is_loop])]
        for ahead, behind in self._networks.labelled(prices.costs, prices.subset_rows):
            behind.finish(ahead, limit)
            parts += listed_routes(ahead, behind.in_order(), losses, limit, graph.stops, self._work)

        holds, route_losses = map(np.concatenate, zip(*parts, strict=True))
        is_light = np.ones(len(holds), dtype=bool)
        for demands, most in zip(self._resources.demands, self._resources.limits, strict=True):
            is_light &= np.einsum("rs,s->r", holds, demands) <= most
        idle_loss: int | None = 0
        if graph.depot is not None:
            idle_loss = int(losses[-1, -1]) if prices.costs[-1, -1] < NEVER else None
        listed = Listed(holds[is_light], route_losses[is_light])
        return ListedProgram(listed, idle_loss, self._classes, self.routes_needed, self.target)
