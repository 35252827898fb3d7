"""Minimum spanning trees, on a sparse graph or on all pairs of cities."""

from functools import partial
from typing import NamedTuple

import numpy as np

from polytour.bounds.forests import FORCED
from polytour.heuristics.candidates import UNFILLED, Ranking
from polytour.heuristics.costs import ONE_WAY, ArcCosts
from polytour.heuristics.kd_tree import KdTree
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array, Flags, Ints, Ints2
from polytour.runtime.jit import compiled, kernel
from polytour.runtime.ranges import RangeMaxima
from polytour.runtime.run import Run, slices
from polytour.search.components import components, find

_PARTS_PER_BATCH = 8  # after each, the tree may take in the edges that were found


class Dendrogram(NamedTuple):
    """The cities in an order in which each cluster of Kruskal's algorithm is a run.

    The dearest edge on the tree's path between two cities is then the largest gap between them.
    """

    order: Array
    gaps: Array  # between each city in the order and the next

    @staticmethod
    def of(edges: Arcs, costs: Array, count: int) -> "Dendrogram":
        by_cost, order, gaps = (
            np.argsort(costs),
            np.empty(count, np.int64),
            np.empty(count, np.int64),
        )
        _concatenate_clusters(*edges.only(by_cost), costs[by_cost], order, gaps)
        return Dendrogram(order, gaps[:-1])

    def bottlenecks(self, edges: Arcs) -> Array:
        place = np.empty_like(self.order)
        place[self.order] = np.arange(len(place))
        ends = place[edges.tails], place[edges.heads]
        return RangeMaxima(self.gaps).between(np.minimum(*ends), np.maximum(*ends))


def spanning_tree(
    edges: Arcs, bare_costs: Array, penalties: Array, run: Run
) -> tuple[Array, Array]:
    """The places of the tree's edges, and their costs with the penalties of their ends."""
    tree, costs = np.empty((2, len(penalties) - 1), dtype=np.int64)
    size = _boruvka(edges.tails, edges.heads, bare_costs, penalties, tree, costs)
    run.spend(2 * len(bare_costs) + 10_000)
    return tree[:size], costs[:size]


def spanning_tree_by_rows(
    costs: ArcCosts, count: int, likely: Arcs, forced: Arcs, run: Run
) -> tuple[Arcs, Array]:
    """The same as `spanning_tree_by_cells`, in one pass over all pairs.

    It starts from the tree of the likely edges. Only an edge that is cheaper than the dearest on
    the tree's path between its ends can improve on that.
    """

    def tree_of(*parts: Arcs) -> tuple[Arcs, Array, Dendrogram]:
        edges = Arcs.joined(forced, *parts)
        edge_costs = costs.of(*edges)
        edge_costs[: len(forced.tails)] = FORCED
        places, edge_costs = spanning_tree(edges, edge_costs, np.zeros(count, np.int64), run)
        return edges.only(places), edge_costs, Dendrogram.of(edges.only(places), edge_costs, count)

    def undercutting(dendrogram: Dendrogram, part: slice) -> Arcs:
        run.check(grace=True)
        # Each edge is met from both its ends, so its cheaper direction is met too.
        block = costs._replace(way=ONE_WAY).rows(part)
        is_cheaper = np.zeros(block.size, dtype=bool)
        _mark_undercutting(block, part.start, *dendrogram, is_cheaper)
        return Arcs.from_ids(np.flatnonzero(is_cheaper) + part.start * costs.cities, costs.cities)

    edges, edge_costs, dendrogram = tree_of(likely, Arcs(np.arange(count - 1), np.arange(1, count)))
    parts, found = slices(count, costs.parts()[0].stop), list[Arcs]()
    for batch in slices(len(parts), _PARTS_PER_BATCH):
        found += run.map(partial(undercutting, dendrogram), parts[batch])
        if batch.stop == len(parts) or sum(len(each.tails) for each in found) > 2 * count:
            (edges, edge_costs, dendrogram), found = tree_of(edges, *found), []
    run.spend(int(count**2 * (0.1 + costs.steps_per_arc)))
    return edges, edge_costs


def spanning_tree_by_cells(
    tree: KdTree, costs: ArcCosts, forced: Arcs, run: Run
) -> tuple[Arcs, Array]:
    """The tree of all pairs, and its costs. The forced edges, which close no cycle, cost FORCED."""
    count, cities = len(tree.order), np.arange(len(tree.order))
    edges, edge_costs = forced, np.full(len(forced.tails), FORCED)
    ranking, no_penalties = Ranking.empty(count, 1), np.zeros(count, dtype=np.int64)
    heads, cheapest = ranking.heads[:, 0], ranking.costs[:, 0]
    at_least = np.full(count, -UNFILLED)  # of any edge from each city out of its component
    while len(edge_costs) < count - 1:
        component = components(np.column_stack(edges), edges.tails, count)[0]
        # A city's last answer still holds if it leads out of the component, and limits the others.
        is_known = (heads >= 0) & (component[heads] != component)
        limit = np.full(count, UNFILLED)
        np.minimum.at(limit, component[is_known], cheapest[is_known])
        is_needed = ~is_known & (at_least < limit[component])
        heads[~is_known], cheapest[~is_known] = -1, limit[component[~is_known]]
        tree.rank(costs, ranking, run, component, only=is_needed)
        at_least[is_needed] = cheapest[is_needed]

        found = cities[heads >= 0]
        limit[:] = UNFILLED
        np.minimum.at(limit, component[found], cheapest[found])
        found = found[cheapest[found] == limit[component[found]]]
        # Of a component's cheapest edges only one is safe: the others' ends may be linked for less.
        one_each = np.full(count, -1)
        one_each[component[found]] = found
        found = one_each[one_each >= 0]
        between = Arcs(component[found], component[heads[found]])
        chosen = found[spanning_tree(between, cheapest[found], no_penalties, run)[0]]
        edges, edge_costs = (
            Arcs.joined(edges, Arcs(chosen, heads[chosen])),
            np.append(edge_costs, cheapest[chosen]),
        )
    return edges, edge_costs


@kernel
def _mark_undercutting(block: Ints2, first: int, order: Ints, gaps: Ints, flags: Flags) -> None:
    """Outwards from each tail's place in the order, the widest gap so far is the one to beat."""
    for place in range(len(order)):
        row = order[place] - first
        if not 0 <= row < len(block):
            continue
        costs, is_cheaper = block[row], flags[row * block.shape[1] :]
        for step in -1, 1:
            widest = FORCED
            for other in range(place + step, len(order) if step > 0 else -1, step):
                widest = max(widest, gaps[np.uint64(other - (step > 0))])
                head = np.uint64(order[np.uint64(other)])
                if costs[head] < widest:
                    is_cheaper[head] = True


@compiled
def _boruvka(
    tails: Ints, heads: Ints, bare_costs: Ints, penalties: Ints, tree: Ints, tree_costs: Ints
) -> int:
    """In each round every component takes its cheapest edge, and the edges inside are dropped."""
    count, edges, size = len(penalties), len(tails), 0
    one, other, name, cost = np.empty((4, edges), np.int64)
    parent, best, best_cost, number = np.empty((4, count), np.int64)
    for edge in range(edges):
        one[edge], other[edge], name[edge] = tails[edge], heads[edge], edge
        paid = penalties[tails[edge]] + penalties[heads[edge]]
        cost[edge] = bare_costs[edge] + (0 if bare_costs[edge] == FORCED else paid)
    while edges:
        for vertex in range(count):
            parent[vertex], best[vertex], best_cost[vertex] = vertex, -1, UNFILLED
        for edge in range(edges):
            for end in np.uint64(one[edge]), np.uint64(other[edge]):
                is_better = cost[edge] < best_cost[end]
                best[end] = edge if is_better else best[end]
                best_cost[end] = min(cost[edge], best_cost[end])
        for edge in best[:count]:
            if edge >= 0 and find(parent, one[edge]) != find(parent, other[edge]):
                parent[find(parent, one[edge])] = find(parent, other[edge])
                tree[size], tree_costs[size], size = name[edge], cost[edge], size + 1
        roots = kept = 0
        for vertex in range(count):
            number[vertex], roots = roots, roots + (parent[vertex] == vertex)
        for vertex in range(count):
            best[vertex] = number[find(parent, vertex)]
        for edge in range(edges):
            at = np.uint64(kept)
            one[at], other[at] = best[np.uint64(one[edge])], best[np.uint64(other[edge])]
            name[at], cost[at] = name[edge], cost[edge]
            kept += one[at] != other[at]
        count, edges = roots, kept
    return size


@compiled
def _concatenate_clusters(tails: Ints, heads: Ints, costs: Ints, order: Ints, gaps: Ints) -> None:
    """Kruskal's algorithm on a tree's sorted edges. Each cluster is a linked list from its root."""
    parent, last, following, gap_after = np.empty((4, len(order)), np.int64)
    for city in range(len(order)):
        parent[city] = last[city] = following[city] = city
        gap_after[city] = 0
    for edge in range(len(tails)):
        front, back = find(parent, tails[edge]), find(parent, heads[edge])
        following[last[front]], gap_after[last[front]] = back, costs[edge]
        parent[back], last[front] = front, last[back]
    city = find(parent, 0)
    for place in range(len(order)):
        order[place], gaps[place], city = city, gap_after[city], following[city]
