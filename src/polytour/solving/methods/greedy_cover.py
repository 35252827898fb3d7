"""A cover by the greedy edge heuristic, with which several methods end."""

from polytour.heuristics.costs import ArcCosts
from polytour.solving.method import Method


def offer_greedy_cover(method: Method, costs: ArcCosts, *, may_close: bool) -> None:
    """On the method's candidate arcs. Without `may_close`, no arc closes a cycle early."""
    if method.instance.tours > 1:
        return
    graph, guidance = method.state.graph, method.guidance
    candidates = graph.candidate_graph(costs, guidance.candidates)
    method.run.check(grace=True)
    preferred = candidates.cheapest_first(graph.symmetric)
    method.run.check(grace=True)
    cycles = graph.patched(preferred, costs, candidates, guidance.nearby, may_close=may_close)
    method.state.offer_cover(method.instance.cover_from(cycles))
