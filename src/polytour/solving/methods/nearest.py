"""Candidate arcs that are found without trying all pairs, and a greedy cover on them.

In few dimensions they are each city's nearest neighbours, which also give a bound. Otherwise they
are the cheapest among the cities that stand near one another in a few orders of cells. Where a pass
over all pairs takes long, the bound comes from as many cities' neighbours as there is time for.
"""

import math

import numpy as np

from polytour.bounds.nearest import nearest_bound, with_unranked_at_zero
from polytour.heuristics.candidates import Ranking, rank_neighbours_in
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.orders import neighbouring_cells, opposite_cells
from polytour.heuristics.screening import can_screen
from polytour.problem.cover import Arcs
from polytour.problem.oracles.geometry import Distance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped
from polytour.solving.method import ANY_DEMAND, Method, Product
from polytour.solving.methods.greedy_cover import offer_greedy_cover
from polytour.solving.state import State

_QUADRANTS = 4


class _FromNeighbours(Method):
    credit = "greedy"
    supports = ANY_DEMAND

    def _offer_bound(self, costs: ArcCosts, ranking: Ranking) -> ArcCosts:
        """Returns the costs at the bound's prices."""
        state, arcs = self.state, self.state.graph.arcs
        bound, priced = nearest_bound(state.graph, costs, ranking)
        proof: dict[str, object] = {"model": "prices"}
        if state.effort.certify:
            proof |= {"leaving": priced.leaving.tolist(), "entering": priced.entering.tolist()}
        state.offer_bound_of_one_tour(arcs.units, bound, proof)
        state.offer_city_prices(priced.entering, arcs.units)
        return priced

    def _offer_cover(self, costs: ArcCosts) -> None:
        offer_greedy_cover(self, costs, may_close=self.state.graph.rules.max_cycles > 1)


class Greedy(_FromNeighbours):
    name = "greedy"
    needs = Product.NEARBY
    provides = Product.COVER | Product.BOUND | Product.CANDIDATES | Product.GUIDE

    def __init__(self, state: State, run: Run, orders: int) -> None:
        """Without a k-d tree it looks at so many orders of cells."""
        super().__init__(state, run)
        self._orders = orders

    def advance(self) -> None:
        graph, guidance = self.state.graph, self.guidance
        assert guidance.nearby is not None
        self.state.report("first cover")
        costs = graph.costs
        if guidance.radii is not None:
            costs = costs.priced(guidance.radii, guidance.radii)
        depth = graph.depth(self.run.params.greedy_neighbours)
        ranking = Ranking.empty(graph.count, depth)
        if graph.has_boxes:
            guide = graph.costs
            costs = self._rank_by_tree(costs, ranking)
            quadrant_arcs = self._nearest_in_quadrants()
        else:
            guide = costs
            quadrant_arcs = guidance.quadrant_arcs
            self._rank_in_orders(guidance.nearby, costs, ranking)

        nearest = ranking.arcs(tails=guidance.nearby)
        candidates = Arcs.joined(nearest, graph.special_arcs(costs), quadrant_arcs)
        self.provide(candidates=candidates, quadrant_arcs=quadrant_arcs, guide=guide)
        self._offer_cover(guide)

    def _rank_by_tree(self, costs: ArcCosts, ranking: Ranking) -> ArcCosts:
        try:
            self.state.graph.tree.rank(costs, ranking, self.run)
        except Stopped:
            if costs.distance != Distance.TUNNELS and not self.run.interrupted:
                is_ranked = ranking.heads[:, 0] >= 0
                self._offer_bound(costs, with_unranked_at_zero(ranking, is_ranked, costs))
            raise
        priced = self._offer_bound(costs, ranking)
        self.run.check(grace=True)
        return priced

    def _nearest_in_quadrants(self) -> Arcs:
        """These are candidates too, which links clusters."""
        graph = self.state.graph
        if self.instance.stops > self.run.params.quadrant_cities or graph.costs.points.shape[1] < 2:
            return self.guidance.quadrant_arcs
        found = []
        for quadrant in range(_QUADRANTS):
            nearest = Ranking.empty(graph.count, 1)
            graph.tree.rank(graph.costs, nearest, self.run, quadrant=quadrant)
            found.append(nearest.arcs())
        return Arcs.joined(*found)

    def _rank_in_orders(self, first: Array, costs: ArcCosts, ranking: Ranking) -> None:
        window = self.run.params.cell_window
        rank_neighbours_in(first, costs, window, ranking, self.run)
        for seed in range(1, self._orders):
            rank_neighbours_in(self._another_order(seed), costs, window, ranking, self.run)

    def _another_order(self, seed: int) -> Array:
        graph = self.state.graph
        assert graph.geometry is not None
        stops = graph.geometry._replace(points=graph.geometry.points[: graph.arcs.plain])
        if stops.sign < 0:
            return neighbouring_cells(stops, seed, self.run)
        return opposite_cells(stops, stops.centre(), seed, self.run)


class Screening(_FromNeighbours):
    """Each city that is compared with all others tightens the bound, and gets better candidates."""

    name = "screening"
    needs = Product.GUIDE
    provides = Product.COVER | Product.BOUND | Product.CANDIDATES

    def advance(self) -> None:
        graph, run, params = self.state.graph, self.run, self.run.params
        costs = self.guidance.best_costs
        if graph.has_boxes or not can_screen(costs):
            return
        run.check()
        self.state.report("relax")
        ranking = Ranking.empty(graph.count, params.greedy_neighbours)
        steps = math.inf if run.is_timed else params.affordable_pass
        most = int(min(steps / graph.screen.steps_per_city + 1, graph.count))
        with run.share(params.screening_share):
            is_ranked = graph.screen.rank(costs, ranking, run, most)
        self._offer_bound(costs, with_unranked_at_zero(ranking, is_ranked, costs))
        if is_ranked.mean() < params.min_screened_share:
            return
        nearest = ranking.arcs(tails=np.flatnonzero(is_ranked))
        self.provide(candidates=Arcs.joined(nearest, self.guidance.candidates))
        self._offer_cover(costs)
