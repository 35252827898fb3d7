"""A cover for a large table that is nearly symmetric, by a search that ignores direction."""

from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.patching import patched_cover
from polytour.heuristics.two_way import TwoWaySearch
from polytour.runtime.run import Run
from polytour.solving.state import State


def search_both_ways(state: State, run: Run) -> None:
    """It goes on until its time or its steps are used up."""
    graph = state.shared(ArcGraph)
    state.report("improve")
    two_way = TwoWaySearch(graph, graph.candidates)
    search = two_way.search
    edges = search.graph.cheapest_first(True)
    greedy = patched_cover(search.costs, search.graph, search.rules, edges, run, may_close=False)
    cycles = two_way.oriented(search.improved(greedy, float("inf")))[0]
    state.offer_cover("local search", graph.opened(cycles))
