"""The route model's rows, cuts and branching, all stated on directed arcs."""

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.models.arcs.model import ArcModel
from polytour.models.arcs.rows import ArcRowWriter
from polytour.models.arcs.subtours import subtour_cuts
from polytour.models.handlers.active import handlers_for
from polytour.models.handlers.load import LoadHandler
from polytour.models.handlers.support import Support
from polytour.models.routes.subset_rows import SUBSET
from polytour.models.routes.walks import Walks
from polytour.problem.arrays import distinct
from polytour.problem.cover import Arcs, Cover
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
        self.load = next((each for each in self._handlers if isinstance(each, LoadHandler)), None)
        # The best order of a set of stops might not have the fixed arcs.
        self.may_list = not len(graph.instance.fixed)

        losses = on_arcs.losses.rows(slice(0, self.count))
        self.losses = losses
        self.idle_loss = int(losses[-1, -1]) if self._has_depot else 0
        most_uses = graph.arcs.most_uses(*np.indices(losses.shape), directed=True)
        ids = np.flatnonzero((most_uses > 0) & (losses <= min(cutoff, 2**62)))
        self.all_columns = Columns(ids, losses.reshape(-1)[ids], most_uses.reshape(-1)[ids])

        instance = graph.instance
        stops = instance.stops
        neighbours = _ng_neighbours(losses[:stops, :stops], run.params.ng_neighbours)
        self.walks = Walks(instance.lengths, instance.resources, neighbours, run.params)

    @property
    def checked_kinds(self) -> tuple[str, ...]:
        return *self._writer.checked_kinds, SUBSET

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
        if self._has_depot:  # the arcs among all the stops tell the number of routes
            candidates += support.fractional_sets([np.arange(self.count - 1)])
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

    def solution_of(self, cover: Cover) -> Solution | None:
        """None if it breaks a rule."""
        graph = self._graph
        if graph.instance.fault(cover):
            return None
        closed = graph.closed(cover)
        return Solution(closed, graph.cost_of(closed, self._on_arcs.losses))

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
