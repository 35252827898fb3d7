"""Restarts beside the local search, whose best parts a crossover takes over.

Kicks rarely change the order in which a tour visits its clusters, but another start does.
"""

from contextlib import suppress
from copy import copy
from functools import partial

import numpy as np

from polytour.heuristics.crossover import crossover
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.local_search import LocalSearch
from polytour.problem.cover import Cover
from polytour.runtime.run import Stopped

_MAX_CITIES = 20_000  # more do not stall within seconds, and a crossover takes quadratic time
_NOISE = 2  # by up to this factor an edge moves back in the greedy order


def can_restart(graph: ArcGraph) -> bool:
    """For one shortest tour or path, where branch and cut will not soon find a better."""
    instance = graph.instance
    is_free = not (instance.has_depot or instance.lengths or len(instance.fixed))
    is_one_tour = is_free and graph.rules.max_cycles == 1 and graph.moves is not None
    return is_one_tour and graph.run.params.max_cached_cities < graph.count <= _MAX_CITIES


def improved_with_restart(
    graph: ArcGraph, search: LocalSearch, tour: Cover, steps: float, *, is_local_optimum: bool
) -> Cover:
    """As `search.improved`, with as many steps again for the restart."""
    costs, run, tours = search.costs, graph.run, [tour, tour]

    def go_on() -> None:
        tours[0] = search.improved(tour, steps, is_local_optimum=is_local_optimum)

    def restart() -> None:
        with suppress(Stopped):
            tours[1] = copy(search).improved(_noisy_greedy_tour(graph, search), steps)

    run.run_apart([go_on, restart])
    children = (crossover(one, other, costs, run) for one, other in (tours, tours[::-1]))
    return min(tours[0], *children, key=partial(graph.cost_of, costs=costs))


def _noisy_greedy_tour(graph: ArcGraph, search: LocalSearch) -> Cover:
    edges = search.graph.cheapest_first(True)
    ranks = np.arange(len(edges.tails))
    noise = np.random.default_rng(graph.run.steps).uniform(1, _NOISE, len(ranks))
    preferred = edges.only(np.argsort(ranks * noise))
    return graph.cover_from(preferred, search.costs, search.graph, may_close=False)
