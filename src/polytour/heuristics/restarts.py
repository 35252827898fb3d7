"""Restarts beside the local search, whose best parts a crossover takes over.

Kicks rarely change the order in which a tour visits its clusters, but another start does.
"""

from contextlib import suppress
from copy import copy

import numpy as np

from polytour.heuristics.crossover import crossover
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.local_search import LocalSearch
from polytour.problem.cover import Cover
from polytour.runtime.array_types import Array
from polytour.runtime.run import Stopped


def can_restart(graph: ArcGraph) -> bool:
    """For one shortest tour or path, where branch and cut will not soon find a better."""
    instance = graph.instance
    if instance.has_depot or instance.demands:
        return False
    if graph.rules.max_cycles != 1:
        return False
    params = graph.run.params
    return params.max_cached_cities < graph.count <= params.max_restarted_cities


def improved_with_restart(
    graph: ArcGraph,
    search: LocalSearch,
    tour: Cover,
    steps: float,
    nearby: Array | None,
    *,
    is_local_optimum: bool,
) -> Cover:
    """As `search.improved`, with as many steps again for the restart."""
    continued = tour
    restarted = tour

    def go_on() -> None:
        nonlocal continued
        continued = search.improved(tour, steps, is_local_optimum=is_local_optimum)

    def restart() -> None:
        nonlocal restarted
        with suppress(Stopped):
            # A copy, so that `search.has_descended` tells of the continued tour.
            restarted = copy(search).improved(_noisy_greedy_tour(graph, search, nearby), steps)

    run = graph.run
    costs = search.costs
    run.run_apart([go_on, restart])
    tours = [
        continued,
        crossover(continued, restarted, costs, run),
        crossover(restarted, continued, costs, run),
    ]
    return min(tours, key=lambda each: graph.cost_of(each, costs))


def _noisy_greedy_tour(graph: ArcGraph, search: LocalSearch, nearby: Array | None) -> Cover:
    edges = search.graph.cheapest_first(symmetric=True)
    ranks = np.arange(len(edges.tails))
    rng = np.random.default_rng(graph.run.steps)
    noise = rng.uniform(1, graph.run.params.restart_noise, len(ranks))
    preferred = edges.only(np.argsort(ranks * noise))
    return graph.patched(preferred, search.costs, search.graph, nearby, may_close=False)
