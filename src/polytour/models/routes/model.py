"""The route model's rows, cuts and branching, all stated on directed arcs."""

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.models.arcs import rows
from polytour.models.arcs.capacities import CapacitySeparator
from polytour.models.arcs.model import ArcModel
from polytour.models.arcs.subtours import Support, subtour_cuts
from polytour.models.routes.labelling import RoutePricer
from polytour.problem.arrays import distinct
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import most_fractional_first
from polytour.search.model import (
    BranchingCandidate,
    CertifiedModel,
    Columns,
    LpSolution,
    Solution,
    fractional,
)
from polytour.search.rows import RowKey, Rows

_NEIGHBOURS = 6  # that a route can remember at each city


class RouteModel(CertifiedModel):
    """It has a column for each direction even if the weights are symmetric."""

    checked_kinds = ArcModel.checked_kinds

    def __init__(self, graph: ArcGraph, on_arcs: ArcModel, cutoff: int, run: Run) -> None:
        assert graph.losses is not None
        self._graph, self._on_arcs, self.asked, self.count = (
            graph,
            on_arcs,
            graph.instance.asked,
            graph.count,
        )
        losses, stops = graph.losses.rows(slice(0, self.count)), self.asked.count
        most_uses = graph.arcs.most_uses(*np.indices(losses.shape), directed=True)
        ids = np.flatnonzero((most_uses > 0) & (losses <= min(cutoff, 2**62)))
        self.all_columns = Columns(ids, losses.reshape(-1)[ids], most_uses.reshape(-1)[ids])

        round_trips = (losses + losses.T)[:stops, :stops] + np.diag(np.full(stops, 2**61))
        self.neighbours = np.argsort(round_trips, axis=1, kind="stable")[
            :, : min(_NEIGHBOURS, stops - 1)
        ]
        self.pricer = RoutePricer(self.neighbours, self.asked.has_depot, self.asked.max_length, run)
        self._capacities = CapacitySeparator(self.asked, run) if self.asked.has_depot else None

    def certificate_ids(self, ids: Array) -> Array:
        return ids

    def initial_rows(self) -> list[RowKey]:
        """A route enters each city that it leaves, so one degree row for each is enough."""
        degrees = [RowKey.of("leaves", [city]) for city in range(self.count)]
        return degrees + [RowKey.of("fixed", arc) for arc in self._graph.instance.fixed]

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        return rows.write(keys, ids, self._graph.arcs)

    def separate(self, point: LpSolution) -> list[RowKey]:
        support = Support.of(point, self.count)
        if self._capacities:
            return self._capacities.cuts(support)
        return subtour_cuts(support, self._graph.arcs.shape, has_roots=False)

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        return []

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """Sets of stops and pairs of cities come first, as they do not depend on direction."""
        support, edges = Support.of(point, self.count), self._undirected(point)
        found = self._capacities.sets_to_branch_on(support) if self._capacities else []
        pairs = [
            distinct(np.array(divmod(int(edges.ids[at]), self.count)))
            for at in fractional(edges.values)
        ]
        inside = np.array([*map(support.inside, pairs)])
        found += most_fractional_first(
            [
                BranchingCandidate(RowKey.of("inside", pairs[at]), -inside[at])
                for at in fractional(inside)
            ]
        )
        arcs = [
            BranchingCandidate(RowKey.of("arc", support.edges[at]), support.values[at])
            for at in ([] if found else fractional(support.values))
        ]
        return found or most_fractional_first(arcs)

    def solution(self, point: LpSolution) -> Solution | None:
        solution = self._on_arcs.solution(
            self._undirected(point) if self._graph.symmetric else point
        )
        return solution if solution and solution.cover is not None else None

    def _undirected(self, point: LpSolution) -> LpSolution:
        ids, which = np.unique(
            Arcs.from_ids(point.ids, self.count).ids(self.count, True), return_inverse=True
        )
        return LpSolution(ids, np.bincount(which, point.values, len(ids)))
