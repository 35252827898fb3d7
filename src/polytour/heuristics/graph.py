"""The arc model's sparse graph: a cost oracle, prices and candidate arcs, shared by its methods."""

from functools import cached_property

import numpy as np

from polytour.heuristics.candidates import CandidateGraph, Ranking
from polytour.heuristics.costs import FORBIDDEN, POINTS, SPARSE, TABLE, ArcCosts, arc_costs
from polytour.heuristics.cycles import Rules
from polytour.heuristics.kd_tree import KdTree
from polytour.heuristics.local_search import LocalSearch, Moves
from polytour.heuristics.patching import patched_cover
from polytour.heuristics.ranking import cheapest_arcs
from polytour.heuristics.screening import Screen, can_screen
from polytour.problem.cover import Arcs, Cover
from polytour.problem.numbers import total
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.geometry import Geometry
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

MAX_KD_DIMENSIONS = 6  # in more, a k-d tree rules out too few cities
_FEW_ARCS_PER_CITY = 3
_SPECIAL_ARCS = 40  # candidates into a dummy or a depot, and out of it
_DEPOT_COPIES_TRIED = 24  # that get the depot's candidate arcs in the local search
# A depot counts as so many cities, so that no cycle can keep its length with two.
_DEPOT_SIZE = 2**32


class ArcGraph:
    """Its covers are `Cover` on the cities of `arcs`, with a copy of the depot for each visit."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.arcs, self.run = instance, ArcWeights(instance), run
        self.count, self.symmetric = self.arcs.count, self.arcs.symmetric
        self.rules = Rules(self.symmetric, self.arcs.shape.max_cycles, self.arcs.shape.min_length)
        self.fixed = Arcs.of(instance.fixed)
        self.nearby: Array | None = None  # an order in which neighbours have cheap arcs
        self.radii: Array | None = None  # each city's distance from the centre, for longest covers
        self.candidates = self.in_quadrants = Arcs(*np.empty((2, 0), dtype=np.int64))
        # The costs under which no arc is negative, once some method has found such prices.
        self.losses: ArcCosts | None = None
        self.guide: ArcCosts | None = None  # the costs that guide the local search best
        self.moves: Moves | None = None  # and the moves that suit the candidates

    @cached_property
    def geometry(self) -> Geometry | None:
        return self.instance.geometry()

    @cached_property
    def costs(self) -> ArcCosts:
        """With prices of 0, so that each is minus a weight."""
        return arc_costs(self.arcs, self.geometry if self.count > 64 else None, self.run)

    @property
    def has_table(self) -> bool:
        """Whether `costs.table` holds the weights of all arcs just as they are."""
        costs = self.costs
        return (
            costs.source == TABLE
            and costs.plain == self.count
            and costs.has_loops
            and costs.factor > 0
        )

    @cached_property
    def tree(self) -> KdTree:
        """Of the cities that are neither dummies nor a depot."""
        return KdTree.of(self.costs.points[: self.arcs.plain], self.run)

    @property
    def has_boxes(self) -> bool:
        costs = self.costs
        return (
            costs.source == POINTS
            and costs.factor < 0
            and costs.points.shape[1] <= MAX_KD_DIMENSIONS
        )

    @cached_property
    def stored(self) -> Arcs | None:
        """Every arc that exists, if the weights are sparse."""
        ids = self.arcs.stored_ids()
        return None if ids is None else Arcs.from_ids(ids, self.count)

    @property
    def is_rigid(self) -> bool:
        """Whether there are so few arcs that hardly any exchange of them is possible."""
        return self.stored is not None and len(self.stored.tails) <= _FEW_ARCS_PER_CITY * self.count

    @cached_property
    def screen(self) -> Screen:
        return Screen(self.costs, self.run)

    def nearest(self, costs: ArcCosts, depth: int) -> Ranking:
        """Each city's cheapest arcs among all. No arc costs less than the ranking says."""
        if costs.source == SPARSE:
            return self._nearest_stored(costs, depth)
        if not (self.has_boxes or can_screen(costs)):
            return cheapest_arcs(costs, self.symmetric, depth, self.run)[0]
        ranking = Ranking.empty(self.count, depth)
        (self.tree if self.has_boxes else self.screen).rank(costs, ranking, self.run)
        return self._with_special_arcs(costs, ranking)

    def special_arcs(self, costs: ArcCosts, *, every: bool = False) -> Arcs:
        """The cheapest arcs into and out of each dummy or depot, or else `every` one."""
        cities, found = np.arange(self.count), [Arcs(*np.empty((2, 0), dtype=np.int64))]
        for special in cities[self.arcs.plain :]:
            for arcs in Arcs(0 * cities + special, cities), Arcs(cities, 0 * cities + special):
                is_all = every or self.count <= _SPECIAL_ARCS
                found.append(
                    arcs
                    if is_all
                    else arcs.only(np.argpartition(costs.of(*arcs), _SPECIAL_ARCS)[:_SPECIAL_ARCS])
                )
        return Arcs.joined(*found)

    def cover_from(
        self, preferred: Arcs, costs: ArcCosts, graph: CandidateGraph, *, may_close: bool = True
    ) -> Cover:
        """A cover that takes what it can of these arcs. It may still break a constraint."""
        fixed = self.fixed.only(np.maximum(*self.fixed) < self.arcs.plain)
        if len(fixed.tails):
            is_fixed = np.isin(
                preferred.ids(self.count, self.symmetric), fixed.ids(self.count, self.symmetric)
            )
            preferred = Arcs.joined(fixed, preferred.only(~is_fixed))
        nearby = self.nearby
        if nearby is not None:
            nearby = np.append(nearby, np.arange(len(nearby), self.count))
        rules = self.rules._replace(min_length=min(self.rules.min_length, self.count))
        return patched_cover(
            costs,
            graph,
            rules,
            preferred,
            self.run,
            fixed=len(fixed.tails),
            may_close=may_close,
            nearby=nearby,
        )

    def candidate_graph(self, costs: ArcCosts, arcs: Arcs) -> CandidateGraph:
        return CandidateGraph.of(costs, arcs, self.count, self.symmetric)

    def local_search(self, costs: ArcCosts, arcs: Arcs, moves: Moves | None = None) -> LocalSearch:
        """For covers in which a depot's routes form one tour, or else keep their lengths."""
        cities, rules, size, depot = self.arcs.visits, self.rules, None, self.arcs.depot
        if depot is not None:
            at_depot = arcs.only((arcs.tails == depot) ^ (arcs.heads == depot))
            copies = np.arange(depot, cities)
            to_copies = [
                Arcs(*np.where(np.equal(at_depot, depot), copy, at_depot))
                for copy in copies[1:_DEPOT_COPIES_TRIED]
            ]
            arcs = Arcs.joined(arcs, *to_copies, Arcs(copies[1:], copies[:-1]))
        if self.instance.lengths:
            rules = Rules(
                self.symmetric, cities, min(self.instance.asked.min_length, 2), keeps_lengths=True
            )
            size = np.where(np.arange(cities) < self.arcs.plain, 1, _DEPOT_SIZE)
        graph = CandidateGraph.of(costs, arcs, cities, self.symmetric)
        fixed = self.fixed if len(self.fixed.tails) else None
        return LocalSearch(costs, graph, rules, self.run, moves=moves, size=size, fixed=fixed)

    def closed(self, cycles: list[Array]) -> Cover:
        """One of the instance's covers as the local search takes it."""
        instance = self.instance
        if not (instance.has_depot and instance.lengths):
            return Cover.of(self.arcs.tour_of(cycles))
        return Cover.of(instance.with_copies(cycles))

    def opened(self, cycles: Cover) -> list[Array]:
        """The inverse of `closed`. A cover that breaks a constraint is mended if it can be."""
        return self.instance.cycles_of(cycles.order, cycles.lengths.tolist())

    def arcs_of(self, cycles: Cover) -> Arcs:
        return Arcs(*(np.minimum(ends, self.count - 1) for ends in cycles.arcs()))

    def cost_of(self, cycles: Cover, costs: ArcCosts) -> int:
        return int(total(costs.of(*cycles.arcs())))

    def _nearest_stored(self, costs: ArcCosts, depth: int) -> Ranking:
        """A city with too few arcs is given barred ones, which may lead anywhere."""
        assert self.stored is not None
        ranking = _ranked(self.stored, costs.of(*self.stored), self.count, depth)
        barred = costs.leaving + costs.entering.min() - self.arcs.wall
        is_lacking = ranking.heads[:, 0] < 0
        ranking.heads[is_lacking, 0], ranking.costs[is_lacking, 0] = 0, barred[is_lacking]
        return ranking

    def _with_special_arcs(self, costs: ArcCosts, ranking: Ranking) -> Ranking:
        """The k-d tree and the screen hold no dummy and no depot, and they skip loops."""
        cities, depth = np.arange(self.count), ranking.heads.shape[1]
        extra = [np.full(self.count, special) for special in cities[self.arcs.plain :]]
        extra += [cities] * costs.has_loops
        if not extra:
            return ranking
        heads = np.column_stack([ranking.heads, *extra])
        ranked = np.column_stack([ranking.costs, *(costs.of(cities, each) for each in extra)])
        best = np.argsort(ranked, axis=1, kind="stable")[:, :depth]
        ranking = Ranking(np.take_along_axis(heads, best, 1), np.take_along_axis(ranked, best, 1))
        for special in cities[self.arcs.plain :].tolist():
            row = costs.rows(slice(special, special + 1))[0]
            ranking.heads[special] = np.argsort(row)[:depth]
            ranking.costs[special] = row[ranking.heads[special]]
        return ranking


def _ranked(arcs: Arcs, costs: Array, count: int, depth: int) -> Ranking:
    order = np.lexsort([costs, arcs.tails])
    order = order[costs[order] < FORBIDDEN]
    tails = arcs.tails[order]
    rank = np.arange(len(order)) - np.searchsorted(tails, tails)
    ranking, kept = Ranking.empty(count, depth), rank < depth
    ranking.heads[tails[kept], rank[kept]] = arcs.heads[order[kept]]
    ranking.costs[tails[kept], rank[kept]] = costs[order[kept]]
    return ranking
