"""Local search for weights that are nearly symmetric, such as times on roads.

Directed moves cannot reverse a path, so they get stuck far from the optimum. This searches on the
mean of the two directions instead, and leaves only the details to the directed moves.
"""

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import FLOAT_TABLE, MEAN_WAY, TABLE
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.local_search import CHAINED_MOVES, LocalSearch
from polytour.problem.cover import Arcs, Cover

_MIN_CITIES = 32  # the directed moves alone do well on fewer
_SAMPLE = 100  # pairs of arcs that show how symmetric the weights are
_MAX_ASYMMETRY = 0.6  # weights that are drawn independently have 1
_NEIGHBOURS = 8
_STEPS_PER_CITY = 10_000  # of one attempt; several short ones do better than a long one


def is_nearly_symmetric(graph: ArcGraph) -> bool:
    """Only for a table of directed weights, and a cover with no depot, lengths or fixed arcs."""
    instance, costs, count = graph.instance, graph.costs, graph.arcs.plain
    is_free = not (
        instance.has_depot or instance.lengths or len(instance.fixed) or instance.tours > 1
    )
    if (
        graph.symmetric
        or costs.source not in (TABLE, FLOAT_TABLE)
        or not is_free
        or count < _MIN_CITIES
    ):
        return False
    # Swapping the heads of two arcs costs the same whatever height each city has.
    a, b, c, d = np.random.default_rng(0).integers(count, size=(4, _SAMPLE))
    arcs = np.array([[a, b], [c, d], [a, d], [c, b]])
    there, back = (
        [1.0, 1.0, -1.0, -1.0] @ np.array([costs.of(*ends[::way]) for ends in arcs])
        for way in (1, -1)
    )
    return bool(np.median(abs(there - back)) < _MAX_ASYMMETRY * np.median(abs(there + back)))


class TwoWaySearch:
    def __init__(self, graph: ArcGraph, edges: Arcs | None = None) -> None:
        """Without candidate `edges` it finds its own, in a pass over all pairs."""
        self._graph, costs = graph, graph.costs.undirected(MEAN_WAY)
        # Without prices, the longest edges would all lead to the outermost cities.
        if graph.instance.sign > 0 and graph.losses:
            prices = (graph.losses.leaving + graph.losses.entering) >> 1
            costs = costs.priced(prices, prices)
        edges = edges or graph.nearest(costs, _NEIGHBOURS).arcs()
        self.arcs = Arcs.joined(edges, Arcs(*edges[::-1]))  # each city's nearest, both ways
        candidates = CandidateGraph.of(costs, edges, graph.count, True)
        rules = graph.rules._replace(symmetric=True)
        self.search = LocalSearch(costs, candidates, rules, graph.run, moves=CHAINED_MOVES)

    def improved(self, cycles: Cover, directed: LocalSearch, steps: int) -> Cover:
        """The best cover that comes of this one, after about so many steps."""
        graph, found = self._graph, []
        attempts = max(steps // (_STEPS_PER_CITY * graph.count), 1)
        for _ in range(attempts):
            undirected = self.search.improved(cycles, steps // (5 * attempts))
            found += [
                directed.improved(each, 2 * steps // (5 * attempts))
                for each in self.oriented(undirected)
            ]
        return min(found, key=lambda each: graph.cost_of(each, graph.costs))

    def oriented(self, cycles: Cover) -> tuple[Cover, Cover]:
        """With each cycle in its better direction, and with each in its worse."""
        costs, (tails, heads), starts = (
            self._graph.costs,
            cycles.arcs(),
            cycles.lengths.cumsum() - cycles.lengths,
        )
        saved = np.add.reduceat(
            (costs.of(tails, heads) - costs.of(heads, tails)).astype(float), starts
        )
        places = np.arange(len(tails))
        mirrored = np.repeat(2 * starts + cycles.lengths - 1, cycles.lengths) - places
        is_reversed = np.repeat(saved > 0, cycles.lengths)
        return (
            Cover(tails[np.where(is_reversed, mirrored, places)], cycles.lengths),
            Cover(tails[np.where(is_reversed, places, mirrored)], cycles.lengths),
        )
