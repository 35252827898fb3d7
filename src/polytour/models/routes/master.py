"""The Dantzig-Wolfe master problem, solved by column generation.

To its caller it looks like a simplex solver on the arcs. Routes are priced at duals that are
smoothed towards those of the best Lagrangian bound so far (Wentges smoothing).
"""

from typing import Any, NamedTuple

import numpy as np

from polytour.bounds.ng_routes import least_cover
from polytour.models.routes.labelling import RoutePricer
from polytour.models.routes.restricted_master import ARTIFICIAL, RestrictedMaster
from polytour.problem.cover import Arcs
from polytour.problem.load import Load
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import LOWER, UPPER
from polytour.search.highs import Outcome
from polytour.search.rows import INFINITY

_MAX_PENALTY = 2.0**21  # for the cost of an artificial column
_MAX_ROUTE_COST = 64 * _MAX_PENALTY  # in size, of a limit that the labelling is given
_TOLERANCE = 1e-6
_PRICING_SCALE = 2.0**26  # turns reduced costs into integers for the labelling algorithm


class _Optimum(NamedTuple):
    """The dual side of an optimum of the restricted master."""

    objective: float
    class_duals: Array
    row_duals: Array  # of the rows on the arcs
    arc_reduced: Array  # the arcs' reduced costs under those


class Master(RestrictedMaster):
    def __init__(self, arcs: Arcs, count: int, load: Load, pricer: RoutePricer, run: Run) -> None:
        super().__init__(arcs, count, load, pricer, run)
        self.cutoff = np.inf  # column generation ends once the bound passes it
        self._best_duals = np.zeros(0)  # of the rows on the arcs, which gave the best bound
        self._values = np.zeros(0)  # of the columns, in the last solve

    def add_rows(self, lower: Array, upper: Array, matrix: Any) -> None:
        self._best_duals = np.append(self._best_duals, np.zeros(len(lower)))
        super().add_rows(lower, upper, matrix)

    def keep_rows(self, kept: Array) -> None:
        self._best_duals = self._best_duals[kept]
        super().keep_rows(kept)

    def optimise(self) -> Outcome:
        """Generate columns, and raise the artificial ones' cost for as long as any is used."""
        while True:
            outcome, is_above_cutoff = self._generate_columns()
            if outcome != Outcome.OPTIMAL or is_above_cutoff:
                return outcome
            if self._values[self._class == ARTIFICIAL].sum() < _TOLERANCE:
                return outcome
            if self._penalty >= _MAX_PENALTY:
                return Outcome.FAILED
            self._penalty *= 4
            self.set_cost(self._arc_costs)

    def solution(self) -> tuple[Array, Array]:
        """The arcs' values, and the duals of the best bound."""
        return self._routes.T @ self._values, self._best_duals

    def _generate_columns(self) -> tuple[Outcome, bool]:
        """Returns how the simplex method ended, and whether the bound has passed the cutoff."""
        self._best_duals = self._usable(self._best_duals)
        outcome = super().optimise()
        if outcome != Outcome.OPTIMAL:
            return outcome, False
        optimum = self._read_optimum()

        best_bound = -np.inf
        smoothing = 1.0  # so the first round prices at the best duals of the last call
        while not self._is_close_enough(optimum.objective, best_bound):
            duals = smoothing * self._best_duals + (1 - smoothing) * optimum.row_duals
            bound, routes = self._price(duals)
            if bound > best_bound:
                best_bound = bound
                self._best_duals = duals
            if best_bound > self.cutoff:
                return outcome, True

            routes = self._improving(routes, optimum)
            if routes:
                self._drop_costly_routes(optimum)
                self.add_routes(routes)
                outcome = self.optimise_new_columns()
                if outcome != Outcome.OPTIMAL:
                    return outcome, False
                optimum = self._read_optimum()
            elif smoothing == 0:  # no route improves on the master at its own duals
                break
            smoothing = self._next_smoothing(smoothing, has_new_routes=bool(routes))
        return outcome, False

    def _is_close_enough(self, objective: float, bound: float) -> bool:
        allowed = self._run.params.master_gap_share * (self.cutoff - objective)
        return objective - bound <= max(allowed, 0)

    def _next_smoothing(self, smoothing: float, has_new_routes: bool) -> float:
        """If smoothed duals gave no new route, the next lie closer to the master's own."""
        params = self._run.params
        if has_new_routes or smoothing == 1:
            return params.dual_smoothing
        return max(smoothing - params.dual_smoothing_drop, 0)

    def _read_optimum(self) -> _Optimum:
        """Keep the columns' values from the last solve, and return its duals."""
        self._values, duals = super().solution()
        classes = len(self._load.classes)
        row_duals = self._usable(duals[classes:])
        return _Optimum(
            objective=self.objective,
            class_duals=duals[:classes],
            row_duals=row_duals,
            arc_reduced=self._arc_costs - self._rows.T @ row_duals,
        )

    def _selected_limits(self, duals: Array) -> Array:
        """For each row, the limit that the sign of its dual selects."""
        return np.where(duals < 0, self._row_ranges[UPPER], self._row_ranges[LOWER])

    def _usable(self, duals: Array) -> Array:
        """The duals, with 0 for each row that has no limit on the side that its dual selects."""
        return np.where(np.abs(self._selected_limits(duals)) < INFINITY, duals, 0)

    def _price(self, duals: Array) -> tuple[float, list[Array]]:
        """The Lagrangian bound at these duals, and routes that are cheaper than any known."""
        reduced = self._arc_costs - self._rows.T @ duals
        known = np.clip(self.known_least(reduced), -_MAX_ROUTE_COST, _MAX_ROUTE_COST)
        to_beat = ((known - _TOLERANCE / 4) * _PRICING_SCALE).astype(np.int64)
        costs = self.cost_matrix(np.rint(reduced * _PRICING_SCALE).astype(np.int64))
        least, routes = self._pricer.cheapest(costs, self.limits_by_load(to_beat.tolist()))

        idle_cost = 0
        depot_loop = self._arc_at[-1, -1]
        if self._pricer.has_depot and depot_loop >= 0:
            idle_cost = reduced[depot_loop] * _PRICING_SCALE
        of_routes = least_cover(self._load.classes, least.tolist(), idle_cost) / _PRICING_SCALE
        of_rows = float((duals * self._selected_limits(duals)).sum())
        return of_routes + of_rows, routes

    def _improving(self, routes: list[Array], optimum: _Optimum) -> list[Array]:
        """Those of the routes whose reduced cost in the restricted master is negative."""
        if not routes:
            return []
        class_duals = optimum.class_duals[self._classes_of(routes)]
        improving = []
        for route, class_dual in zip(routes, class_duals, strict=True):
            reduced = optimum.arc_reduced[self._arcs_of(route)].sum() - class_dual
            if reduced < -_TOLERANCE:
                improving.append(route)
        return improving

    def _drop_costly_routes(self, optimum: _Optimum) -> None:
        """If there are too many routes, drop the half with the largest reduced costs."""
        is_route = self._class >= 0
        if is_route.sum() <= self._run.params.max_master_routes:
            return
        class_duals = optimum.class_duals[self._class.clip(min=0)]
        reduced = np.where(is_route, self._routes @ optimum.arc_reduced - class_duals, 0)
        self._keep_routes(reduced <= max(np.median(reduced[is_route]), _TOLERANCE))
