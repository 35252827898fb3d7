"""What the methods on arcs share: the compiled cost oracle, and the structures that search it."""

from functools import cached_property

import numpy as np

from polytour.heuristics.candidates import CandidateGraph, Ranking, ranking_among
from polytour.heuristics.cost_sources import arc_costs
from polytour.heuristics.costs import POINTS, SPARSE, TABLE, ArcCosts
from polytour.heuristics.cycles import Rules, are_among
from polytour.heuristics.kd_tree import KdTree
from polytour.heuristics.local_search import LocalSearch, Moves
from polytour.heuristics.patching import patched_cover
from polytour.heuristics.ranking import cheapest_arcs
from polytour.heuristics.screening import Screen, can_screen
from polytour.problem.cover import Arcs, Cover
from polytour.problem.numbers import total
from polytour.problem.oracles.geometry import Geometry
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

# A depot counts as so many stops, so that no cycle can keep its length with two depots.
_DEPOT_SIZE = 2**32
_MAX_FURTHER_RANKED = 2**25  # arcs of all cities together, which take half a gigabyte


class ArcGraph:
    """All of it follows from the instance alone.

    Its cycles are on the cities of `arcs`, with a copy of the depot for each visit.
    """

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance = instance
        self.run = run
        self.arcs = ArcWeights(instance)
        self.count = self.arcs.count
        self.symmetric = self.arcs.symmetric
        self.rules = Rules(self.symmetric, self.arcs.shape.max_cycles, self.arcs.shape.min_length)
        self.fixed = Arcs.of(instance.fixed)

    @cached_property
    def geometry(self) -> Geometry | None:
        self.run.check(grace=True)
        return self.instance.oracle.geometry()

    @cached_property
    def costs(self) -> ArcCosts:
        """With prices of 0, so that each is minus a weight."""
        is_small = self.count <= self.run.params.max_cities_without_geometry
        geometry = None if is_small else self.geometry
        return arc_costs(self.arcs, geometry, self.run)

    @property
    def has_table(self) -> bool:
        """Whether `costs.table` holds the weights of all arcs just as they are."""
        costs = self.costs
        holds_all_arcs = costs.plain == self.count and costs.has_loops
        return costs.source == TABLE and holds_all_arcs and costs.factor > 0

    @cached_property
    def tree(self) -> KdTree:
        """Of the cities that are neither dummies nor a depot."""
        return KdTree.of(self.costs.points[: self.arcs.plain], self.run)

    @property
    def has_boxes(self) -> bool:
        """Whether the boxes of a k-d tree help to find cheap arcs, which must be the short ones."""
        costs = self.costs
        has_few_dimensions = costs.points.shape[1] <= self.run.params.max_kd_dimensions
        return costs.source == POINTS and costs.factor < 0 and has_few_dimensions

    @cached_property
    def stored(self) -> Arcs | None:
        """Every arc that exists, if the weights are sparse."""
        costs = self.costs
        if costs.source == SPARSE:
            return Arcs(np.repeat(np.arange(self.count), np.diff(costs.start)), costs.heads)
        stored = self.arcs.stored(self.run)
        return None if stored is None else stored.arcs

    @property
    def is_rigid(self) -> bool:
        """Whether there are so few arcs that hardly any exchange of them is possible."""
        if self.stored is None:
            return False
        return len(self.stored.tails) <= self.run.params.rigid_arcs_per_city * self.count

    @cached_property
    def screen(self) -> Screen:
        return Screen(self.costs, self.run)

    def depth(self, for_one_tour: int) -> int:
        """How many arcs to rank at each city. Each further tour takes two, while memory lasts."""
        for_further_tours = 2 * (self.instance.tours - 1)
        return for_one_tour + min(for_further_tours, _MAX_FURTHER_RANKED // self.count)

    def nearest(self, costs: ArcCosts, depth: int) -> Ranking:
        """Each city's cheapest arcs among all. No arc costs less than the ranking says."""
        if costs.source == SPARSE:
            return self._nearest_stored(costs, depth)
        is_screened = self.run.params.uses_screen and can_screen(costs)
        if not (self.has_boxes or is_screened):
            ranking, _ = cheapest_arcs(costs, self.symmetric, depth, self.run)
            return ranking

        ranking = Ranking.empty(self.count, depth)
        if self.has_boxes:
            self.tree.rank(costs, ranking, self.run)
        else:
            self.screen.rank(costs, ranking, self.run)
        return self._with_special_arcs(costs, ranking)

    def special_arcs(self, costs: ArcCosts, *, every: bool = False) -> Arcs:
        """The cheapest arcs into and out of each dummy or depot, or else `every` one."""
        wanted = self.run.params.special_candidate_arcs
        cities = np.arange(self.count)
        found = [_no_arcs()]
        for special in range(self.arcs.plain, self.count):
            repeated = np.full(self.count, special)
            for arcs in Arcs(repeated, cities), Arcs(cities, repeated):
                if every or self.count <= wanted:
                    found.append(arcs)
                else:
                    cheapest = np.argpartition(costs.of(*arcs), wanted)[:wanted]
                    found.append(arcs.only(cheapest))
        return Arcs.joined(*found)

    def patched(
        self,
        preferred: Arcs,
        costs: ArcCosts,
        graph: CandidateGraph,
        nearby: Array | None,
        *,
        may_close: bool = True,
    ) -> Cover:
        """A cover that takes what it can of these arcs. It may still break a constraint."""
        fixed = self.fixed.only(np.maximum(*self.fixed) < self.arcs.plain)
        if len(fixed.tails):
            is_fixed = are_among(preferred, fixed, self.count, self.symmetric)
            preferred = Arcs.joined(fixed, preferred.only(~is_fixed))
        if nearby is not None:
            nearby = np.append(nearby, np.arange(len(nearby), self.count))
        rules = self.rules._replace(min_length=min(self.rules.min_length, self.count))
        return patched_cover(
            costs=costs,
            graph=graph,
            rules=rules,
            preferred=preferred,
            run=self.run,
            fixed=len(fixed.tails),
            may_close=may_close,
            nearby=nearby,
        )

    def candidate_graph(self, costs: ArcCosts, arcs: Arcs) -> CandidateGraph:
        return CandidateGraph.of(costs, arcs, self.count, self.symmetric)

    def local_search(self, costs: ArcCosts, arcs: Arcs, moves: Moves | None = None) -> LocalSearch:
        """For covers in which a depot's routes form one tour, or else keep their lengths."""
        visits = self.arcs.visits
        if self.arcs.depot is not None:
            arcs = self._with_arcs_of_copies(arcs, self.arcs.depot)
        rules = self.rules
        size = None
        if self.instance.limits_lengths:
            min_length = min(self.instance.lengths.min_length, 2)
            rules = Rules(
                self.symmetric, max_cycles=visits, min_length=min_length, keeps_lengths=True
            )
            size = np.where(np.arange(visits) < self.instance.stops, 1, _DEPOT_SIZE)
        graph = CandidateGraph.of(costs, arcs, visits, self.symmetric)
        fixed = self.fixed if len(self.fixed.tails) else None
        return LocalSearch(costs, graph, rules, self.run, moves=moves, size=size, fixed=fixed)

    def closed(self, cover: Cover) -> Cover:
        """The instance's cover as the local search takes it. `Instance.cover_from` undoes this."""
        instance = self.instance
        if instance.has_depot and instance.limits_lengths:
            return instance.separate_cycles(cover)
        return self.arcs.closed(cover)

    def arcs_of(self, cycles: Cover) -> Arcs:
        """A cover's arcs, with the depot in place of its copies."""
        tails, heads = cycles.arcs()
        last = self.count - 1
        return Arcs(np.minimum(tails, last), np.minimum(heads, last))

    def cost_of(self, cycles: Cover, costs: ArcCosts) -> int:
        return int(total(costs.of(*cycles.arcs())))

    def _with_arcs_of_copies(self, arcs: Arcs, depot: int) -> Arcs:
        """The depot's first copies get its candidate arcs, and each gets one to the copy before."""
        at_depot = arcs.only((arcs.tails == depot) != (arcs.heads == depot))
        copies = np.arange(depot, self.arcs.visits)
        parts = [arcs]
        for copy in copies[1 : self.run.params.depot_copies_with_candidates]:
            tails = np.where(at_depot.tails == depot, copy, at_depot.tails)
            heads = np.where(at_depot.heads == depot, copy, at_depot.heads)
            parts.append(Arcs(tails, heads))
        parts.append(Arcs(copies[1:], copies[:-1]))
        return Arcs.joined(*parts)

    def _nearest_stored(self, costs: ArcCosts, depth: int) -> Ranking:
        """A city with too few arcs is given barred ones, which may lead anywhere."""
        assert self.stored is not None
        ranking = ranking_among(self.stored, costs, depth, self.run)
        least_barred_cost = costs.leaving + costs.entering.min() - self.arcs.barred_weight
        is_lacking = ranking.heads[:, 0] < 0
        ranking.heads[is_lacking, 0] = 0
        ranking.costs[is_lacking, 0] = least_barred_cost[is_lacking]
        return ranking

    def _with_special_arcs(self, costs: ArcCosts, ranking: Ranking) -> Ranking:
        """The k-d tree and the screen hold no dummy and no depot, and they skip loops."""
        cities = np.arange(self.count)
        specials = range(self.arcs.plain, self.count)
        extra_heads: list[Array] = [np.full(self.count, special) for special in specials]
        if costs.has_loops:
            extra_heads.append(cities)
        if not extra_heads:
            return ranking

        depth = ranking.heads.shape[1]
        extra_costs = [costs.of(cities, heads) for heads in extra_heads]
        all_heads = np.column_stack([ranking.heads, *extra_heads])
        all_costs = np.column_stack([ranking.costs, *extra_costs])
        best = np.argsort(all_costs, axis=1, kind="stable")[:, :depth]
        ranking = Ranking(
            heads=np.take_along_axis(all_heads, best, axis=1),
            costs=np.take_along_axis(all_costs, best, axis=1),
        )
        for special in specials:
            row = costs.rows(slice(special, special + 1))[0]
            cheapest = np.argsort(row)[:depth]
            ranking.heads[special] = cheapest
            ranking.costs[special] = row[cheapest]
        return ranking


def _no_arcs() -> Arcs:
    return Arcs(*np.empty((2, 0), dtype=np.int64))
