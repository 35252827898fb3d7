"""The Held-Karp bound, and the candidate arcs and the cover that its penalties suggest."""

from contextlib import suppress
from itertools import pairwise

from polytour.bounds import held_karp
from polytour.heuristics.local_search import CHAINED_MOVES
from polytour.problem.cover import Arcs
from polytour.runtime.run import Run, Stopped
from polytour.solving.method import ANY_DEMAND, Method, Product
from polytour.solving.methods.greedy_cover import offer_greedy_cover
from polytour.solving.state import State

_MIN_PHASE_ITERATIONS = 25


class HeldKarp(Method):
    name = "held-karp"
    credit = "held-karp"
    supports = ANY_DEMAND
    needs = Product.CANDIDATES
    provides = Product.COVER | Product.BOUND | Product.CANDIDATES | Product.GUIDE

    def __init__(self, state: State, run: Run) -> None:
        super().__init__(state, run)
        params = run.params
        iterations = params.held_karp_city_iterations // state.instance.stops
        iterations = min(iterations, params.held_karp_iterations)
        # With few iterations there is only the last phase, whose steps are the smallest.
        phases = list(pairwise(params.held_karp_step_shares))
        phases = phases[-max(iterations // _MIN_PHASE_ITERATIONS, 1) :]
        self._iterations_per_phase = iterations // len(phases)
        self._phases_left = phases if iterations else []
        self._ascent: held_karp.HeldKarp | None = None
        self._best: held_karp.TreeBound | None = None

    def advance(self) -> None:
        state, run = self.state, self.run
        state.report("relax")
        if self._ascent is None:
            self._ascent = held_karp.HeldKarp(state.graph, self.guidance.candidates, run)
        ascent = self._ascent
        best = self._offer_bound(ascent)
        while self._phases_left:
            if state.is_finished:
                return
            first_share, last_share = self._phases_left.pop(0)
            with suppress(Stopped), run.share(run.params.ascent_share):
                ascent.ascend(self._iterations_per_phase, first_share, last_share)
            best = self._offer_bound(ascent)
        if state.graph.symmetric:
            self._offer_cover(ascent, best)

    def _offer_bound(self, ascent: held_karp.HeldKarp) -> held_karp.TreeBound:
        """At the present penalties. Returns the best bound so far."""
        state = self.state
        bound = ascent.bound()
        proof = {"model": "forest", "multiple": ascent.multiple}
        if state.effort.certify:
            proof["penalties"] = bound.penalties.tolist()
            proof["order"] = bound.dendrogram.order.tolist()
            proof["gaps"] = bound.dendrogram.gaps.tolist()
        state.offer_bound_of_one_tour(state.graph.arcs.units, bound.weight, proof)
        state.report("relax")
        if self._best is None or bound.weight < self._best.weight:
            self._best = bound
        return self._best

    def _offer_cover(self, ascent: held_karp.HeldKarp, best: held_karp.TreeBound) -> None:
        ascent.penalties = best.penalties
        costs = ascent.costs()
        depth = self.state.graph.depth(self.run.params.alpha_neighbours)
        candidates = Arcs.joined(
            ascent.alpha_nearest(best.dendrogram, depth),
            self.state.graph.special_arcs(costs),
            self.guidance.quadrant_arcs,
        )
        self.provide(candidates=candidates, guide=costs, moves=CHAINED_MOVES)
        offer_greedy_cover(self, costs, may_close=True)
