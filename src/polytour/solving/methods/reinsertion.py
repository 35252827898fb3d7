"""Ruin and recreate from the best cover so far, for cycles or routes of limited lengths."""

from functools import cached_property, partial

from polytour.heuristics.annealing import Annealer
from polytour.heuristics.candidates import CandidateGraph
from polytour.problem.constraints.base import Demand
from polytour.reductions.arranging import in_listed_order
from polytour.runtime.run import Run
from polytour.solving.method import Method, Product
from polytour.solving.state import State

_LANES = 2  # annealings that run side by side, whatever the number of threads


class Reinsertion(Method):
    """It goes on until its turn ends, the gap is small enough, or it has no hope of that.

    Each turn begins with short annealings, because one that is cut off has not cooled down.
    """

    name = "reinsertion"
    credit = "reinsertion"
    supports = Demand.LENGTHS | Demand.FIXED_ARCS
    needs = Product.COVER | Product.CANDIDATES
    provides = Product.COVER

    def __init__(self, state: State, run: Run) -> None:
        super().__init__(state, run)
        self._steps = 0  # in all its turns
        self._gaps: list[tuple[int, float]] = []  # with the steps so far, before each annealing

    def advance(self) -> None:
        state, params = self.state, self.run.params
        assert state.cover is not None
        if self.instance.fault(state.cover):
            return
        self.run.check()
        state.report("improve")
        annealer = self._annealer
        iterations = self.instance.stops
        if self._is_small:
            iterations *= params.first_annealing_iterations_per_stop
        while not state.is_finished and not self._is_hopeless:
            self.run.check()
            self._gaps.append((self._steps, state.gap))
            anneal = partial(annealer.annealed, state.cover, iterations)
            seeds = range(self.run.steps, self.run.steps + _LANES)
            for routes, steps in self.run.map(anneal, seeds):
                state.offer_cover(in_listed_order(routes, self.instance.lengths))
                self.run.spend(steps // _LANES)
                self._steps += steps // _LANES
            state.report("improve")
            iterations *= params.annealing_growth

    @property
    def _is_hopeless(self) -> bool:
        """Whether it gains too little to reach the user's gap, when nothing else would stop it."""
        params = self.run.params
        if self.run.is_timed or self._steps < params.least_annealing_patience:
            return False
        long_ago = self._steps // params.annealing_hindsight
        earlier_gap = min(gap for steps, gap in self._gaps if steps <= long_ago)
        excess = self.state.gap - (self.state.effort.gap or 0)
        return earlier_gap - self.state.gap < params.least_annealing_gain * excess

    @property
    def _is_small(self) -> bool:
        return self.state.graph.count <= self.run.params.max_cached_cities

    @cached_property
    def _annealer(self) -> Annealer:
        graph = self.state.graph
        guide = self.guidance.best_costs
        if self._is_small:
            depth = min(self.run.params.insertion_neighbours, graph.count)
            arcs = graph.nearest(guide, depth).arcs()
        else:
            arcs = self.guidance.candidates
        neighbours = CandidateGraph.of(guide, arcs, graph.count, not self._is_small)
        return Annealer(self.instance, graph.costs, neighbours, guide.multiple, self.run)
