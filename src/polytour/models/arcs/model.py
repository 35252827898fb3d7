"""The arc model as an integer program for branch and cut: a column for each arc, or each edge.

It enforces the paper's limits on cycles, fixed arcs, and the most stops that a depot's routes may
have. For any other constraint on lengths it is a relaxation, whose solutions may not be covers.
"""

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.local_search import LocalSearch
from polytour.heuristics.patching import cycles_of_arcs
from polytour.heuristics.ranking import cheapest_arcs
from polytour.heuristics.two_way import TwoWaySearch, is_nearly_symmetric
from polytour.models.arcs import rows
from polytour.models.arcs.branching import tour_candidates
from polytour.models.arcs.capacities import CapacitySeparator
from polytour.models.arcs.pricing import ArcPricing
from polytour.models.arcs.subtours import Support, sets_to_branch_on, subtour_cuts
from polytour.problem.arrays import distinct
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

_ARCS_PER_CITY = 8  # that the LP and the local search start with
_FIRST_STEPS_PER_CITY = 1500  # of local search


class ArcModel(PricedModel):
    """A solution's cover is `Cover`, as the graph holds them. Its costs are the graph's losses."""

    checked_kinds = (
        *rows.DEGREES,
        "roots",
        "small",
        "rooted",
        "halvings",
        "dominoes",
        "capacity",
        "fixed",
    )

    def __init__(self, graph: ArcGraph, run: Run, tours: int = 1) -> None:
        assert graph.losses is not None
        self._graph, self._losses, self._run, self._tours = graph, graph.losses, run, tours
        self._count, self._symmetric, self._limits = graph.count, graph.symmetric, graph.arcs.shape
        self._has_roots = 1 < self._limits.max_cycles < self._count // self._limits.min_length
        self._capacities = (
            None if graph.arcs.depot is None else CapacitySeparator(graph.instance.asked, run)
        )
        self.mixes_cuts = not self._symmetric  # domino-parity cuts are blind to direction
        self.can_be_shared = tours == 1
        self._nearest = (
            graph.stored
            or cheapest_arcs(self._losses, self._symmetric, _ARCS_PER_CITY + 2 * (tours - 1), run)[
                0
            ].arcs()
        )
        self._two_way = TwoWaySearch(graph) if is_nearly_symmetric(graph) else None
        self._use_candidates(self._nearest)
        self.relaxed_weight = graph.arcs.total(self._losses.leaving + self._losses.entering)
        self.start: Cover | None = None  # for the local search, while there is no real cover

        roots = self._count**2 + np.arange(self._count * self._has_roots)
        idle = np.full(min(graph.arcs.idle_routes, 1), self._count**2 - 1)  # the depot's loop
        self._resident = distinct(self._ids(graph.fixed), idle, roots)

    def solution_of(self, cycles: Cover | None) -> Solution:
        """Cycles that break a constraint are given a loss that every cover would improve on."""
        graph, floor = self._graph, self._graph.arcs.units.floor
        assert floor is not None
        if cycles is not None and (
            graph.instance.chains or graph.instance.lengths or graph.instance.has_depot
        ):
            opened = graph.opened(cycles)
            cycles = (
                None
                if graph.instance.fault(graph.instance.routes_of(opened))
                else graph.closed(opened)
            )
        if cycles is None:
            return Solution(None, self.relaxed_weight - floor + 1)
        return Solution(cycles, graph.cost_of(cycles, self._losses))

    def certificate_ids(self, ids: Array) -> Array:
        return ids

    def initial_columns(self, incumbent: Solution) -> tuple[Array, bool]:
        arcs, count = self._graph.stored, self._count
        if arcs is None and count <= self._run.params.max_unpriced_cities:
            arcs = cheapest_arcs(self._losses, self._symmetric, count, self._run)[0].arcs()
        if arcs is not None:
            return distinct(self._ids(arcs), self._resident), True
        used = [] if incumbent.cover is None else [self._ids_of(incumbent)]
        return distinct(self._ids(self._nearest), self._resident, *used), False

    def columns(self, ids: Array) -> Columns:
        is_arc, arcs = ids < self._count**2, Arcs.from_ids(ids % self._count**2, self._count)
        most_uses = np.where(is_arc, self._graph.arcs.most_uses(*arcs), 1)
        return Columns(ids, self._losses.of(*arcs) * is_arc, most_uses)

    def price(self, bound: DualBound, in_lp: Columns, cost_cap: int) -> ArcPricing:
        """The arcs of least reduced cost also become the local search's candidates."""
        most_uses = 1 + (
            self._symmetric and (self._limits.min_length <= 2 or self._capacities is not None)
        )
        pricing = ArcPricing(
            self._losses,
            self._symmetric,
            bound,
            in_lp,
            self._resident,
            cost_cap,
            most_uses,
            self._tours,
            self._run,
        )
        tight = in_lp.ids[(bound.reduced <= PRICING_TOLERANCE) & (in_lp.ids < self._count**2)]
        if len(tight) <= _ARCS_PER_CITY * self._tours * self._count:
            self._use_candidates(Arcs.joined(pricing.nearest, Arcs.from_ids(tight, self._count)))
        return pricing

    def initial_rows(self) -> list[RowKey]:
        kinds = rows.DEGREES[:1] if self._symmetric else rows.DEGREES[1:]
        degrees = [RowKey.of(kind, [city]) for kind in kinds for city in range(self._count)]
        fixed = [RowKey.of("fixed", arc) for arc in self._graph.instance.fixed]
        return degrees + [RowKey("roots")] * self._has_roots + fixed

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        return rows.write(keys, ids, self._graph.arcs)

    def solution(self, point: LpSolution) -> Solution | None:
        support = Support.of(point, self._count)
        if len(fractional(support.values)):
            return None
        uses = np.rint(support.values).astype(np.int64)
        arcs = Arcs(np.repeat(support.tails, uses), np.repeat(support.heads, uses))
        if not self._is_regular(arcs, 1):
            return None
        cycles = cycles_of_arcs(self._on_copies(arcs), self._symmetric)
        if (
            self._capacities.cuts(support)
            if self._capacities
            else not self._limits.admits(cycles.lengths)
        ):
            return None
        graph, instance, loss = (
            self._graph,
            self._graph.instance,
            self._graph.cost_of(cycles, self._losses),
        )
        if instance.ends:  # a path whose ends are wrong takes a barred arc, and so loses too much
            is_whole = np.isin(self._ids(graph.fixed), self._ids(arcs)).all()
            return Solution(cycles, loss) if is_whole else None
        if instance.fault(routes := instance.routes_of(cycles.cycles())):
            return (
                Solution(None, loss)
                if np.isin(self._ids(graph.fixed), self._ids(arcs)).all()
                else None
            )
        return Solution(graph.closed(instance.cover_of(routes)), loss)

    def separate(self, point: LpSolution) -> list[RowKey]:
        support = Support.of(point, self._count)
        if self._capacities:
            return self._capacities.cuts(support)
        return subtour_cuts(support, self._limits, self._has_roots)

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        if self._capacities:
            return []
        support, count, cuts = Support.of(point, self._count), self._count, []
        if count % 2 == 0:
            cuts = halving_cut(*halvings(*support[:3], count), self._limits.max_cycles)
        if not cuts and self._limits.max_cycles == 1:
            cuts = domino_cuts(SupportGraph.of(*support[:3], count), self._run)
        return cuts

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """With several cycles or routes, sets of cities come before single arcs."""
        support = Support.of(point, self._count)
        if self._limits.max_cycles == self._tours == 1 and not self._capacities:
            return tour_candidates(support, point.cuts, self._graph.costs, self._symmetric)
        arcs = fractional_columns(
            LpSolution(support.tails * self._count + support.heads, support.values)
        )
        if self._capacities:
            return self._capacities.sets_to_branch_on(support) + arcs
        return (sets_to_branch_on(support) if self._limits.max_cycles > 1 else []) or arcs

    def initial_heuristic_steps(self, incumbent: Solution) -> int:
        return (
            0
            if self._graph.instance.lengths or self._graph.guide or self._graph.is_rigid
            else _FIRST_STEPS_PER_CITY * self._count
        )

    def improve(self, point: LpSolution | None, incumbent: Solution, steps: int) -> Solution | None:
        """Local search from the LP solution, rounded, and then from the better of the two."""
        graph, best = self._graph, incumbent.cover or self.start
        if graph.instance.lengths or graph.is_rigid:
            return None
        search = graph.local_search(self._losses, self._candidates)
        if point is None:
            return best and self.solution_of(self._descend(best, search, steps))
        candidates = (
            graph.candidate_graph(self._losses, self._candidates)
            if graph.instance.has_depot
            else search.graph
        )
        rounded = graph.cover_from(self._by_value(point), self._losses, candidates)
        rounded = graph.closed(graph.opened(rounded)) if graph.instance.has_depot else rounded
        fresh = self.solution_of(self._descend(rounded, search, steps // 2))
        best = min(fresh, incumbent, key=lambda solution: solution.loss).cover
        return best and self.solution_of(search.improved(best, steps // 2, is_local_optimum=True))

    def _descend(self, cycles: Cover, search: LocalSearch, steps: int) -> Cover:
        if self._two_way:
            return self._two_way.improved(cycles, search, steps)
        return search.improved(cycles, steps)

    def _use_candidates(self, arcs: Arcs) -> None:
        graph = self._graph
        arcs = Arcs.joined(arcs, self._two_way.arcs) if self._two_way else arcs
        self._candidates = Arcs.joined(arcs, graph.candidates) if graph.guide else arcs

    def _ids(self, arcs: Arcs) -> Array:
        return arcs.ids(self._count, self._symmetric)

    def _ids_of(self, solution: Solution) -> Array:
        return self._ids(self._graph.arcs_of(solution.cover))

    def _by_value(self, point: LpSolution) -> Arcs:
        """The point's arcs, those of greatest value first. One above 1 comes twice."""
        is_arc = point.ids < self._count**2
        ids, values = point.ids[is_arc], point.values[is_arc]
        ids, values = (
            np.append(ids, ids[values > 1.001]),
            np.append(values, values[values > 1.001] - 1),
        )
        arcs = Arcs.from_ids(ids, self._count)
        return arcs.only(np.lexsort([self._losses.of(*arcs), -values.round(3)]))

    def _is_regular(self, arcs: Arcs, times: int) -> bool:
        """Whether these arcs enter and leave each city so many times for each visit."""
        visits = np.full(self._count, times)
        visits[-1] += self._graph.arcs.visits - self._count
        ends = [np.concatenate(arcs)] if self._symmetric else arcs
        return all(
            (len(ends) * np.bincount(at, minlength=self._count) == 2 * visits).all() for at in ends
        )

    def _on_copies(self, arcs: Arcs) -> Arcs:
        """Share out the depot's ends among its copies."""
        depot, ends = self._graph.arcs.depot, np.column_stack(arcs)
        for side in (
            ([ends.reshape(-1)] if self._symmetric else ends.T) if depot is not None else ()
        ):
            side[side == depot] += np.arange((side == depot).sum()) >> self._symmetric
        return Arcs.of(ends)
