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

from polytour.bounds.forests import FORCED, Closings, forced_edges
from polytour.bounds.spanning_trees import (
    Dendrogram,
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
from polytour.runtime.run import Run

_MAX_MULTIPLE = 1024  # of the weights, so that penalties can be fractions of their unit
# Each city has a step of its own, which grows while its subgradient keeps its sign.
_MAX_STEP = 100  # times the least
_COARSENING = 4  # clusters for each one of the next level
_GROWTH = 1.25
_SHRINKAGE = 0.8
_MOMENTUM = 0.3


class TreeBound(NamedTuple):
    weight: int  # no cover weighs more
    penalties: Array
    dendrogram: Dendrogram


class _Level:
    """Penalties on disjoint clusters of cities, or on the cities themselves."""

    def __init__(self, cluster: Array | None, first_step: float) -> None:
        self._cluster, self._steps, self._direction = cluster, np.array(first_step), np.array(0.0)

    def step(self, excess: Array, least_step: float) -> Array:
        """The change to each city's penalty, given by how much its degree exceeds 2."""
        if self._cluster is not None:
            excess = np.bincount(self._cluster, excess).clip(-1, 1)
        turn = np.sign(excess * self._direction).astype(np.intp)
        steps = self._steps * np.array([1, _GROWTH, _SHRINKAGE]).take(turn)
        self._steps = steps.clip(least_step, _MAX_STEP * least_step)
        self._direction = (1 - _MOMENTUM) * excess + _MOMENTUM * self._direction
        change = self._steps * self._direction
        return change if self._cluster is None else change.take(self._cluster)


def _clusters(dendrogram: Dendrogram) -> list[Array | None]:
    """Single-linkage clusterings, each a few times coarser than the last."""
    count, widest_first = len(dendrogram.order), np.argsort(-dendrogram.gaps)
    levels, clusters = list[Array | None]([None]), count // _COARSENING
    while clusters > 1:
        starts_cluster, cluster = np.zeros((2, count), dtype=np.int64)
        starts_cluster[widest_first[: clusters - 1] + 1] = 1
        cluster[dendrogram.order] = starts_cluster.cumsum()
        levels, clusters = [*levels, cluster], clusters // _COARSENING
    return levels


class HeldKarp:
    def __init__(self, graph: ArcGraph, edges: Arcs, run: Run) -> None:
        arcs = graph.arcs
        self._graph, self._run, self._count = graph, run, arcs.plain
        self.multiple = max(min(MAX_ARC // -arcs.wall, _MAX_MULTIPLE), 1)
        costs = graph.costs if graph.symmetric else graph.costs.undirected(BETTER_WAY)
        self._costs = costs._replace(multiple=self.multiple)
        self._closings = Closings(arcs, self._costs.of)
        self._forced = Arcs.of(forced_edges(arcs))
        self.penalties = np.zeros(self._count, dtype=np.int64)
        self._ids = np.empty(0, dtype=np.int64)
        self._clusters, self._typical = list[Array | None](), 1.0  # both from the first tree
        self._add(
            Arcs.joined(
                edges.only((np.maximum(*edges) < self._count) & np.not_equal(*edges)), self._forced
            )
        )

    def costs(self) -> ArcCosts:
        """With the penalties as prices."""
        prices = np.append(
            self.penalties, np.zeros(self._graph.count - self._count, dtype=np.int64)
        )
        return self._costs.priced(prices, prices)

    def bound(self) -> TreeBound:
        """Over all pairs. The tree's edges also join the sparse graph."""
        graph, forced, run = self._graph, self._forced, self._run
        edges, costs = (
            spanning_tree_by_cells(graph.tree, self.costs(), forced, run)
            if graph.has_boxes
            else spanning_tree_by_rows(self.costs(), self._count, self._edges, forced, run)
        )
        self._add(edges)
        least = self._closings.least_cover(np.sort(costs), self.penalties)
        dendrogram = Dendrogram.of(edges, costs, self._count)
        if not self._clusters:
            costs = np.sort(costs[costs > FORCED])
            self._typical = max(
                float(
                    np.minimum(
                        costs - min(costs[0], 0), 2 * self._graph.arcs.largest * self.multiple
                    ).mean()
                ),
                1,
            )
            self._clusters = _clusters(dendrogram)
        return TreeBound(-least // self.multiple, self.penalties, dendrogram)

    def ascend(self, iterations: int, first_share: float, last_share: float) -> None:
        """The least step is a share of a typical edge, which falls from the first to the last.

        A cluster that lacks an edge as a whole would take long to move city by city. So clusters
        of several sizes have penalties of their own, which are added to those of their cities.
        """
        edges, penalties, best = self._edges, self.penalties.astype(float), None
        levels = [_Level(cluster, first_share * self._typical) for cluster in self._clusters]
        for share in np.geomspace(first_share, last_share, iterations):
            self._run.check()
            rounded = penalties.astype(np.int64)
            tree, costs = spanning_tree(edges, self._bare_costs, rounded, self._run)
            value, degrees = self._closings.relax(edges.only(tree), costs, rounded)
            if best is None or value > best:
                best, self.penalties = value, rounded
            if (degrees == 2).all():
                return
            for level in levels:
                penalties += level.step(degrees - 2, share * self._typical)
            penalties = penalties.clip(-MAX_ARC, MAX_ARC)

    def alpha_nearest(self, dendrogram: Dendrogram, depth: int) -> Arcs:
        """For each city, the edges that would add least to the tree's cost if it used them."""
        costs = self.costs().of(*self._edges)
        alpha = np.tile(costs - dendrogram.bottlenecks(self._edges).clip(min=costs.min()), 2)
        both_ways = Arcs.joined(self._edges, Arcs(*self._edges[::-1]))
        order = np.lexsort([np.tile(costs, 2), alpha, both_ways.tails])
        tails = both_ways.tails[order]
        return both_ways.only(order[np.arange(len(order)) - np.searchsorted(tails, tails) < depth])

    def _add(self, edges: Arcs) -> None:
        self._ids = distinct(self._ids, edges.ids(self._count, True))
        self._edges = Arcs.from_ids(self._ids, self._count)
        self._bare_costs = self._costs.of(*self._edges)
        self._bare_costs[np.searchsorted(self._ids, self._forced.ids(self._count, True))] = FORCED
