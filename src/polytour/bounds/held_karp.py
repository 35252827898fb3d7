"""The Held-Karp bound for symmetric weights: minimum spanning trees under penalties on the cities.

Without one arc from each of its m cycles, or without the arcs at its depot or dummy, a cover is a
forest with m trees. So it costs at least the cheapest such forest plus the cheapest ways to close
its paths. A penalty on each city, paid at both its arcs, pushes the forest's degrees towards 2.
The penalties are found by subgradient ascent on a sparse graph, and the bound is then computed
over all pairs. The same forest tells which edges are likely to be in a good cover (alpha-nearness).
In a table that is only nearly symmetric, each edge counts as the cheaper of its two arcs.
"""

from typing import NamedTuple

import numpy as np

from polytour.bounds.dendrogram import Dendrogram
from polytour.bounds.forests import FORCED, ForestBound, forced_edges
from polytour.bounds.spanning_trees import (
    spanning_tree,
    spanning_tree_by_cells,
    spanning_tree_by_rows,
)
from polytour.heuristics.costs import BETTER_WAY, ArcCosts
from polytour.heuristics.graph import ArcGraph
from polytour.problem.arrays import distinct
from polytour.problem.cover import Arcs
from polytour.problem.limits import MAX_ARC
from polytour.runtime.array_types import Array
from polytour.runtime.params import Params
from polytour.runtime.run import Run

_MAX_MULTIPLE = 1024  # of the weights, so that penalties can be fractions of their unit


class TreeBound(NamedTuple):
    weight: int  # no cover weighs more
    penalties: Array
    dendrogram: Dendrogram


class _Level:
    """Penalties on disjoint clusters of cities, or on the cities themselves.

    Each has a step of its own, which grows while its subgradient keeps its sign.
    """

    def __init__(self, cluster: Array | None, first_step: float, params: Params) -> None:
        """`cluster` gives each city's cluster, or is None for the cities themselves."""
        self._cluster = cluster
        self._params = params
        self._steps = np.array(first_step)
        self._direction = np.array(0.0)
        # It is indexed by a sign: 1 where the direction is kept, and -1 where it turns.
        self._step_factors = np.array([1, params.ascent_step_growth, params.ascent_step_shrinkage])

    def step(self, excess: Array, least_step: float) -> Array:
        """The change to each city's penalty, given by how much its degree exceeds 2."""
        if self._cluster is not None:
            excess = np.bincount(self._cluster, weights=excess).clip(-1, 1)
        agreement = np.sign(excess * self._direction).astype(np.intp)
        steps = self._steps * self._step_factors.take(agreement)
        self._steps = steps.clip(least_step, self._params.ascent_max_step_ratio * least_step)

        momentum = self._params.ascent_momentum
        self._direction = (1 - momentum) * excess + momentum * self._direction
        change = self._steps * self._direction
        return change if self._cluster is None else change.take(self._cluster)


class HeldKarp:
    def __init__(self, graph: ArcGraph, edges: Arcs, run: Run) -> None:
        """The sparse graph starts with these edges."""
        arcs = graph.arcs
        self._graph = graph
        self._run = run
        self._count = arcs.plain
        self.multiple = max(min(MAX_ARC // -arcs.barred_weight, _MAX_MULTIPLE), 1)
        self.penalties = np.zeros(self._count, dtype=np.int64)
        costs = graph.costs if graph.symmetric else graph.costs.undirected(BETTER_WAY)
        self._costs = costs._replace(multiple=self.multiple)
        self._forests = ForestBound(arcs, self._costs.of)
        self._forced = Arcs.of(forced_edges(arcs))
        # The first tree settles these two.
        self._clusterings: list[Array | None] = []
        self._typical_cost = 1.0

        self._ids = np.empty(0, dtype=np.int64)
        is_plain = np.maximum(edges.tails, edges.heads) < self._count
        is_loop = edges.tails == edges.heads
        self._add(Arcs.joined(edges.only(is_plain & ~is_loop), self._forced))

    def costs(self) -> ArcCosts:
        """With the penalties as prices."""
        prices = np.zeros(self._graph.count, dtype=np.int64)
        prices[: self._count] = self.penalties
        return self._costs.priced(prices, prices)

    def bound(self) -> TreeBound:
        """Over all pairs. The tree's edges also join the sparse graph."""
        edges, costs = self._tree_of_all_pairs()
        self._add(edges)
        least_cost = self._forests.least_cover(np.sort(costs), self.penalties)
        dendrogram = Dendrogram.of(edges, costs, self._count)
        if not self._clusterings:
            self._typical_cost = self._typical_of(costs)
            self._clusterings = [None, *dendrogram.clusterings(self._run.params.ascent_coarsening)]
        return TreeBound(-least_cost // self.multiple, self.penalties, dendrogram)

    def ascend(self, iterations: int, first_share: float, last_share: float) -> None:
        """The least step is a share of a typical edge, which falls from the first to the last.

        A cluster that lacks an edge as a whole would take long to move city by city. So clusters
        of several sizes have penalties of their own, which are added to those of their cities.
        """
        run = self._run
        first_step = first_share * self._typical_cost
        levels = [_Level(cluster, first_step, run.params) for cluster in self._clusterings]
        penalties = self.penalties.astype(float)
        best = None
        for share in np.geomspace(first_share, last_share, iterations):
            run.check()
            rounded = penalties.astype(np.int64)
            places, costs = spanning_tree(self._edges, self._bare_costs, rounded, run)
            value, degrees = self._forests.relax(self._edges.only(places), costs, rounded)
            if best is None or value > best:
                best = value
                self.penalties = rounded

            excess = degrees - 2
            if not excess.any():
                return
            for level in levels:
                penalties += level.step(excess, share * self._typical_cost)
            penalties = penalties.clip(-MAX_ARC, MAX_ARC)

    def alpha_nearest(self, dendrogram: Dendrogram, depth: int) -> Arcs:
        """For each city, the edges that would add least to the tree's cost if it used them."""
        edges = self._edges
        costs = self.costs().of(*edges)
        # Clipping keeps FORCED, which is no real cost, out of the differences.
        alpha = costs - dendrogram.bottlenecks(edges).clip(min=costs.min())

        both_ways = Arcs.joined(edges, Arcs(edges.heads, edges.tails))
        order = np.lexsort([np.tile(costs, 2), np.tile(alpha, 2), both_ways.tails])
        tails = both_ways.tails[order]
        rank = np.arange(len(order)) - np.searchsorted(tails, tails)  # among the tail's edges
        return both_ways.only(order[rank < depth])

    def _tree_of_all_pairs(self) -> tuple[Arcs, Array]:
        costs = self.costs()
        if self._graph.has_boxes:
            return spanning_tree_by_cells(self._graph.tree, costs, self._forced, self._run)
        return spanning_tree_by_rows(
            costs, self._count, likely=self._edges, forced=self._forced, run=self._run
        )

    def _typical_of(self, tree_costs: Array) -> float:
        """The mean cost of a tree's free edges, shifted so that none is negative; at least 1."""
        costs = np.sort(tree_costs[tree_costs > FORCED])
        shifted = costs - min(costs[0], 0)
        cap = 2 * self._graph.arcs.largest * self.multiple  # so that barred edges count little
        return max(float(np.minimum(shifted, cap).mean()), 1)

    def _add(self, edges: Arcs) -> None:
        """Add edges to the sparse graph. Its bare costs are those without penalties."""
        self._ids = distinct(self._ids, edges.ids(self._count, symmetric=True))
        self._edges = Arcs.from_ids(self._ids, self._count)
        self._bare_costs = self._costs.of(*self._edges)
        forced_ids = self._forced.ids(self._count, symmetric=True)
        self._bare_costs[np.searchsorted(self._ids, forced_ids)] = FORCED
