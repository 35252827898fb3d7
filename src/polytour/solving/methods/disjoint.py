"""The methods for edge-disjoint tours. docs/open-problems.md describes them."""

import math
from functools import cached_property

import numpy as np

from polytour.models.disjoint.colouring import Obstacle
from polytour.models.disjoint.model import DisjointModel
from polytour.models.disjoint.packing import best_packing
from polytour.models.disjoint.shuffling import shuffled
from polytour.models.disjoint.zigzag import zigzags
from polytour.problem.constraints.base import Demand
from polytour.problem.cover import Arcs, Cover
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.base import Certificate
from polytour.reductions.one_tour import OneTour
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.incumbent import Incumbent
from polytour.search.priced_search import PricedSearch
from polytour.solving.loop import Loop
from polytour.solving.method import Method, Product
from polytour.solving.reduced_state import ReducedState
from polytour.solving.state import State
from polytour.solving.turn import Planner


class Shuffling(Method):
    """Shuffles of the best single tour, whose bound holds for each of them."""

    name = "shuffling"
    supports = Demand.DISJOINT_TOURS
    provides = Product.COVER | Product.BOUND

    def __init__(self, state: State, run: Run, planner: Planner) -> None:
        super().__init__(state, run)
        self._single = ReducedState(state, OneTour(state.instance), self.name, run)
        plan = planner(self._single.instance, self._single.effort)
        self._loop = Loop(plan, self._single, run)

    def advance(self) -> None:
        state, single = self.state, self._single
        self._loop.run()
        self.credit = single.credit
        if single.bound is not None:
            state.prices = single.prices
        if single.cover is None or single.ports is None or state.is_infeasible:
            return
        tours = shuffled(self.instance, single.cover.order, single.ports, self.run)
        if tours is not None:
            state.offer_cover(Cover.of(tours), single.ports)


class Packing(Method):
    """The best disjoint tours of a very few cities, from the list of all their tours."""

    name = "packing"
    credit = "packing"
    supports = Demand.DISJOINT_TOURS
    provides = Product.COVER | Product.BOUND

    def advance(self) -> None:
        state, instance = self.state, self.instance
        arcs = ArcWeights(instance)
        state.report_search_in(arcs.units)
        rule = state.stopping_rule(arcs.units, coarse=True)
        barred = arcs.barred_weight
        if not instance.oracle.has_barred:
            barred -= 1  # as a real arc may then weigh that much
        table = arcs.table(self.run)
        packed = best_packing(
            table, barred, arcs.symmetric, instance.tours, rule.least_improvement, self.run
        )
        proof = {"model": "packing", "prices": packed.price.tolist(), "shift": packed.shift}
        if packed.tours is None or packed.bound is None:
            assert arcs.units.floor is not None
            state.offer_bound(arcs.units, arcs.units.floor - 1, proof)  # which no cover is below
            return
        state.offer_cover(Cover.of(packed.tours))
        state.offer_bound(arcs.units, packed.bound, proof)


class DisjointSearch(Method):
    """Branch and cut on the arc model, with every row taken so many times."""

    name = "disjoint search"
    credit = "arcs"
    supports = Demand.DISJOINT_TOURS
    needs = Product.LOSSES
    provides = Product.COVER | Product.BOUND

    def __init__(self, state: State, run: Run) -> None:
        super().__init__(state, run)
        self._search: PricedSearch | None = None

    def advance(self) -> None:
        model, incumbent = self._model, self._incumbent
        units = self.state.graph.arcs.units
        self.state.report_search_in(units)
        try:
            while incumbent.can_improve:
                incumbent.report(self.run)
                if self._search is None:
                    self._search = PricedSearch(model, None, incumbent, self.run)
                self._search.search()
                # It met a graph that it could not split into tours in time, or else it is done.
                self._search = None
                model.colouring_steps *= self.run.params.colouring_growth
        finally:
            self.state.offer_cover(Cover.of(incumbent.solution.cover))
            self.state.offer_bound(units, incumbent.weight_bound, self._proof())

    def _proof(self) -> Certificate | None:
        graph = self.state.graph
        if not (self.state.effort.certify and self._model.is_certifiable):
            return None
        pairs = graph.count**2 // 2 if graph.symmetric else graph.count**2
        if graph.stored is None and pairs > self.run.params.max_certified_disjoint_arcs:
            return None
        losses = self._model.losses
        prices = {"leaving": losses.leaving.tolist(), "entering": losses.entering.tolist()}
        return {"model": "disjoint"} | prices | self._incumbent.proof()

    @cached_property
    def _model(self) -> DisjointModel:
        return DisjointModel(self.state.graph, self.guidance, self.run)

    @cached_property
    def _incumbent(self) -> Incumbent:
        rule = self.state.stopping_rule(self.state.graph.arcs.units)
        first = self._model.solution_of_tours(self._first_tours())
        return Incumbent(self._model.relaxed_weight, rule, first)

    def _first_tours(self) -> list[Array]:
        if self.state.cover is not None:
            return self.state.cover.cycles()
        count = self.instance.count
        tours = zigzags(count, self.instance.symmetric, self.instance.tours)
        if len(tours) == self.instance.tours:
            return tours
        every_arc = Arcs(*np.nonzero(~np.eye(count, dtype=bool)))
        outcome = self._model.split(every_arc, math.inf)
        return [] if isinstance(outcome, Obstacle) else outcome
