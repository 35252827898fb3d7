"""Local search for weights that are nearly symmetric, such as times on roads.

Directed moves cannot reverse a path, so they get stuck far from the optimum. This searches on the
mean of the two directions instead, and leaves only the details to the directed moves.
"""

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import FLOAT_TABLE, MEAN_WAY, TABLE, ArcCosts
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.local_search import CHAINED_MOVES, LocalSearch
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array

_SAMPLE = 100  # pairs of arcs that show how symmetric the weights are


def is_nearly_symmetric(graph: ArcGraph) -> bool:
    """Only for a table of directed weights, and a cover with no depot, lengths or fixed arcs."""
    instance = graph.instance
    params = graph.run.params
    costs = graph.costs
    count = graph.arcs.plain
    if graph.symmetric or costs.source not in (TABLE, FLOAT_TABLE):
        return False
    if instance.has_depot or instance.demands:
        return False
    if count < params.two_way_min_cities:
        return False

    a, b, c, d = np.random.default_rng(0).integers(count, size=(4, _SAMPLE))
    there = _savings_of_swaps(costs, Arcs(a, b), Arcs(c, d))
    back = _savings_of_swaps(costs, Arcs(b, a), Arcs(d, c))
    asymmetric_part = np.median(abs(there - back))
    symmetric_part = np.median(abs(there + back))
    return bool(asymmetric_part < params.two_way_max_asymmetry * symmetric_part)


def _savings_of_swaps(costs: ArcCosts, one: Arcs, other: Arcs) -> Array:
    """What swapping the heads of two arcs saves. That is the same whatever height each city has."""
    terms = [
        costs.of(one.tails, one.heads),
        costs.of(other.tails, other.heads),
        costs.of(one.tails, other.heads),
        costs.of(other.tails, one.heads),
    ]
    return np.array([1.0, 1.0, -1.0, -1.0]) @ np.array(terms)


class TwoWaySearch:
    def __init__(self, graph: ArcGraph, losses: ArcCosts | None, edges: Arcs | None = None) -> None:
        """Without candidate `edges` it finds its own, in a pass over all pairs."""
        self._graph = graph
        costs = graph.costs.undirected(MEAN_WAY)
        # Without prices, the longest edges would all lead to the outermost cities.
        if graph.instance.oracle.sign > 0 and losses is not None:
            prices = (losses.leaving + losses.entering) >> 1
            costs = costs.priced(prices, prices)
        if edges is None:
            edges = graph.nearest(costs, graph.run.params.two_way_neighbours).arcs()

        # These are the arcs to each city's nearest, both ways.
        self.arcs = Arcs.joined(edges, Arcs(edges.heads, edges.tails))
        candidates = CandidateGraph.of(costs, edges, graph.count, symmetric=True)
        rules = graph.rules._replace(symmetric=True)
        self.search = LocalSearch(costs, candidates, rules, graph.run, moves=CHAINED_MOVES)

    def improved(self, cycles: Cover, directed: LocalSearch, steps: int) -> Cover:
        """The best cover that comes of this one, after about so many steps."""
        graph = self._graph
        steps_per_attempt = graph.run.params.two_way_attempt_steps_per_city * graph.count
        attempts = max(steps // steps_per_attempt, 1)
        # An attempt spends a fifth of its steps without direction, and two fifths in each one.
        undirected_steps = steps // (5 * attempts)
        directed_steps = 2 * steps // (5 * attempts)
        found = []
        for _ in range(attempts):
            undirected = self.search.improved(cycles, undirected_steps)
            for cover in self.oriented(undirected):
                found.append(directed.improved(cover, directed_steps))
        return min(found, key=lambda each: graph.cost_of(each, graph.costs))

    def oriented(self, cycles: Cover) -> tuple[Cover, Cover]:
        """With each cycle in its better direction, and with each in its worse."""
        costs = self._graph.costs
        lengths = cycles.lengths
        starts = lengths.cumsum() - lengths
        tails, heads = cycles.arcs()
        saving_of_arc = (costs.of(tails, heads) - costs.of(heads, tails)).astype(float)
        saving_of_cycle = np.add.reduceat(saving_of_arc, starts)
        is_better_reversed = np.repeat(saving_of_cycle > 0, lengths)

        places = np.arange(len(tails))
        mirrored = np.repeat(2 * starts + lengths - 1, lengths) - places  # within each cycle
        better = tails[np.where(is_better_reversed, mirrored, places)]
        worse = tails[np.where(is_better_reversed, places, mirrored)]
        return Cover(better, lengths), Cover(worse, lengths)
