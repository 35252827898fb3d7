"""The route model's rows, cuts and branching, all stated on directed arcs."""

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.models.arcs.model import ArcModel
from polytour.models.arcs.rows import ArcRowWriter
from polytour.models.arcs.subtours import subtour_cuts
from polytour.models.handlers.active import handlers_for
from polytour.models.handlers.support import Support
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


class RouteModel(CertifiedModel):
    """It has a column for each direction even if the weights are symmetric."""

    def __init__(self, graph: ArcGraph, on_arcs: ArcModel, cutoff: int, run: Run) -> None:
        self._graph = graph
        self._on_arcs = on_arcs
        self._has_depot = graph.instance.has_depot
        self._handlers = handlers_for(graph, run)
        self._writer = ArcRowWriter(graph.arcs, self._handlers)
        self.count = graph.count
        self.load = graph.instance.load

        losses = on_arcs.losses.rows(slice(0, self.count))
        most_uses = graph.arcs.most_uses(*np.indices(losses.shape), directed=True)
        ids = np.flatnonzero((most_uses > 0) & (losses <= min(cutoff, 2**62)))
        self.all_columns = Columns(ids, losses.reshape(-1)[ids], most_uses.reshape(-1)[ids])

        stops = len(self.load.of_stop)
        self.neighbours = _ng_neighbours(losses[:stops, :stops], run.params.ng_neighbours)
        self.pricer = RoutePricer(self.neighbours, self.load, self._has_depot, run)

    @property
    def checked_kinds(self) -> tuple[str, ...]:
        return self._writer.checked_kinds

    def certificate_ids(self, ids: Array) -> Array:
        return ids

    def initial_rows(self) -> list[RowKey]:
        """A route enters each city that it leaves, so one degree row for each is enough."""
        keys = [RowKey.of("leaves", [city]) for city in range(self.count)]
        for handler in self._handlers:
            keys += handler.permanent_rows()
        return keys

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        return self._writer.write(keys, ids)

    def separate(self, point: LpSolution) -> list[RowKey]:
        support = Support.of(point, self.count)
        limits = self._graph.arcs.shape
        cuts = [] if self._has_depot else subtour_cuts(support, limits, has_roots=False)
        for handler in self._handlers:
            cuts += handler.separate(support)
        return cuts

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        return []

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """The handlers' and pairs of cities, which do not depend on direction, or else arcs."""
        support = Support.of(point, self.count)
        candidates = []
        for handler in self._handlers:
            candidates += handler.branching_candidates(support)
        candidates += most_fractional_first(support.fractional_sets(self._fractional_pairs(point)))
        if candidates:
            return candidates

        edges = support.edges
        for at in fractional(support.values):
            candidates.append(BranchingCandidate(RowKey.of("arc", edges[at]), support.values[at]))
        return most_fractional_first(candidates)

    def solution(self, point: LpSolution) -> Solution | None:
        if self._graph.symmetric:
            point = self._undirected(point)
        solution = self._on_arcs.solution(point)
        if solution is None or solution.cover is None:
            return None
        return solution

    def _fractional_pairs(self, point: LpSolution) -> list[Array]:
        """The ends of each edge whose two directions sum to a fraction. A loop has only one."""
        undirected = self._undirected(point)
        edges = Arcs.from_ids(undirected.ids[fractional(undirected.values)], self.count)
        return [distinct(ends) for ends in np.column_stack(edges)]

    def _undirected(self, point: LpSolution) -> LpSolution:
        """The point with each arc and its reverse added up."""
        edge_ids = Arcs.from_ids(point.ids, self.count).ids(self.count, symmetric=True)
        ids, edge_of_arc = np.unique(edge_ids, return_inverse=True)
        return LpSolution(ids, np.bincount(edge_of_arc, point.values, minlength=len(ids)))


def _ng_neighbours(losses: Array, most: int) -> Array:
    """For each stop, the others to which a round trip loses least."""
    stops = len(losses)
    round_trips = losses + losses.T + np.diag(np.full(stops, 2**61))
    nearest_first = np.argsort(round_trips, axis=1, kind="stable")
    return nearest_first[:, : min(most, stops - 1)]
