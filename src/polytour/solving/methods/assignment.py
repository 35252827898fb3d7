"""The assignment relaxation: prices from an auction, their bound, and a cover by patching.

Up to a few thousand cities the auction sees every arc. Beyond that it sees each city's cheapest
arcs at the prices so far, and passes over all pairs alternate with it.
"""

import numpy as np

from polytour.bounds.auction import auction
from polytour.bounds.first_prices import first_prices
from polytour.heuristics.costs import TAKEN, ArcCosts
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array
from polytour.solving.method import ANY_DEMAND, Method, Product


class Assignment(Method):
    name = "assignment"
    credit = "arcs"
    supports = ANY_DEMAND
    provides = Product.COVER | Product.BOUND | Product.CANDIDATES | Product.LOSSES

    def advance(self) -> None:
        state, graph, params = self.state, self.state.graph, self.run.params
        state.report("relax")
        if graph.count <= params.max_cached_cities and graph.has_table:
            self._auction_all_arcs()
            return
        if self.guidance.losses is None:
            self._offer(first_prices(graph), assigned=None)
        for _ in range(params.max_auction_rounds):
            gap_before = state.gap
            self._auction_candidates()
            if state.is_finished or state.gap > (1 - params.min_auction_gain) * gap_before:
                return

    def _auction_all_arcs(self) -> None:
        graph = self.state.graph
        largest = graph.arcs.largest
        precision = largest // (8 * graph.count**2)
        with self.run.share(self.run.params.auction_share):
            prices, assigned = auction(graph.costs.table, largest, precision, self.run)
        # Among equal weights the bids only add their least raise, and prices of 0 do better.
        table = graph.costs.table
        with_prices = graph.arcs.total(prices + (table - prices).max(axis=1))
        if graph.arcs.total(table.max(axis=1)) < with_prices:
            prices = np.zeros_like(prices)
        self._offer(prices, assigned)

    def _auction_candidates(self) -> None:
        graph, cover, losses = self.state.graph, self.state.cover, self.guidance.losses
        assert losses is not None
        arcs = self.guidance.candidates if graph.stored is None else graph.stored
        if cover is not None and self.instance.tours == 1:  # so that an assignment exists
            arcs = Arcs.joined(arcs, graph.arcs_of(graph.closed(cover)))
        offers = graph.candidate_graph(losses, arcs)
        spread = int(min(np.quantile(offers.cost, 0.9), 2 * graph.arcs.largest)) + 2
        with self.run.share(self.run.params.auction_share):
            raised, assigned = auction(offers, 4 * spread, spread // 200, self.run)
        self.run.check()
        self._offer(losses.entering + raised, assigned)

    def _offer(self, prices: Array, assigned: Arcs | None) -> None:
        """Each city is worth its best arc net of the prices, so that no arc has a negative loss."""
        state, graph = self.state, self.state.graph
        prices = prices - prices.min()
        depth = graph.depth(self.run.params.assignment_neighbours)
        net_costs = graph.costs.priced(np.zeros_like(prices), prices)
        ranking = graph.nearest(net_costs, min(depth, graph.count))
        worth = -ranking.costs[:, 0]
        if graph.symmetric:
            halves = (worth + prices + 1) // 2
            losses = graph.costs.priced(halves, halves)
        else:
            losses = graph.costs.priced(worth, prices)

        best = self.guidance.losses
        if best is None or self._bound_of(losses) <= self._bound_of(best):
            self.provide(losses=losses)
            state.offer_city_prices(prices, graph.arcs.units)
        self.provide(candidates=Arcs.joined(ranking.arcs(TAKEN), self.guidance.candidates))
        self._offer_bound(losses)
        if graph.symmetric and self.instance.oracle.scale:
            self._offer_unrounded_bound(losses, was_rounded=(worth + prices) % 2)
        if self.instance.tours == 1 and not state.is_infeasible:
            self._offer_cover(losses, assigned)
        state.report("relax")

    def _bound_of(self, losses: ArcCosts) -> int:
        return self.state.graph.arcs.total(losses.leaving + losses.entering)

    def _offer_bound(self, losses: ArcCosts) -> None:
        units = self.state.graph.arcs.units
        self.state.offer_bound_of_one_tour(units, self._bound_of(losses), self._proof(losses))

    def _offer_unrounded_bound(self, losses: ArcCosts, was_rounded: Array) -> None:
        """Halves that were rounded up add as much as 1 for each city, which small weights feel.

        Each edge at such a city loses at least a half more, as the city's degree row shows.
        """
        state, arcs = self.state, self.state.graph.arcs
        bound = self._bound_of(losses) - arcs.total(was_rounded)
        proof: dict[str, object] | None = None
        if state.effort.certify:
            if arcs.count > self.run.params.max_cached_cities:
                return  # The checker might have to list every pair.
            rows = [["degree", [city]] for city in np.flatnonzero(was_rounded).tolist()]
            leaf = {"shift": 1, "rows": list(range(len(rows))), "by": [-1] * len(rows)}
            proof = self._proof(losses) | {"rows": rows, "tree": [leaf]}
        state.offer_bound_of_one_tour(arcs.units, bound, proof)

    def _proof(self, losses: ArcCosts) -> dict[str, object]:
        proof: dict[str, object] = {"model": self.state.graph.arcs.model}
        if self.state.effort.certify:
            proof |= {"leaving": losses.leaving.tolist(), "entering": losses.entering.tolist()}
        return proof

    def _offer_cover(self, losses: ArcCosts, assigned: Arcs | None) -> None:
        graph = self.state.graph
        candidates = graph.candidate_graph(losses, self.guidance.candidates)
        preferred = candidates.cheapest_first(graph.symmetric)
        if assigned is not None:
            preferred = Arcs.joined(assigned, preferred)
        cycles = graph.patched(preferred, losses, candidates, self.guidance.nearby)
        self.state.offer_cover(self.instance.cover_from(cycles))
