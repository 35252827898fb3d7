"""The restricted master problem: a linear program on the routes that have been found so far.

Its caller states rows, costs and ranges on the arcs. Inside, each column is a route, and the first
rows count the routes of each class of loads. Every row also has artificial columns at a high cost,
so the program is always feasible.
"""

from typing import Any

import numpy as np
from scipy import sparse

from polytour.models.routes.labelling import ABSENT, UNWANTED, RoutePricer
from polytour.problem.cover import Arcs
from polytour.problem.load import Load
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import UPPER
from polytour.search.highs import Simplex
from polytour.search.rows import INFINITY, stacked_matrices

ARTIFICIAL, _IDLE = -1, -2  # in place of a column's class; an idle route is the depot's loop
_FIRST_PENALTY = 2.0**13  # the cost of an artificial column; the cutoff is about 2**16


class RestrictedMaster(Simplex):
    def __init__(self, arcs: Arcs, count: int, load: Load, pricer: RoutePricer, run: Run) -> None:
        """The arcs run among `count` cities."""
        super().__init__(run)
        arc_count = len(arcs.tails)
        self._load = load
        self._pricer = pricer
        self._penalty = _FIRST_PENALTY

        self._arcs = arcs
        self._arc_at = np.full((count, count), -1)  # [tail, head]: the arc's place, if it has one
        self._arc_at[arcs.tails, arcs.heads] = np.arange(arc_count)
        self._arc_costs = np.zeros(arc_count)
        self._is_open = np.ones(arc_count, dtype=bool)
        self._rows: Any = sparse.csr_array((0, arc_count))  # the caller's, on the arcs
        self._row_ranges = np.empty((2, 0), dtype=np.int64)

        # For each column: its arcs, its class, and if it is artificial, the row that it serves.
        self._routes: Any = sparse.csr_array((0, arc_count))
        self._class = np.empty(0, dtype=np.int64)
        self._served_row = np.empty(0, dtype=np.int64)

        fewest = np.array([each.fewest for each in load.classes])
        most = np.array([each.most for each in load.classes])
        self._class_ranges = np.array([fewest, most])
        self._add_master_rows(fewest, most, sparse.csr_array((len(load.classes), 0)))

    def start(self, upper: Array) -> None:
        """The arcs are known already, and none is a column here."""

    def add_rows(self, lower: Array, upper: Array, matrix: Any) -> None:
        self._rows = stacked_matrices([self._rows, matrix])
        self._add_master_rows(lower, upper, self.on_own_columns(matrix).tocsr())

    def keep_rows(self, kept: Array) -> None:
        self._rows = self._rows[kept]
        is_kept = np.append(np.ones(len(self._load.classes), dtype=bool), kept)
        self._keep_routes((self._class != ARTIFICIAL) | is_kept[self._served_row])
        new_place = is_kept.cumsum() - 1
        self._served_row = new_place[self._served_row]
        super().keep_rows(is_kept)

    def set_cost(self, cost: Array) -> None:
        self._arc_costs = cost
        super().set_cost(np.where(self._class == ARTIFICIAL, self._penalty, self._routes @ cost))

    def set_ranges(self, columns: Array, rows: Array) -> None:
        """Of the limits on single arcs, only an upper limit of 0 is heeded."""
        self._is_open = columns[UPPER] > 0
        self._row_ranges = rows
        upper = np.full(len(self._class), INFINITY)
        if not self._is_open.all():
            closed_arcs = self._routes @ ~self._is_open
            upper[closed_arcs > 0] = 0
        route_ranges = np.array([np.zeros_like(upper), upper])
        super().set_ranges(route_ranges, np.hstack([self._class_ranges, rows]))

    def on_own_columns(self, matrix: Any) -> Any:
        return matrix @ self._routes.T

    def add_routes(self, routes: list[Array]) -> None:
        """Each has its start at both ends. One that takes an arc which is not there is ignored."""
        arcs_by_route = [self._arcs_of(route) for route in routes]
        usable = [at for at, arcs in enumerate(arcs_by_route) if arcs.min() >= 0]
        if not usable:
            return
        uses = self._uses_of_arcs([arcs_by_route[at] for at in usable])
        classes = self._classes_of([routes[at] for at in usable])

        in_class_rows = classes == np.arange(len(self._load.classes))[:, None]
        in_arc_rows = (self._rows @ uses.T).toarray()
        matrix = sparse.csc_array(np.vstack([in_class_rows, in_arc_rows]))
        self.add_columns(uses @ self._arc_costs, np.full(len(usable), INFINITY), matrix)
        self._note_columns(uses, classes, served_rows=np.zeros(len(usable), dtype=np.int64))

    def known_least(self, reduced: Array) -> list[float]:
        """For each class, the least reduced cost of its columns, or infinity if it has none."""
        costs = self._routes @ reduced
        is_open = self._column_box[UPPER] > 0
        return [
            costs[is_open & (self._class == at)].min(initial=np.inf)
            for at in range(len(self._load.classes))
        ]

    def cost_matrix(self, costs: Array) -> Array:
        """The costs of the open arcs, as the labelling takes them."""
        matrix = np.full(self._arc_at.shape, ABSENT)
        matrix[self._arcs.tails, self._arcs.heads] = np.where(self._is_open, costs, ABSENT)
        return matrix

    def limits_by_load(self, by_class: list[int]) -> Array:
        """A limit on the cost of each class's routes, as the labelling takes them."""
        limits = np.full(self._load.max_load + 1, UNWANTED)
        for each, limit in zip(self._load.classes, by_class, strict=True):
            limits[each.min_load : each.max_load + 1] = limit
        return limits

    def _arcs_of(self, route: Array) -> Array:
        return self._arc_at[route[:-1], route[1:]]

    def _uses_of_arcs(self, arcs_by_route: list[Array]) -> Any:
        """A (routes, arcs) matrix."""
        sizes = np.array([len(arcs) for arcs in arcs_by_route])
        starts = np.append(0, sizes.cumsum())
        entries = np.ones(sizes.sum()), np.concatenate(arcs_by_route), starts
        return sparse.csr_array(entries, shape=(len(sizes), len(self._arc_costs)))

    def _classes_of(self, routes: list[Array]) -> Array:
        loads = self._pricer.loads_of(routes)
        max_loads = [each.max_load for each in self._load.classes]
        return np.where(loads == 0, _IDLE, np.searchsorted(max_loads, loads))

    def _add_master_rows(self, lower: Array, upper: Array, matrix: Any) -> None:
        """Add rows on the routes, with an artificial column towards each limit."""
        first = self._row_box.shape[1]
        super().add_rows(lower, upper, matrix)

        # A cut has only a lower limit. A row without limits will be branched on, either way.
        has_both = (upper < INFINITY) | (lower == -INFINITY)
        raised = first + np.arange(len(lower))
        lowered = first + np.flatnonzero(has_both)
        served_rows = np.append(raised, lowered)
        signs = np.append(np.ones(len(raised)), -np.ones(len(lowered)))
        added = len(served_rows)
        entries = signs, served_rows, np.arange(added + 1)
        artificials = sparse.csc_array(entries, shape=(first + len(lower), added))
        self.add_columns(np.full(added, self._penalty), np.full(added, INFINITY), artificials)
        no_arcs = sparse.csr_array((added, len(self._arc_costs)))
        self._note_columns(no_arcs, np.full(added, ARTIFICIAL), served_rows)

    def _note_columns(self, uses: Any, classes: Array, served_rows: Array) -> None:
        self._routes = stacked_matrices([self._routes, uses])
        self._class = np.append(self._class, classes)
        self._served_row = np.append(self._served_row, served_rows)

    def _keep_routes(self, kept: Array) -> None:
        self.keep_columns(kept)
        self._routes = self._routes[kept]
        self._class = self._class[kept]
        self._served_row = self._served_row[kept]
