"""The Dantzig-Wolfe master problem, solved by column generation.

To its caller it looks like a simplex solver on the arcs. Inside, each column is a route, and each
class of lengths has a row that counts its routes. Every row also has artificial columns at a high
cost, so the master is always feasible. The duals are smoothed towards the best found so far.
"""

from typing import Any

import numpy as np
from scipy import sparse

from polytour.bounds.ng_routes import least_cover
from polytour.models.routes.labelling import ABSENT, RoutePricer
from polytour.problem.load import LoadClass
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import LOWER, UPPER
from polytour.search.highs import Outcome, Simplex
from polytour.search.rows import INFINITY, stacked_matrices

# Of an artificial column; the cutoff is about 2**16.
_FIRST_PENALTY, _MAX_PENALTY = 2.0**13, 2.0**21
_SMOOTHING = 0.7  # the weight of the best duals so far
# Of the way from the bound to the cutoff, within which the master counts as solved.
_GAP_LEFT = 0.03
_TOLERANCE = 1e-6
_PRICING_SCALE = 2.0**26  # turns reduced costs into integers for the labelling algorithm
_MAX_ROUTES = 400  # beyond so many columns, the half with the largest reduced costs is dropped
_ARTIFICIAL, _IDLE = -1, -2  # in place of a column's class


class Master(Simplex):
    def __init__(
        self, ends: Array, count: int, classes: list[LoadClass], pricer: RoutePricer, run: Run
    ) -> None:
        """`ends` holds the tails and the heads of the arcs, among `count` cities."""
        super().__init__(run)
        self._ends, self._count, self._classes, self._pricer = ends, count, classes, pricer
        self._arc_at = np.full((count, count), -1)
        self._arc_at[*ends] = np.arange(ends.shape[1])
        self._rows: Any = sparse.csr_array((0, ends.shape[1]))  # on the arcs
        self._routes: Any = sparse.csr_array((0, ends.shape[1]))  # each column's arcs
        self._class, self._owner = np.empty((2, 0), dtype=np.int64)  # the row of an artificial
        self._arc_costs, self._is_open = np.zeros(ends.shape[1]), np.ones(ends.shape[1], dtype=bool)
        self._penalty, self._best_duals, self.cutoff = _FIRST_PENALTY, np.zeros(0), np.inf
        self._class_ranges = np.array(
            [[each.fewest for each in classes], [each.most for each in classes]]
        )
        fewest, most = self._class_ranges
        self._add_master_rows(fewest, most, sparse.csr_array((len(classes), 0)))

    def start(self, upper: Array) -> None:
        """The arcs are known already, and none is a column here."""

    def add_rows(self, lower: Array, upper: Array, matrix: Any) -> None:
        self._rows, on_routes = stacked_matrices([self._rows, matrix]), self.on_own_columns(matrix)
        self._best_duals = np.append(self._best_duals, np.zeros(len(lower)))
        self._add_master_rows(lower, upper, on_routes.tocsr())

    def keep_rows(self, kept: Array) -> None:
        self._rows, self._best_duals = self._rows[kept], self._best_duals[kept]
        kept = np.append(np.ones(len(self._classes), dtype=bool), kept)
        self._keep_routes((self._class != _ARTIFICIAL) | kept[self._owner])
        self._owner = (kept.cumsum() - 1)[self._owner]
        super().keep_rows(kept)

    def set_cost(self, cost: Array) -> None:
        self._arc_costs = cost
        super().set_cost(np.where(self._class == _ARTIFICIAL, self._penalty, self._routes @ cost))

    def set_ranges(self, columns: Array, rows: Array) -> None:
        """Of the limits on single arcs, only an upper limit of 0 is heeded."""
        self._is_open, self._ranges = columns[UPPER] > 0, rows
        is_closed = (
            self._routes @ ~self._is_open > 0
            if not self._is_open.all()
            else np.zeros(len(self._class), bool)
        )
        upper = np.where(is_closed, 0, INFINITY)
        super().set_ranges(np.array([0 * upper, upper]), np.hstack([self._class_ranges, rows]))

    def add_routes(self, routes: list[Array], has_depot: bool) -> None:
        """Each has its start at both ends. One that takes an arc which is not there is ignored."""
        arcs = [self._arc_at[route[:-1], route[1:]] for route in routes]
        arcs = [each for each in arcs if each.min() >= 0]
        if not arcs:
            return
        sizes = np.array([*map(len, arcs)])
        entries = np.ones(sizes.sum()), np.concatenate(arcs), np.append(0, sizes.cumsum())
        added = sparse.csr_array(entries, (len(arcs), len(self._arc_costs)))
        classes = np.searchsorted([each.max_load for each in self._classes], sizes - has_depot)
        classes[sizes == has_depot] = _IDLE
        in_classes = classes == np.arange(len(self._classes))[:, None]
        column = np.vstack([in_classes, (self._rows @ added.T).toarray()])
        super().add_columns(
            added @ self._arc_costs, np.full(len(arcs), INFINITY), sparse.csc_array(column)
        )
        self._note_columns(added, classes, np.zeros(len(arcs), dtype=np.int64))

    def on_own_columns(self, matrix: Any) -> Any:
        return matrix @ self._routes.T

    def optimise(self) -> Outcome:
        while True:
            outcome, is_above_cutoff = self._generate_columns()
            if outcome != Outcome.OPTIMAL or is_above_cutoff:
                return outcome
            if self._values[self._class == _ARTIFICIAL].sum() < _TOLERANCE:
                return outcome
            if self._penalty >= _MAX_PENALTY:
                return Outcome.FAILED
            self._penalty *= 4
            self.set_cost(self._arc_costs)

    def solution(self) -> tuple[Array, Array]:
        return self._routes.T @ self._values, self._best_duals

    def known_least(self, reduced: Array) -> list[float]:
        """For each class, the least reduced cost of its columns, or infinity if it has none."""
        costs, is_open = self._routes @ reduced, self._column_box[UPPER] > 0
        return [
            costs[is_open & (self._class == at)].min(initial=np.inf)
            for at in range(len(self._classes))
        ]

    def cost_matrix(self, costs: Array) -> Array:
        matrix = np.full((self._count, self._count), ABSENT)
        matrix[*self._ends] = np.where(self._is_open, costs, ABSENT)
        return matrix

    def limits_by_length(self, by_class: list[int]) -> Array:
        limits = np.full(self._classes[-1].max_load + 1, -ABSENT)
        for each, limit in zip(self._classes, by_class, strict=True):
            limits[each.min_load : each.max_load + 1] = limit
        return limits

    def _generate_columns(self) -> tuple[Outcome, bool]:
        """Returns how the simplex method ended, and whether the bound has passed the cutoff."""
        classes, smoothing, best_bound = len(self._classes), 1.0, -np.inf
        leaned_on = np.where(self._best_duals < 0, self._ranges[UPPER], self._ranges[LOWER])
        self._best_duals = np.where(np.abs(leaned_on) < INFINITY, self._best_duals, 0)
        is_stale = True
        while True:
            if is_stale:
                outcome = super().optimise() if smoothing == 1 else self.optimise_new_columns()
                if outcome != Outcome.OPTIMAL:
                    return outcome, False
                (self._values, duals), objective = super().solution(), self.objective
                leaned_on = np.where(duals[classes:] < 0, self._ranges[UPPER], self._ranges[LOWER])
                row_duals = np.where(np.abs(leaned_on) < INFINITY, duals[classes:], 0)
                at_master = self._arc_costs - self._rows.T @ row_duals
            if objective - best_bound <= max(_GAP_LEFT * (self.cutoff - objective), 0):
                return outcome, False
            tried = smoothing * self._best_duals + (1 - smoothing) * row_duals
            bound, routes = self._price(tried)
            if bound > best_bound:
                best_bound, self._best_duals = bound, tried
            if best_bound > self.cutoff:
                return outcome, True
            routes = [
                route
                for route in routes
                if self._reduced_cost(route, at_master, duals) < -_TOLERANCE
            ]
            if not (routes or smoothing):
                return outcome, False
            is_stale, smoothing = (
                bool(routes),
                _SMOOTHING if routes or smoothing == 1 else max(smoothing - 0.4, 0),
            )
            if routes:
                self._drop_costly_routes(at_master, duals)
                self.add_routes(routes, self._pricer.has_depot)

    def _price(self, duals: Array) -> tuple[float, list[Array]]:
        """The Lagrangian bound at these duals, and routes that are cheaper than any known."""
        reduced = self._arc_costs - self._rows.T @ duals
        known = np.clip(self.known_least(reduced), -_MAX_PENALTY * 64, _MAX_PENALTY * 64)
        limits = self.limits_by_length(
            ((known - _TOLERANCE / 4) * _PRICING_SCALE).astype(np.int64).tolist()
        )
        least, routes = self._pricer.cheapest(
            self.cost_matrix(np.rint(reduced * _PRICING_SCALE).astype(np.int64)), limits
        )
        idle = self._arc_at[-1, -1]
        idle_cost = reduced[idle] * _PRICING_SCALE if self._pricer.has_depot and idle >= 0 else 0
        bound = least_cover(self._classes, least.tolist(), idle_cost) / _PRICING_SCALE
        bound += float(
            (duals * np.where(duals < 0, self._ranges[UPPER], self._ranges[LOWER])).sum()
        )
        return bound, [route for _, route in routes]

    def _reduced_cost(self, route: Array, arc_reduced: Array, duals: Array) -> float:
        length = len(route) - 1 - self._pricer.has_depot
        own = next(at for at, each in enumerate(self._classes) if length <= each.max_load)
        return float(arc_reduced[self._arc_at[route[:-1], route[1:]]].sum() - duals[own])

    def _drop_costly_routes(self, arc_reduced: Array, duals: Array) -> None:
        is_route = self._class >= 0
        if is_route.sum() > _MAX_ROUTES:
            reduced = np.where(
                is_route, self._routes @ arc_reduced - duals[self._class.clip(min=0)], 0
            )
            self._keep_routes(reduced <= max(np.median(reduced[is_route]), _TOLERANCE))

    def _add_master_rows(self, lower: Array, upper: Array, matrix: Any) -> None:
        first = self._row_box.shape[1]
        super().add_rows(lower, upper, matrix)
        # A cut has only a lower limit. A row without limits will be branched on, either way.
        has_both = (upper < INFINITY) | (lower == -INFINITY)
        owners = first + np.append(np.arange(len(lower)), np.flatnonzero(has_both))
        signs = np.where(np.arange(len(owners)) < len(lower), 1.0, -1.0)
        column = sparse.csc_array(
            (signs, owners, np.arange(len(owners) + 1)), (first + len(lower), len(owners))
        )
        super().add_columns(
            np.full(len(owners), self._penalty), np.full(len(owners), INFINITY), column
        )
        self._note_columns(
            sparse.csr_array((len(owners), len(self._arc_costs))),
            np.full(len(owners), _ARTIFICIAL),
            owners,
        )

    def _note_columns(self, arcs: Any, classes: Array, owners: Array) -> None:
        self._routes = stacked_matrices([self._routes, arcs])
        self._class, self._owner = np.append(self._class, classes), np.append(self._owner, owners)

    def _keep_routes(self, kept: Array) -> None:
        super().keep_columns(kept)
        self._routes, self._class, self._owner = (
            self._routes[kept],
            self._class[kept],
            self._owner[kept],
        )
