"""The single-linkage dendrogram of a spanning tree, which tells the dearest edge on any path."""

from typing import NamedTuple

import numpy as np

from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array, Ints
from polytour.runtime.components import find
from polytour.runtime.jit import compiled
from polytour.runtime.ranges import RangeMaxima


class Dendrogram(NamedTuple):
    """The cities in an order in which each cluster of Kruskal's algorithm is a run.

    The dearest edge on the tree's path between two cities is then the largest gap between them.
    """

    order: Array
    gaps: Array  # between each city in the order and the next

    @staticmethod
    def of(edges: Arcs, costs: Array, count: int) -> "Dendrogram":
        by_cost = np.argsort(costs)
        tails, heads = edges.only(by_cost)
        order = np.empty(count, dtype=np.int64)
        gaps = np.empty(count, dtype=np.int64)
        _concatenate_clusters(tails, heads, costs[by_cost], order, gaps)
        return Dendrogram(order, gaps[:-1])

    def bottlenecks(self, edges: Arcs) -> Array:
        """For each edge, the cost of the dearest on the tree's path between its ends."""
        place = np.empty_like(self.order)
        place[self.order] = np.arange(len(place))
        one = place[edges.tails]
        other = place[edges.heads]
        return RangeMaxima(self.gaps).between(np.minimum(one, other), np.maximum(one, other))

    def clusterings(self, coarsening: int) -> list[Array]:
        """Each city's cluster at several levels. Each is `coarsening` times coarser."""
        count = len(self.order)
        widest_first = np.argsort(-self.gaps)
        levels = []
        clusters = count // coarsening
        while clusters > 1:
            starts_cluster = np.zeros(count, dtype=np.int64)
            starts_cluster[widest_first[: clusters - 1] + 1] = 1
            cluster = np.empty(count, dtype=np.int64)
            cluster[self.order] = starts_cluster.cumsum()
            levels.append(cluster)
            clusters //= coarsening
        return levels


@compiled
def _concatenate_clusters(tails: Ints, heads: Ints, costs: Ints, order: Ints, gaps: Ints) -> None:
    """Kruskal's algorithm on a tree's sorted edges. Each cluster is a linked list from its root."""
    count = len(order)
    parent, last, following, gap_after = np.empty((4, count), np.int64)
    for city in range(count):
        parent[city] = city
        last[city] = city
        following[city] = city
        gap_after[city] = 0

    for edge in range(len(tails)):
        front = find(parent, tails[edge])
        back = find(parent, heads[edge])
        following[last[front]] = back
        gap_after[last[front]] = costs[edge]
        parent[back] = front
        last[front] = last[back]

    city = find(parent, 0)
    for place in range(count):
        order[place] = city
        gaps[place] = gap_after[city]
        city = following[city]
