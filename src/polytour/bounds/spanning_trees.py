"""Minimum spanning trees by Boruvka's algorithm, on a sparse graph or on all pairs of cities."""

from functools import partial
from typing import NamedTuple

import numpy as np

from polytour.bounds.dendrogram import Dendrogram
from polytour.bounds.forests import FORCED
from polytour.heuristics.candidates import UNFILLED, Ranking
from polytour.heuristics.costs import ONE_WAY, ArcCosts
from polytour.heuristics.kd_tree import KdTree
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array, Flags, Ints, Ints2
from polytour.runtime.components import components, find
from polytour.runtime.jit import compiled, helper, kernel
from polytour.runtime.run import Run, slices

_PARTS_PER_BATCH = 8  # after each, the tree may take in the edges that were found
_NONE = -1  # in place of a city or an edge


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
    no_penalties = np.zeros(count, dtype=np.int64)

    def tree_of(*parts: Arcs) -> tuple[Arcs, Array, Dendrogram]:
        edges = Arcs.joined(forced, *parts)
        edge_costs = costs.of(*edges)
        edge_costs[: len(forced.tails)] = FORCED
        places, tree_costs = spanning_tree(edges, edge_costs, no_penalties, run)
        tree = edges.only(places)
        return tree, tree_costs, Dendrogram.of(tree, tree_costs, count)

    def undercutting(dendrogram: Dendrogram, tails: slice) -> Arcs:
        run.check(grace=True)
        # Each edge is met from both its ends, so its cheaper direction is met too.
        block = costs._replace(way=ONE_WAY).rows(tails)
        is_cheaper = np.zeros(block.size, dtype=bool)
        _mark_undercutting(block, tails.start, dendrogram.order, dendrogram.gaps, is_cheaper)
        ids = np.flatnonzero(is_cheaper) + tails.start * costs.cities
        return Arcs.from_ids(ids, costs.cities)

    path = Arcs(np.arange(count - 1), np.arange(1, count))  # so that the edges span all cities
    tree, tree_costs, dendrogram = tree_of(likely, path)
    rows_per_part = costs.parts()[0].stop
    parts = slices(count, rows_per_part)
    found: list[Arcs] = []
    for batch in slices(len(parts), _PARTS_PER_BATCH):
        found += run.map(partial(undercutting, dendrogram), parts[batch])
        has_many = sum(len(each.tails) for each in found) > 2 * count
        if has_many or batch.stop == len(parts):
            tree, tree_costs, dendrogram = tree_of(tree, *found)
            found = []
    run.spend(int(count**2 * (0.1 + costs.steps_per_arc)))
    return tree, tree_costs


def spanning_tree_by_cells(
    tree: KdTree, costs: ArcCosts, forced: Arcs, run: Run
) -> tuple[Arcs, Array]:
    """The tree of all pairs, and its costs. The forced edges, which close no cycle, cost FORCED."""
    count = len(tree.order)
    no_penalties = np.zeros(count, dtype=np.int64)
    exits = _Exits(tree, costs, run)
    edges = forced
    edge_costs = np.full(len(forced.tails), FORCED)
    while len(edge_costs) < count - 1:
        component, _ = components(np.column_stack(edges), edges.tails, count)
        exits.update(component)
        tails = exits.cheapest_of_each(component)

        # With ties, the components' edges may close cycles, so take a spanning forest of them.
        between = Arcs(component[tails], component[exits.heads[tails]])
        places, _ = spanning_tree(between, exits.costs[tails], no_penalties, run)
        tails = tails[places]
        edges = Arcs.joined(edges, Arcs(tails, exits.heads[tails]))
        edge_costs = np.append(edge_costs, exits.costs[tails])
    return edges, edge_costs


class _Exits:
    """Each city's cheapest edge out of its component, where that may be the component's best."""

    def __init__(self, tree: KdTree, costs: ArcCosts, run: Run) -> None:
        count = len(tree.order)
        self._tree = tree
        self._oracle = costs
        self._run = run
        self._ranking = Ranking.empty(count, 1)
        self._at_least = np.full(count, -UNFILLED)  # the cost of any such edge from each city
        # These are views of the ranking.
        self.heads = self._ranking.heads[:, 0]
        self.costs = self._ranking.costs[:, 0]

    def update(self, component: Array) -> None:
        """A city's last edge still holds if it leads out, and it limits the others' searches."""
        is_known = (self.heads != _NONE) & (component[self.heads] != component)
        limit = self._least_in_component(component, is_known)
        is_needed = ~is_known & (self._at_least < limit)
        self.heads[~is_known] = _NONE
        self.costs[~is_known] = limit[~is_known]
        self._tree.rank(self._oracle, self._ranking, self._run, component, only=is_needed)
        self._at_least[is_needed] = self.costs[is_needed]

    def cheapest_of_each(self, component: Array) -> Array:
        """For each component, a city at which its cheapest edge leaves it."""
        has_edge = self.heads != _NONE
        least = self._least_in_component(component, has_edge)
        cities = np.flatnonzero(has_edge & (self.costs == least))
        # Of a component's cheapest edges only one is safe: the others' ends may be linked for less.
        one_each = np.full(len(component), _NONE)
        one_each[component[cities]] = cities
        return one_each[one_each != _NONE]

    def _least_in_component(self, component: Array, is_counted: Array) -> Array:
        """For each city, the least cost among the counted cities of its component."""
        least = np.full(len(component), UNFILLED)
        np.minimum.at(least, component[is_counted], self.costs[is_counted])
        return least[component]


@kernel
def _mark_undercutting(
    block: Ints2, first_tail: int, order: Ints, gaps: Ints, flags: Flags
) -> None:
    """Flag the costs in a (tails, cities) block that undercut a dendrogram. `flags` is flat.

    Outwards from each tail's place in the order, the widest gap so far is the one to beat.
    """
    for place in range(len(order)):
        row = order[place] - first_tail
        if not 0 <= row < len(block):
            continue
        costs = block[row]
        is_cheaper = flags[row * block.shape[1] :]
        for step in -1, 1:
            stop = len(order) if step > 0 else -1
            gap_offset = -1 if step > 0 else 0  # from a place to the gap that was crossed to it
            widest = FORCED
            for other in range(place + step, stop, step):
                # Unsigned indices need no check for wrapping.
                widest = max(widest, gaps[np.uint64(other + gap_offset)])
                head = np.uint64(order[np.uint64(other)])
                if costs[head] < widest:
                    is_cheaper[head] = True


class _Edges(NamedTuple):
    """The edges between the vertices of a contracted graph."""

    one: Ints
    other: Ints
    place: Ints  # among the edges that were given
    cost: Ints


@compiled
def _boruvka(
    tails: Ints, heads: Ints, bare_costs: Ints, penalties: Ints, tree: Ints, tree_costs: Ints
) -> int:
    """Fill the last two arrays, and return the number of the tree's edges.

    In each round every vertex takes its cheapest edge, and those edges are contracted.
    """
    vertices = len(penalties)
    count = len(tails)  # of the edges that are left
    one, other, place, cost = np.empty((4, count), np.int64)
    edges = _Edges(one, other, place, cost)
    for edge in range(count):
        one[edge] = tails[edge]
        other[edge] = heads[edge]
        place[edge] = edge
        paid = penalties[tails[edge]] + penalties[heads[edge]]
        cost[edge] = FORCED if bare_costs[edge] == FORCED else bare_costs[edge] + paid

    parent, cheapest, least_cost, new_name = np.empty((4, vertices), np.int64)
    size = 0
    while count > 0:
        for vertex in range(vertices):
            parent[vertex] = vertex
            cheapest[vertex] = _NONE
            least_cost[vertex] = UNFILLED
        _find_cheapest(edges, count, cheapest, least_cost)
        for edge in cheapest[:vertices]:
            if edge == _NONE:
                continue
            root = find(parent, one[edge])
            other_root = find(parent, other[edge])
            if root != other_root:
                parent[root] = other_root
                tree[size] = place[edge]
                tree_costs[size] = cost[edge]
                size += 1
        vertices = _name_components(parent, vertices, new_name)
        count = _contract(edges, count, new_name)
    return size


@helper
def _find_cheapest(edges: _Edges, count: int, cheapest: Ints, least_cost: Ints) -> None:
    """Each vertex's cheapest edge. It selects without a branch, which would be hard to predict."""
    for edge in range(count):
        cost = edges.cost[edge]
        for end in np.uint64(edges.one[edge]), np.uint64(edges.other[edge]):
            is_better = cost < least_cost[end]
            cheapest[end] = edge if is_better else cheapest[end]
            least_cost[end] = min(cost, least_cost[end])


@helper
def _name_components(parent: Ints, vertices: int, name: Ints) -> int:
    """Give each vertex the number of its component, and return how many there are."""
    roots = 0
    for vertex in range(vertices):
        name[vertex] = roots  # only those of the roots are kept
        if parent[vertex] == vertex:
            roots += 1
    for vertex in range(vertices):
        name[vertex] = name[find(parent, vertex)]
    return roots


@helper
def _contract(edges: _Edges, count: int, new_name: Ints) -> int:
    """Rename the ends of the edges, drop the loops, and return how many edges are left.

    Every edge is written, and a loop is overwritten by the next, so no store needs a branch.
    """
    kept = 0
    for edge in range(count):
        one = new_name[np.uint64(edges.one[edge])]
        other = new_name[np.uint64(edges.other[edge])]
        at = np.uint64(kept)
        edges.one[at] = one
        edges.other[at] = other
        edges.place[at] = edges.place[edge]
        edges.cost[at] = edges.cost[edge]
        if one != other:
            kept += 1
    return kept
