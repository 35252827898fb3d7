"""A first cover by insertion, and ruin and recreate from the best cover so far."""

import math
from functools import cached_property

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.guidance import Guidance
from polytour.heuristics.reinsertion.annealing import Annealer
from polytour.heuristics.reinsertion.construction import first_routes
from polytour.heuristics.reinsertion.laying import Frame
from polytour.problem.constraints.base import RESOURCE_DEMANDS, Demand
from polytour.problem.cover import Cover
from polytour.reductions.arranging import in_listed_order
from polytour.runtime.run import Run, Stopped
from polytour.solving.method import Method, Product
from polytour.solving.state import State

ROUTE_DEMANDS = Demand.LENGTHS | Demand.FIXED_ARCS | RESOURCE_DEMANDS
_LANES = 2  # annealings that run side by side, whatever the number of threads


class Insertion(Method):
    """It may fail where a cover is hard to find. `Reinsertion` then searches for one."""

    name = "insertion"
    credit = "insertion"
    supports = ROUTE_DEMANDS
    provides = Product.COVER

    def advance(self) -> None:
        if self.state.weight is not None:
            return
        self.state.report("first cover")
        routes = first_routes(_frame(self.state, self.guidance), self.run)
        if routes is not None:
            self.state.offer_cover(in_listed_order(routes, self.instance.lengths))


class Reinsertion(Method):
    """It goes on until its turn ends, the gap is small enough, or it has no hope of that.

    Each annealing is longer than the last, and the last of a turn cools just as that ends.
    """

    name = "reinsertion"
    credit = "reinsertion"
    supports = ROUTE_DEMANDS
    provides = Product.COVER

    def __init__(self, state: State, run: Run) -> None:
        super().__init__(state, run)
        self._steps = 0  # in all its turns
        self._gaps: list[tuple[int, float]] = []  # with the steps so far, before each annealing
        self._last: list[Cover] = []  # what each lane ended with
        per_stop = run.params.first_annealing_steps_per_stop
        if self.instance.stops > run.params.max_cached_cities:
            per_stop = run.params.first_annealing_steps_per_stop_if_large
        self._next_steps = float(per_stop * self.instance.stops)

    def advance(self) -> None:
        while not self.state.is_finished and not self._is_hopeless:
            self.run.check()
            starts = self._starts()
            if not starts:
                return
            self.state.report("improve")
            self._anneal(starts)
            self.state.report("improve")

    def _anneal(self, starts: list[Cover]) -> None:
        """One lane always starts afresh. Every other time, the second refines the best cover."""
        state, run = self.state, self.run
        left = self._annealer.steps_left()
        if left <= 0:
            raise Stopped
        steps = self._next_steps
        is_last = steps + self._grown(steps) > left and state.weight is not None
        refines = state.weight is not None and (is_last or len(self._gaps) % 2 == 1)
        heats = (1, run.params.mild_heat if refines else 1)

        self._gaps.append((self._steps, state.gap))
        before = run.steps
        self._last = self._annealer.annealed(starts, heats, math.inf if is_last else steps)
        self._steps += run.steps - before
        self._next_steps = self._grown(max(steps, run.steps - before))
        for routes in self._last:
            state.offer_cover(in_listed_order(routes, self.instance.lengths))

    def _grown(self, steps: float) -> float:
        params = self.run.params
        restart_steps = params.restart_steps_per_squared_stop * self.instance.stops**2
        quickly = min(steps * params.annealing_growth, restart_steps)
        return max(quickly, self._next_steps * params.restart_growth)

    def _starts(self) -> list[Cover]:
        """Until there is a cover, each lane goes on from where it was."""
        state = self.state
        if state.weight is None and self._last:
            return self._last
        routes = state.cover
        if routes is None or self.instance.fault(routes):
            routes = first_routes(self._frame, self.run)
        return [] if routes is None else [routes] * _LANES

    @property
    def _is_hopeless(self) -> bool:
        """Whether it gains too little to reach the user's gap, when nothing else would stop it."""
        params = self.run.params
        is_limited = self.run.is_timed or self.run.last_step < math.inf
        if is_limited or self._steps < params.least_annealing_patience:
            return False
        long_ago = self._steps // params.annealing_hindsight
        earlier_gap = min(gap for steps, gap in self._gaps if steps <= long_ago)
        excess = self.state.gap - (self.state.effort.gap or 0)
        return earlier_gap - self.state.gap < params.least_annealing_gain * excess

    @cached_property
    def _frame(self) -> Frame:
        return _frame(self.state, self.guidance)

    @cached_property
    def _annealer(self) -> Annealer:
        return annealer_on(self._frame, self.state.graph, self.guidance)


def annealer_on(frame: Frame, graph: ArcGraph, guidance: Guidance) -> Annealer:
    """It ranks each stop's neighbours afresh, unless that would take long."""
    params = graph.run.params
    has_candidates = len(guidance.candidates.tails) > 0
    guide = guidance.best_costs if has_candidates else graph.costs
    is_small = graph.count <= params.max_cached_cities
    depth = params.ruin_neighbours if is_small else params.ruin_neighbours_if_large
    is_quick = graph.has_boxes or graph.count**2 <= params.max_insertion_places
    is_quick = is_quick and graph.count * depth <= params.max_ruin_neighbours
    if is_small or is_quick or not has_candidates:
        arcs = graph.nearest(guide, min(depth, graph.count)).arcs()
        neighbours = CandidateGraph.of(guide, arcs, graph.count, symmetric=False)
    else:
        neighbours = CandidateGraph.of(guide, guidance.candidates, graph.count, symmetric=True)
    return Annealer(frame, neighbours, guide.multiple, graph.run)


def _frame(state: State, guidance: Guidance) -> Frame:
    stops = state.instance.stops
    if state.weight is not None and state.cover is not None:
        return Frame(state.graph, state.cover.order)
    return Frame(state.graph, np.arange(stops) if guidance.nearby is None else guidance.nearby)
