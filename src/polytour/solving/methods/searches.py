"""Branch and cut on the arcs, and branch, cut and price on whole routes.

Both start from the prices of the assignment relaxation, and keep their trees between turns.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from polytour.models.arcs.model import ArcModel
from polytour.models.routes.model import RouteModel
from polytour.models.routes.relaxation import RouteRelaxation
from polytour.problem.constraints.base import Demand
from polytour.reductions.base import Certificate
from polytour.runtime.array_types import Array
from polytour.search.incumbent import Incumbent
from polytour.search.model import Solution
from polytour.search.priced_search import PricedSearch
from polytour.search.proof_log import ProofLog
from polytour.search.tree import BranchAndCut
from polytour.solving.method import Method, Product


class _OnArcs(Method):
    supports = Demand.LENGTHS | Demand.FIXED_ARCS | Demand.LOADS | Demand.TIMES
    needs = Product.LOSSES
    provides = Product.COVER | Product.BOUND
    is_coarse = False

    def advance(self) -> None:
        self.state.report_search_in(self.state.graph.arcs.units)
        self._incumbent.offer(self._best_known())
        self._search_and_offer()

    @abstractmethod
    def _search_and_offer(self) -> None: ...

    @cached_property
    def _arc_model(self) -> ArcModel:
        graph, cover = self.state.graph, self.state.cover
        start = None if cover is None else graph.closed(cover)
        return ArcModel(graph, self.guidance, self.run, start=start)

    @cached_property
    def _incumbent(self) -> Incumbent:
        rule = self.state.stopping_rule(self.state.graph.arcs.units, coarse=self.is_coarse)
        return Incumbent(self._arc_model.relaxed_weight, rule, self._best_known())

    def _best_known(self) -> Solution:
        cover = self.state.cover
        cycles = None if cover is None else self.state.graph.closed(cover)
        return self._arc_model.solution_of(cycles)

    def _offer(self, proof: Certificate) -> None:
        state, incumbent = self.state, self._incumbent
        if incumbent.solution.cover is not None:
            state.offer_cover(self.instance.cover_from(incumbent.solution.cover))
        if state.effort.certify:
            losses = self._arc_model.losses
            proof |= {"leaving": losses.leaving.tolist(), "entering": losses.entering.tolist()}
        state.offer_bound(state.graph.arcs.units, incumbent.weight_bound, proof | incumbent.proof())


class ArcSearch(_OnArcs):
    """Under times or precedences it is a relaxation."""

    name = "arc search"
    credit = "arcs"
    supports = _OnArcs.supports | Demand.PRECEDENCES

    def _search_and_offer(self) -> None:
        try:
            if self._incumbent.can_improve:
                self._incumbent.report(self.run)
                self._search.search()
        finally:
            self._offer({"model": self._model_name})

    @property
    def _model_name(self) -> str:
        return self.state.graph.arcs.model

    @cached_property
    def _search(self) -> PricedSearch:
        return PricedSearch(self._arc_model, None, self._incumbent, self.run)


class RouteSearch(_OnArcs):
    """It enforces any limits on lengths, loads and times."""

    name = "route search"
    credit = "routes"
    is_coarse = True

    def _search_and_offer(self) -> None:
        model, incumbent = self._route_model, self._incumbent
        try:
            if incumbent.can_improve and not len(model.all_columns.ids):
                incumbent.raise_bound(incumbent.cutoff + 1, None, self.run)
            if incumbent.can_improve:
                self.run.on_own_thread(self._search)
            self.state.is_exhausted = not incumbent.can_improve
        finally:
            self._offer({"model": "routes"} | model.walks.written())

    def _search(self) -> None:
        """It starts HiGHS, so it runs on the search's own thread."""
        self._relaxation.offer_routes(self._known_routes())
        self._tree.search()

    @cached_property
    def _route_model(self) -> RouteModel:
        return RouteModel(self.state.graph, self._arc_model, self._incumbent.cutoff, self.run)

    @cached_property
    def _relaxation(self) -> RouteRelaxation:
        return RouteRelaxation(self._route_model, self.run)

    @cached_property
    def _tree(self) -> BranchAndCut:
        log = ProofLog(self._route_model) if self.state.effort.certify else None
        return BranchAndCut(self._relaxation, None, self._incumbent, log, None, self.run)

    def _known_routes(self) -> list[Array]:
        """Each with its start at both ends."""
        cover = self.state.cover
        if cover is None or self.state.weight is None:
            return []
        if not self.instance.has_depot:
            return [np.append(cycle, cycle[0]) for cycle in cover.cycles()]
        depot = [self.instance.stops]
        return [np.concatenate([depot, route, depot]) for route in cover.cycles()]
