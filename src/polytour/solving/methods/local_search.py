"""Iterated local search on the candidate arcs of earlier methods.

Both methods go on until their turn ends. Another turn starts from the best cover by then.
"""

import math

from polytour.heuristics.patching import patched_cover
from polytour.heuristics.restarts import can_restart, improved_with_restart
from polytour.heuristics.two_way import TwoWaySearch
from polytour.models.disjoint.one_by_one import tours_one_by_one
from polytour.problem.constraints.base import Demand
from polytour.problem.cover import Cover
from polytour.solving.method import ANY_DEMAND, Method, Product


class LocalSearch(Method):
    name = "local search"
    credit = "local search"
    supports = ANY_DEMAND
    needs = Product.CANDIDATES
    provides = Product.COVER

    def advance(self) -> None:
        graph = self.state.graph
        if graph.is_rigid:
            return
        self.state.report("improve")
        steps = self.run.params.first_round_steps_per_city * graph.count
        if self.instance.tours > 1:
            self._build_tours(0)  # so that there is a cover soon
            self._build_tours(steps)
        elif self.state.cover is not None:
            self._improve(self.state.cover, steps)

    def _build_tours(self, steps: int) -> None:
        guidance = self.guidance
        tours = tours_one_by_one(
            self.state.graph,
            guidance.best_costs,
            guidance.candidates,
            preferred=None,
            nearby=guidance.nearby,
            steps=steps,
        )
        if tours:
            self.state.offer_cover(Cover.of(tours))

    def _improve(self, cover: Cover, steps: int) -> None:
        """After each round the cover is offered, and the next round is twice as long."""
        state, graph, guidance, params = (
            self.state,
            self.state.graph,
            self.guidance,
            self.run.params,
        )
        self.run.check()  # setting up takes most of a second for a million cities
        cycles = graph.closed(cover)
        search = graph.local_search(guidance.best_costs, guidance.candidates, guidance.moves)
        restarts = guidance.moves is not None and can_restart(graph)
        most_steps = max(params.max_round_steps_per_city * graph.count, params.long_round_steps)
        has_descended = False
        while not state.is_finished:
            self.run.check()
            if restarts:
                cycles = improved_with_restart(
                    graph, search, cycles, steps, guidance.nearby, is_local_optimum=has_descended
                )
            else:
                cycles = search.improved(cycles, steps, is_local_optimum=has_descended)
            has_descended = search.has_descended
            state.offer_cover(self.instance.cover_from(cycles))
            state.report("improve")
            steps = min(2 * steps, most_steps)


class TwoWay(Method):
    """A cover for a large table that is nearly symmetric, by a search that ignores direction."""

    name = "two-way search"
    credit = "local search"
    supports = Demand.NOTHING
    needs = Product.CANDIDATES
    provides = Product.COVER

    def advance(self) -> None:
        self.state.report("improve")
        two_way = TwoWaySearch(self.state.graph, self.guidance.losses, self.guidance.candidates)
        search = two_way.search
        edges = search.graph.cheapest_first(True)
        greedy = patched_cover(
            search.costs, search.graph, search.rules, edges, self.run, may_close=False
        )
        cycles, _ = two_way.oriented(search.improved(greedy, math.inf))
        self.state.offer_cover(self.instance.cover_from(cycles))
