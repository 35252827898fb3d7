"""Simulated annealing: runs ruin and recreate on a cover at falling temperatures."""

from contextlib import suppress

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.items import chain_of_each_stop, rings_of_routes, routes_of_links
from polytour.heuristics.reinsertion import CachedCosts, Ruin, anneal
from polytour.heuristics.rings import BEHIND
from polytour.problem.cover import Cover
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped

STEPS_PER_ITERATION = 500
_ITERATIONS_BETWEEN_CHECKS = 4000  # of the clock


class Annealer:
    """For the routes, or cycles, of an instance whose loads are limited."""

    def __init__(
        self, instance: Instance, costs: ArcCosts, graph: CandidateGraph, multiple: int, run: Run
    ) -> None:
        """The graph's costs are `multiple` times as fine as `costs`."""
        self._instance = instance
        self._graph = graph
        self._run = run
        if costs.cities <= run.params.max_cached_cities:
            table = costs.rows(slice(0, costs.cities))
        else:
            table = np.empty((0, 0), dtype=np.int64)
        self._costs = CachedCosts(costs, table)
        self._temperature_unit = _typical_spread(graph, multiple)
        self._chain_of = chain_of_each_stop(instance)

    def annealed(self, routes: Cover, iterations: int, seed: int) -> tuple[Cover, int]:
        """The routes after so many iterations, or when the time is up, and the steps taken."""
        params = self._run.params
        items, rings, order = rings_of_routes(
            self._instance,
            self._chain_of,
            routes,
            seed=seed,
            max_best_items=params.max_cached_cities,
        )
        ruin = Ruin.empty()
        per_temperature = iterations // params.annealing_temperatures + 1
        done = 0
        with suppress(Stopped):
            for temperature in self._temperatures(iterations):
                for first in range(0, per_temperature, _ITERATIONS_BETWEEN_CHECKS):
                    self._run.check(grace=done == 0)
                    batch = min(per_temperature - first, _ITERATIONS_BETWEEN_CHECKS)
                    anneal(self._costs, self._graph, items, rings, ruin, temperature, batch)
                    done += batch

        has_kept_better = rings.counters[BEHIND] > 0 and len(rings.best_links) > 0
        links = rings.best_links if has_kept_better else rings.links
        return routes_of_links(links, items, order), done * STEPS_PER_ITERATION

    def _temperatures(self, iterations: int) -> Array:
        """A geometric schedule. It starts cooler if there are few iterations to cool down in."""
        params = self._run.params
        enough = params.cooling_iterations_per_stop * self._instance.stops
        coldest = params.coldest_temperature
        hottest = max(params.hottest_temperature * min(iterations / enough, 1), coldest)
        schedule = np.geomspace(hottest, coldest, params.annealing_temperatures)
        return self._temperature_unit * schedule


def _typical_spread(graph: CandidateGraph, multiple: int) -> float:
    """How much dearer a city's fifth candidate is than its first, and at least 1."""
    first = graph.start[:-1]
    last = graph.start[1:] - 1
    has_several = last > first
    if not has_several.any():
        return 1.0
    fifth = np.minimum(first + 4, last)
    spread = (graph.cost[fifth[has_several]] - graph.cost[first[has_several]]) / multiple
    # The mean steps in where most cities have ties.
    return max(float(np.median(spread)), float(spread.mean()) / 8, 1)
