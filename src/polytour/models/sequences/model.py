"""The arc model of one route with times or precedences: only usable arcs, and their handlers."""

import numpy as np

from polytour.heuristics.candidates import UNFILLED
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.guidance import Guidance
from polytour.models.arcs.branching import tour_candidates
from polytour.models.arcs.model import ArcModel
from polytour.models.arcs.pricing import ArcPricing
from polytour.models.handlers.handler import Handler
from polytour.models.handlers.precedences import PrecedenceHandler
from polytour.models.handlers.support import Support
from polytour.models.handlers.times import TimeHandler, Windows
from polytour.models.sequences.network import Network, lie_apart
from polytour.problem.arrays import distinct
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices
from polytour.search.dual_bound import DualBound, product
from polytour.search.model import BranchingCandidate, Columns, LpSolution, Solution
from polytour.search.rows import RowKey
from polytour.search.separators.dominoes import domino_cuts
from polytour.search.support_graph import SupportGraph

_OWN_KINDS = (*PrecedenceHandler.kinds, *TimeHandler.kinds)
_ENTRIES_PER_BATCH = 2**22  # of the rows that pricing writes out at a time


class SequenceModel(ArcModel):
    def __init__(self, graph: ArcGraph, network: Network, guidance: Guidance, run: Run) -> None:
        self._network = network
        self._times = None
        if graph.instance.resources.has_times:
            windows = Windows(network.travel, network.earliest, network.latest)
            self._times = TimeHandler(windows, routes=1, run=run)
        super().__init__(graph, guidance, run)
        self._usable_ids = np.flatnonzero(network.usable)

    def _active_handlers(self) -> list[Handler]:
        handlers = super()._active_handlers()
        before = self._network.before
        if before.any():
            handlers.append(PrecedenceHandler(before, before & ~lie_apart(before), self._run))
        if self._times is not None:
            handlers.append(self._times)
        return handlers

    # Columns

    def initial_columns(self, incumbent: Solution) -> tuple[Array, bool]:
        if len(self._usable_ids) <= self._run.params.max_unpriced_sequence_arcs:
            return distinct(self._usable_ids, self._permanent_ids), True
        ids, _ = super().initial_columns(incumbent)
        return distinct(ids[self._network.usable.flat[ids]], self._permanent_ids), False

    def columns(self, ids: Array) -> Columns:
        columns = super().columns(ids)
        return columns._replace(upper=columns.upper * self._network.usable.flat[ids])

    def price(self, bound: DualBound, in_lp: Columns, cost_cap: int) -> ArcPricing:
        is_priced = self._network.usable.copy()
        is_priced.flat[self._permanent_ids] = True
        terms = self._own_terms(bound, np.flatnonzero(is_priced))

        def add_terms(block: Array, first_tail: int) -> None:
            tails = slice(first_tail, first_tail + len(block))
            block += terms[tails]
            block[~is_priced[tails]] = UNFILLED

        return ArcPricing(
            self.losses,
            self._symmetric,
            bound,
            handlers=self._handlers,
            in_lp=in_lp,
            permanent_ids=self._permanent_ids,
            cost_cap=cost_cap,
            most_uses=1,
            depth=self._run.params.priced_arcs_per_city,
            run=self._run,
            adjust=add_terms,
        )

    def _own_terms(self, bound: DualBound, ids: Array) -> Array:
        """[tail, head]: what the rows for times and precedences add to the reduced costs."""
        used = np.flatnonzero(bound.multipliers).tolist()
        places = [at for at in used if bound.keys[at].kind in _OWN_KINDS]
        terms = np.zeros((self._count, self._count), dtype=np.int64)
        for part in slices(len(places), _ENTRIES_PER_BATCH // len(ids) + 1):
            self._run.check()
            rows = self.rows([bound.keys[at] for at in places[part]], ids)
            terms.flat[ids] -= product(bound.multipliers[places[part]], rows.matrix)
        return terms

    # Cuts and branching

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        tails, heads, values, _ = Support.of(point, self._count)
        cuts = domino_cuts(SupportGraph.of(tails, heads, values, self._count), self._run)
        if self._times is not None:
            cuts.append(self._times.duration_row())  # it enters the LP only if it is violated
        return cuts

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        support = Support.of(point, self._count)
        return tour_candidates(support, point.cuts, self._graph.costs, False, self._run.params)
