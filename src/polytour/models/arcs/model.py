"""The arc model as an integer program for branch and cut: a column for each arc, or each edge.

It enforces the degrees and the paper's limits on cycles, and leaves every other constraint to its
handler. Where a constraint has none, or its rows say too little, the model is a relaxation, whose
solutions may not be covers. With a depot it is the handler of the load that forbids subtours.
"""

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.guidance import Guidance
from polytour.heuristics.local_search import LocalSearch
from polytour.heuristics.patching import cycles_of_arcs
from polytour.heuristics.ranking import cheapest_arcs
from polytour.heuristics.two_way import TwoWaySearch, is_nearly_symmetric
from polytour.models.arcs.branching import tour_candidates
from polytour.models.arcs.pricing import ArcPricing
from polytour.models.arcs.rows import ArcRowWriter
from polytour.models.arcs.subtours import sets_to_branch_on, subtour_cuts
from polytour.models.handlers.active import handlers_for
from polytour.models.handlers.handler import Handler
from polytour.models.handlers.support import Support
from polytour.problem.arrays import distinct
from polytour.problem.constraints.base import Demand
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import fractional_columns
from polytour.search.dual_bound import DualBound
from polytour.search.model import (
    PRICING_TOLERANCE,
    BranchingCandidate,
    Columns,
    LpSolution,
    PricedModel,
    Solution,
    fractional,
)
from polytour.search.rows import RowKey, Rows
from polytour.search.separators.dominoes import domino_cuts
from polytour.search.separators.halvings import halving_cut, halvings
from polytour.search.support_graph import SupportGraph


class ArcModel(PricedModel):
    """A solution's cover is closed as the graph closes it. The costs are the guidance's losses."""

    def __init__(
        self, graph: ArcGraph, guidance: Guidance, run: Run, *, start: Cover | None = None
    ) -> None:
        """The local search begins at `start` for as long as there is no real cover."""
        assert guidance.losses is not None
        self.losses = guidance.losses
        self._graph = graph
        self._guidance = guidance
        self._run = run
        self._start = start
        self._tours = graph.instance.tours
        self._count = graph.count
        self._symmetric = graph.symmetric
        self._limits = graph.arcs.shape
        self._has_depot = graph.arcs.depot is not None
        # Roots count the cycles, which is needed only if their least length does not limit them.
        self._has_roots = 1 < self._limits.max_cycles < self._count // self._limits.min_length
        self._first_root = self._count**2  # the ids of arcs are below it

        self._handlers = self._active_handlers()
        self._writer = ArcRowWriter(graph.arcs, self._handlers)
        self._permanent_ids = self._permanent_columns()

        depth = graph.depth(run.params.first_arcs_per_city)
        self._nearest = self._cheapest(depth) if graph.stored is None else graph.stored
        self._two_way = TwoWaySearch(graph, self.losses) if is_nearly_symmetric(graph) else None
        self._use_candidates(self._nearest)

        self.mixes_cuts = not self._symmetric  # domino-parity cuts are blind to direction
        self.can_be_shared = self._tours == 1
        self.relaxed_weight = graph.arcs.total(self.losses.leaving + self.losses.entering)

    def _active_handlers(self) -> list[Handler]:
        return handlers_for(self._graph, self._run)

    # Columns

    def certificate_ids(self, ids: Array) -> Array:
        return ids

    def initial_columns(self, incumbent: Solution) -> tuple[Array, bool]:
        all_arcs = self._graph.stored
        if all_arcs is None and self._count <= self._run.params.max_unpriced_cities:
            all_arcs = self._cheapest(self._count)
        if all_arcs is not None:
            return distinct(self._ids(all_arcs), self._permanent_ids), True
        parts = [self._ids(self._nearest), self._permanent_ids]
        if incumbent.cover is not None:
            parts.append(self._ids_of(incumbent))
        return distinct(*parts), False

    def columns(self, ids: Array) -> Columns:
        is_arc = ids < self._first_root
        arcs = Arcs.from_ids(ids % self._first_root, self._count)
        cost = np.where(is_arc, self.losses.of(*arcs), 0)
        upper = np.where(is_arc, self._graph.arcs.most_uses(*arcs), 1)
        return Columns(ids, cost, upper)

    def price(self, bound: DualBound, in_lp: Columns, cost_cap: int) -> ArcPricing:
        """The arcs of least reduced cost also become the local search's candidates."""
        params = self._run.params
        has_cycles_of_two = self._limits.min_length <= 2 or self._has_depot
        pricing = ArcPricing(
            self.losses,
            self._symmetric,
            bound,
            handlers=self._handlers,
            in_lp=in_lp,
            permanent_ids=self._permanent_ids,
            cost_cap=cost_cap,
            most_uses=2 if self._symmetric and has_cycles_of_two else 1,
            depth=self._graph.depth(params.priced_arcs_per_city),
            run=self._run,
        )
        is_tight = (bound.reduced <= PRICING_TOLERANCE) & (in_lp.ids < self._first_root)
        tight = Arcs.from_ids(in_lp.ids[is_tight], self._count)
        if len(tight.tails) <= params.first_arcs_per_city * self._tours * self._count:
            self._use_candidates(Arcs.joined(pricing.nearest, tight))
        return pricing

    def _permanent_columns(self) -> Array:
        """The ids of the columns that never leave the LP, ascending."""
        parts = [np.empty(0, dtype=np.int64)]
        parts += [handler.permanent_columns() for handler in self._handlers]
        if self._graph.arcs.idle_routes:
            depot_loop = self._count**2 - 1
            parts.append(np.array([depot_loop]))
        if self._has_roots:
            parts.append(self._first_root + np.arange(self._count))
        return distinct(*parts)

    def _cheapest(self, depth: int) -> Arcs:
        ranking, _ = cheapest_arcs(self.losses, self._symmetric, depth, self._run)
        return ranking.arcs()

    def _ids(self, arcs: Arcs) -> Array:
        return arcs.ids(self._count, self._symmetric)

    def _ids_of(self, solution: Solution) -> Array:
        return self._ids(self._graph.arcs_of(solution.cover))

    # Rows, cuts and branching

    @property
    def checked_kinds(self) -> tuple[str, ...]:
        return self._writer.checked_kinds

    def initial_rows(self) -> list[RowKey]:
        kinds = ["degree"] if self._symmetric else ["leaves", "enters"]
        keys = [key for kind in kinds for key in RowKey.for_each(kind, self._count)]
        if self._has_roots:
            keys.append(RowKey("roots"))
        for handler in self._handlers:
            keys += handler.permanent_rows()
        return keys

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        return self._writer.write(keys, ids)

    def separate(self, point: LpSolution) -> list[RowKey]:
        support = Support.of(point, self._count)
        cuts = [] if self._has_depot else subtour_cuts(support, self._limits, self._has_roots)
        for handler in self._handlers:
            cuts += handler.separate(support)
        return cuts

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        if self._has_depot:  # these cuts hold only if each city is visited once
            return []
        count = self._count
        tails, heads, values, _ = Support.of(point, count)
        cuts = []
        if count % 2 == 0:
            cuts = halving_cut(*halvings(tails, heads, values, count), self._limits.max_cycles)
        if not cuts and self._limits.max_cycles == 1:
            cuts = domino_cuts(SupportGraph.of(tails, heads, values, count), self._run)
        return cuts

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        support = Support.of(point, self._count)
        candidates = []
        for handler in self._handlers:
            candidates += handler.branching_candidates(support)
        return candidates + self._own_branching_candidates(support, point)

    def _own_branching_candidates(
        self, support: Support, point: LpSolution
    ) -> list[BranchingCandidate]:
        """With several cycles, single arcs are offered only if no set of cities is."""
        if self._limits.max_cycles > 1:
            sets = sets_to_branch_on(support)
            if sets:
                return sets
        elif self._tours == 1 and not self._has_depot:
            costs = self._graph.costs
            return tour_candidates(support, point.cuts, costs, self._symmetric, self._run.params)
        return fractional_columns(LpSolution(support.ids, support.values))

    # Solutions

    def solution(self, point: LpSolution) -> Solution | None:
        support = Support.of(point, self._count)
        if len(fractional(support.values)):
            return None
        uses = np.rint(support.values).astype(np.int64)
        arcs = Arcs(np.repeat(support.tails, uses), np.repeat(support.heads, uses))
        if not self._is_regular(arcs, 1):
            return None
        cycles = cycles_of_arcs(self._on_copies(arcs), self._symmetric)
        if not (self._has_depot or self._limits.admits(cycles.lengths)):
            return None
        if not all(handler.is_obeyed(support) for handler in self._handlers):
            return None

        graph = self._graph
        instance = graph.instance
        loss = graph.cost_of(cycles, self.losses)
        if instance.ends:  # a path whose ends are wrong takes a barred arc, and so loses too much
            return Solution(cycles, loss)
        cover = instance.closing.lift_cover(cycles)
        if instance.fault(cover):  # it breaks a constraint that the rows do not enforce
            return Solution(None, loss)
        return Solution(graph.closed(cover), loss)

    def solution_of(self, cycles: Cover | None) -> Solution:
        """Cycles that break a constraint are given a loss that every cover would improve on."""
        cover = None if cycles is None else self._mended(cycles)
        if cover is None:
            floor = self._graph.arcs.units.floor
            assert floor is not None
            return Solution(None, self.relaxed_weight - floor + 1)
        return Solution(cover, self._graph.cost_of(cover, self.losses))

    def _mended(self, cycles: Cover) -> Cover | None:
        """The cycles as a cover that obeys every constraint, if they can be made one."""
        graph = self._graph
        instance = graph.instance
        if not (instance.demands or instance.chains or instance.has_depot):
            return cycles
        cover = instance.cover_from(cycles)
        if instance.fault(cover):
            return None
        return graph.closed(cover)

    def _is_regular(self, arcs: Arcs, times: int) -> bool:
        """Whether these arcs enter and leave each city so many times for each visit."""
        visits = np.full(self._count, times)
        visits[-1] += self._graph.arcs.visits - self._count  # a depot's further visits
        leaving = np.bincount(arcs.tails, minlength=self._count)
        entering = np.bincount(arcs.heads, minlength=self._count)
        if self._symmetric:
            return np.array_equal(leaving + entering, 2 * visits)
        return np.array_equal(leaving, visits) and np.array_equal(entering, visits)

    def _on_copies(self, arcs: Arcs) -> Arcs:
        """Share out the depot's ends among its copies: any two each, or a tail and a head."""
        depot = self._graph.arcs.depot
        if depot is None:
            return arcs
        ends = np.column_stack(arcs)
        at_depot = ends == depot
        if self._symmetric:
            ends[at_depot] += np.arange(at_depot.sum()) // 2
        else:
            earlier_in_column = at_depot.cumsum(axis=0) - 1
            ends[at_depot] += earlier_in_column[at_depot]
        return Arcs.of(ends)

    # The primal heuristic

    def initial_heuristic_steps(self, incumbent: Solution) -> int:
        has_had_search = self._guidance.guide is not None
        if has_had_search or not self._suits_local_search:
            return 0
        return self._run.params.first_steps_per_city * self._count

    def improve(self, point: LpSolution | None, incumbent: Solution, steps: int) -> Solution | None:
        """Local search from the LP solution, rounded, and then from the better of the two."""
        graph = self._graph
        if not self._suits_local_search:
            return None
        search = graph.local_search(self.losses, self._candidates)
        if point is None:
            start = self._start if incumbent.cover is None else incumbent.cover
            if start is None:
                return None
            return self.solution_of(self._descend(start, search, steps))

        rounded = self._rounded(point, search)
        fresh = self.solution_of(self._descend(rounded, search, steps // 2))
        better = fresh if fresh.loss <= incumbent.loss else incumbent
        if better.cover is None:
            return None
        return self.solution_of(search.improved(better.cover, steps // 2, is_local_optimum=True))

    @property
    def _suits_local_search(self) -> bool:
        """Its exchanges of arcs keep fixed arcs, but hardly any other constraint."""
        return self._graph.instance.demands in Demand.FIXED_ARCS and not self._graph.is_rigid

    def _rounded(self, point: LpSolution, search: LocalSearch) -> Cover:
        """A cover that takes what it can of the point's arcs."""
        graph = self._graph
        nearby = self._guidance.nearby
        if not graph.instance.has_depot:
            return graph.patched(self._by_value(point), self.losses, search.graph, nearby)
        # The search's own graph has the copies of the depot, which the point does not know.
        candidates = graph.candidate_graph(self.losses, self._candidates)
        rounded = graph.patched(self._by_value(point), self.losses, candidates, nearby)
        return graph.closed(graph.instance.cover_from(rounded))

    def _by_value(self, point: LpSolution) -> Arcs:
        """The point's arcs, those of greatest value first. One above 1 comes twice."""
        is_arc = point.ids < self._first_root
        ids = point.ids[is_arc]
        values = point.values[is_arc]
        is_above_one = values > 1.001
        ids = np.append(ids, ids[is_above_one])
        values = np.append(values, values[is_above_one] - 1)
        arcs = Arcs.from_ids(ids, self._count)
        return arcs.only(np.lexsort([self.losses.of(*arcs), -values.round(3)]))

    def _descend(self, cycles: Cover, search: LocalSearch, steps: int) -> Cover:
        if self._two_way is not None:
            return self._two_way.improved(cycles, search, steps)
        return search.improved(cycles, steps)

    def _use_candidates(self, arcs: Arcs) -> None:
        """From now on the local search tries these arcs, beside those that it always does."""
        if self._two_way is not None:
            arcs = Arcs.joined(arcs, self._two_way.arcs)
        if self._guidance.guide is not None:
            arcs = Arcs.joined(arcs, self._guidance.candidates)
        self._candidates = arcs
