"""The arc model's integer program, derived from the user's data.

It is the formulation of Dantzig, Fulkerson and Johnson, with each arc's loss as its cost. Below,
e(S) is the number of a cover's arcs that have both ends in the set S.
"""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .. import form
from ..constraints.listed import Resources
from ..exact import distinct, total
from ..form import HUGE, field, integer, integers, require, sets_of, subset
from ..graph import Graph
from ..pairs.listing import doubtful_arcs
from ..program import Columns, Program, Row, RowKinds
from ..search import check_outline, check_search
from ..setting import Setting
from ..weights.base import BARRED
from ..work import Array, chunks

_MAX_DOMINO_SETS = 255
MAX_COLUMNS = 2**29  # a stopped search on 20,000 cities can leave one for every pair


def by_arcs(certificate: Any, setting: Setting) -> Fraction:
    graph = Graph(certificate, setting)
    has_depot = certificate["model"] == "depot"
    require(has_depot == (graph.depot is not None), "is for a model that does not fit the problem")
    return ArcProgram(certificate, graph).prove(certificate)


def end_prices(certificate: Any, graph: Graph) -> tuple[Array, Array]:
    """The prices for leaving each city, and those for entering it."""
    graph.require_room()
    leaving, entering = (
        integers(field(certificate, key, list), "prices", -HUGE, HUGE, count=graph.count)
        for key in ("leaving", "entering")
    )
    return leaving, entering


class ArcProgram(Program):
    """Column `n * tail + head` counts an arc's uses, and `n * n + city` a root.

    Each cycle that misses city 0 has a root at its first city. With symmetric weights only
    `tail <= head` is a column, which serves both directions, unless the program is `directed`.
    """

    def __init__(
        self, certificate: Any, graph: Graph, *, directed: bool = False, covers: int = 1
    ) -> None:
        """The certificate's bound is on so many covers together."""
        self._certificate = certificate
        self._graph = graph
        self._covers = covers
        self._work = graph.work
        self._count = graph.count
        self._has_edges = graph.symmetric and not directed
        self._leaving_price, self._entering_price = end_prices(certificate, graph)
        if self._has_edges:
            # An edge is checked one way round only, so it must lose the same both ways.
            are_equal = (self._leaving_price == self._entering_price).all()
            require(are_equal, "prices the ends of an edge apart")

        # A cover weighs the prices of all its visits less its losses. To beat the bound, it must
        # weigh at least 1 more.
        self._bound = integer(certificate, "bound", -(HUGE**2), HUGE**2)
        all_prices = covers * graph.total(self._leaving_price + self._entering_price)
        self.target = all_prices - (self._bound + 1)
        self.columns = self._with_roots(self._arc_columns())

    def prove(self, certificate: Any) -> Fraction:
        """The bound that it claims, in the user's units."""
        if self.target >= 0:
            check_search(self, certificate, self._work)
        else:  # No loss is negative, so this target is out of reach without any search.
            check_outline(certificate, self._work)
        return self._graph.in_user_units(self._bound, self._covers)

    def _arc_columns(self) -> Columns:
        """No loss may be negative, so a cover within the target has no arc that loses more."""
        graph = self._graph
        directed = not self._has_edges
        # No loss reaches 2**62. Negative losses must be found even if the target is lower still.
        most_loss = max(min(self.target, 2**62), -1)

        def losses(tails: Array, heads: Array) -> Array:
            weights = graph.between(tails, heads)
            prices = self._leaving_price[tails] + self._entering_price[heads]
            return np.where(weights == BARRED, most_loss + 1, prices - weights)

        found = [np.empty(0, dtype=np.int64)]
        listed = 0
        prices = (self._leaving_price, self._entering_price)
        for batch in doubtful_arcs(graph, prices, most_loss + 1, directed=directed):
            found.append(graph.ids(*batch.only(losses(*batch) <= most_loss), self._has_edges))
            listed += len(found[-1])
            require(listed <= MAX_COLUMNS, f"leaves over {MAX_COLUMNS:,} arcs within its target")
        ids = distinct(np.concatenate(found))
        uses = graph.most_uses(*np.divmod(ids, graph.count), directed=directed)
        ids = ids[uses > 0]
        uses = uses[uses > 0]

        cost = np.empty_like(ids)
        for part in chunks(len(ids), graph.weights.width):
            self._work.tick()
            cost[part] = losses(*np.divmod(ids[part], graph.count))
        require((cost >= 0).all(), "has prices that an arc's weight exceeds")
        return Columns(ids, cost, uses)

    def _with_roots(self, columns: Columns) -> Columns:
        """Roots are from 0 to 1 and cost nothing. A single cycle holds city 0, and needs none."""
        if self._graph.max_cycles == 1:
            return columns
        cities = np.arange(self._count)
        return Columns(
            ids=np.append(columns.ids, self._count**2 + cities),
            cost=np.append(columns.cost, np.zeros_like(cities)),
            upper=np.append(columns.upper, np.ones_like(cities)),
        )

    def restrict_to(self, ids: Array) -> None:
        n = self._count
        self._ids = ids
        self._first_root = int(np.searchsorted(ids, n * n))
        self._tails, self._heads = np.divmod(ids[: self._first_root], n)
        self._tail_start = np.searchsorted(self._tails, np.arange(n + 1))

        narrow = np.int16 if n < 2**15 else np.int32  # NumPy sorts short integers faster
        self._by_head = np.argsort(self._heads.astype(narrow), kind="stable")
        self._head_start = np.append(0, np.bincount(self._heads, minlength=n).cumsum())

    def row_kinds(self) -> RowKinds:
        kinds: RowKinds = {"fixed": self._fixed}
        if self._has_edges:
            kinds["degree"] = self._degree
        else:
            kinds["leaves"] = self._leaves
            kinds["enters"] = self._enters
        if self._graph.depot is not None:
            return kinds | {"capacity": self._capacity}
        # The rows on cycles hold only where each city is visited once, and a depot is not.
        return kinds | {
            "small": self._small,
            "rooted": self._rooted,
            "roots": self._roots,
            "halvings": self._halvings,
            "dominoes": self._dominoes,
        }

    def _out_of(self, city: int) -> Array:
        """The places of the columns whose tail is this city."""
        return np.arange(self._tail_start[city], self._tail_start[city + 1])

    def _into(self, city: int) -> Array:
        """The places of the columns whose head is this city."""
        return self._by_head[self._head_start[city] : self._head_start[city + 1]]

    def _within(self, is_inside: Array) -> Array:
        """The places of the columns with both ends in a set, which is not empty."""
        cities = np.flatnonzero(is_inside)
        starts = self._tail_start[cities]
        counts = self._tail_start[cities + 1] - starts
        # The columns out of each city are a run. All those runs are listed one after another.
        listed_before = counts.cumsum() - counts
        places = np.arange(counts.sum()) + np.repeat(starts - listed_before, counts)
        return places[is_inside[self._heads[places]]]

    def _visited(self, sets: list[Any]) -> tuple[int, int]:
        """The one city of a row, and how often a cover visits it."""
        (listed,) = sets_of(sets, 1)
        (city,) = integers(listed, "cities", 0, self._count, count=1).tolist()
        return city, self._graph.routes if city == self._graph.depot else 1

    def _leaves(self, sets: list[Any]) -> Row:
        """Each visit to a city has one arc out. The row is negated, as are the next two."""
        city, visits = self._visited(sets)
        places = self._out_of(city)
        return Row(places, np.full(len(places), -1), lower=-visits, upper=-visits)

    def _enters(self, sets: list[Any]) -> Row:
        """Each visit has one arc in."""
        city, visits = self._visited(sets)
        places = self._into(city)
        return Row(places, np.full(len(places), -1), lower=-visits, upper=-visits)

    def _degree(self, sets: list[Any]) -> Row:
        """Each visit has two ends of edges. A loop has both its ends at its city."""
        city, visits = self._visited(sets)
        into = self._into(city)
        places = np.concatenate([self._out_of(city), into[self._tails[into] != city]])
        factors = np.where(self._tails[places] == self._heads[places], -2, -1)
        return Row(places, factors, lower=-2 * visits, upper=-2 * visits)

    def _fixed(self, sets: list[Any]) -> Row:
        """Every cover uses a fixed arc; with symmetric weights, in either direction."""
        (listed,) = sets_of(sets, 1)
        tail, head = integers(listed, "cities", 0, self._count, count=2).tolist()
        require((tail, head) in self._fixed_arcs, "fixes an arc that is not fixed")

        directions = {(tail, head)}
        if self._fixed_arcs[tail, head]:
            directions.add((head, tail))
        found = []
        for start, end in directions:
            leaving = self._out_of(start)
            found.append(leaving[self._heads[leaving] == end])
        places = np.concatenate(found)
        return Row(places, np.ones_like(places), lower=1)

    @cached_property
    def _fixed_arcs(self) -> dict[tuple[int, int], bool]:
        """For each, whether it is an edge. Those are here both ways round."""
        graph = self._graph
        arcs = dict.fromkeys(map(tuple, graph.fixed.tolist()), False)
        for tail, head in graph.fixed[graph.is_either_way].tolist():
            arcs[tail, head] = True
            arcs[head, tail] = True
        return arcs

    def _cut_set(self, sets: list[Any], fewer_than: int) -> tuple[Array, int]:
        """The flags and the size of a row's one set, which must be neither empty nor too large."""
        (listed,) = sets_of(sets, 1)
        is_inside = subset(listed, "cities", self._count)
        size = int(is_inside.sum())
        require(0 < size < fewer_than, "cuts off a set that may stand alone")
        return is_inside, size

    def _small(self, sets: list[Any]) -> Row:
        """`-e(S) >= 1 - |S|`, the subtour elimination row.

        Only a set of whole cycles holds as many arcs as cities, and S is smaller than any cycle.
        """
        is_inside, size = self._cut_set(sets, fewer_than=self._graph.min_length)
        places = self._within(is_inside)
        return Row(places, np.full(len(places), -1), lower=1 - size)

    def _rooted(self, sets: list[Any]) -> Row:
        """`root(x) - e(S) >= 1 - |S|`, where x is the first city across the border from city 0.

        If S is made of whole cycles then so is the rest, and x is the first city of one.
        """
        is_inside, size = self._cut_set(sets, fewer_than=self._count)
        places = self._within(is_inside)
        first_across = int((is_inside != is_inside[0]).argmax())
        is_its_root = self._ids[self._first_root :] == self._count**2 + first_across
        root = self._first_root + np.flatnonzero(is_its_root)  # empty if it has been ruled out
        factors = np.append(np.full(len(places), -1), np.ones_like(root))
        return Row(np.append(places, root), factors, lower=1 - size)

    def _roots(self, sets: list[Any]) -> Row:
        """The roots add up to `max_cycles - 1`. Those that no cycle needs may go anywhere."""
        places = np.arange(self._first_root, len(self._ids))
        roots = self._graph.max_cycles - 1
        return Row(places, np.ones_like(places), lower=roots, upper=roots)

    def _capacity(self, sets: list[Any]) -> Row:
        """`-e(S) >= r - |S|`, the rounded capacity row, if it takes r routes to hold the stops S.

        Each route that comes to S leaves it again, with an arc that is not within S.
        """
        is_inside, size = self._cut_set(sets, fewer_than=self._count)
        require(not is_inside[self._graph.depot], "cuts off a set that may stand alone")
        routes = self.routes_needed(is_inside[:-1])
        places = self._within(is_inside)
        return Row(places, np.full(len(places), -1), lower=routes - size)

    @cached_property
    def _resources(self) -> Resources:
        return self._graph.setting.constraints.resources(self._certificate)

    def routes_needed(self, is_inside: Array) -> int:
        """To hold so many stops, and to carry each of their loads."""
        needed = self._graph.limits.cycles_needed(int(is_inside.sum()))
        resources = self._resources
        for demands, limit in zip(resources.demands, resources.limits.tolist(), strict=True):
            load = total(demands[is_inside])
            needed = max(needed, -(-load // max(limit, 1)))
        return min(needed, self._count)  # which is more than any cover has

    def _halvings(self, sets: list[Any]) -> Row:
        """`sum(e(S) - |S| + n / 2) >= m - 2**(max_cycles - 1)`, over m sets S.

        Each term is half the arcs that do not cross the border of S. So it is at least 1 unless
        every cycle alternates between the two sides, which a cycle can do in at most two ways.
        """
        sides = form.halvings(sets, self._count)
        require(self._count % 2 == 0, "halves an odd number of cities")
        form.require_distinct(sides)

        within = np.zeros(len(self._tails), dtype=np.int64)
        for side in sides:
            self._work.tick()
            within += side[self._tails] & side[self._heads]
        # No row has 2**30 sets, so from there on it says nothing either way.
        alternating = 2 ** min(self._graph.max_cycles - 1, 30)
        sizes_beyond_half = int(sides.sum()) - len(sides) * (self._count // 2)
        return Row.from_dense(within, lower=sizes_beyond_half + len(sides) - alternating)

    def _dominoes(self, sets: list[Any]) -> Row:
        """Letchford's domino-parity row: a handle, and the halves of an odd number p of dominoes.

        A domino parts the cities in three, so a tour has at least 3 arcs between its parts. The row
        counts those, and the arcs that lie in an odd number of these sets: the handle's border, and
        the arcs between the halves of each domino. Modulo 2 that leaves only borders, which a tour
        crosses evenly. So the left side is even and at least the odd 3p, and thus at least 3p + 1.
        """
        require(self._graph.max_cycles == 1, "has dominoes, but there may be several cycles")
        has_odd_dominoes = len(sets) % 4 == 3 and len(sets) <= _MAX_DOMINO_SETS
        require(has_odd_dominoes, "has a row with the wrong number of sets")
        handle, *halves = [subset(listed, "cities", self._count) for listed in sets]
        firsts = np.array(halves[0::2])
        seconds = np.array(halves[1::2])
        parts = np.array([firsts, seconds, ~(firsts | seconds)])
        is_partition = parts.any(axis=2).all() and not (firsts & seconds).any()
        require(is_partition, "has a domino that does not part the cities in three")

        crosses_first = self._crossings(firsts)
        crosses_second = self._crossings(seconds)
        between_parts = _count_bits(crosses_first | crosses_second)
        between_halves = _count_bits(crosses_first & crosses_second)
        crosses_handle = handle[self._tails] != handle[self._heads]
        parity = (between_halves + crosses_handle) % 2
        return Row.from_dense(between_parts + parity, lower=3 * len(firsts) + 1)

    def _crossings(self, sets: Array) -> Array:
        """For each arc a row of bytes, with a bit for each set whose border it crosses."""
        by_city = np.packbits(sets.T, axis=1)
        return by_city[self._tails] ^ by_city[self._heads]


def _count_bits(rows: Array) -> Array:
    return np.bitwise_count(rows).sum(axis=1, dtype=np.int64)
