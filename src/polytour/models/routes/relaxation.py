"""The LP relaxation over whole routes, with safe bounds from an exact run of the labelling.

Its rows and multipliers are those of the arcs, so cuts and branching work as in the arc model. Only
the least reduced cost of a cover is found differently: from the cheapest routes, not arc by arc.
"""

import numpy as np

from polytour.bounds.ng_routes import least_cover
from polytour.models.routes.labelling import ABSENT
from polytour.models.routes.master import Master
from polytour.models.routes.model import RouteModel
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import Box, DualBound, least_value
from polytour.search.highs import Simplex
from polytour.search.lp_relaxation import DUAL_BITS, LpOutcome, LpRelaxation
from polytour.search.model import Limits


class RouteRelaxation(LpRelaxation):
    def __init__(self, model: RouteModel, first_routes: list[Array], run: Run) -> None:
        columns, self._pricer, self._classes = (
            model.all_columns,
            model.pricer,
            model.asked.load.classes,
        )
        ends = np.array(np.divmod(columns.ids, model.count))
        self._master = Master(ends, model.count, self._classes, model.pricer, run)
        super().__init__(model, columns, np.arange(len(columns.ids)), run)
        idle = [np.full(2, model.count - 1)] * model.asked.has_depot
        self._master.add_routes(first_routes + idle, model.asked.has_depot)
        self._idle = np.flatnonzero((ends == model.count - 1).all(axis=0) & model.asked.has_depot)

    def solve(self, limits: Limits, cutoff: int, *, refine: bool = True) -> LpOutcome:
        shift, box = self._set_cost(cutoff), self.box(limits)
        if not box.is_empty and (forced := least_value(self.columns.cost, box.columns)) > cutoff:
            zeros = np.zeros(len(self.rows.keys), dtype=np.int64)
            return LpOutcome(DualBound(forced, 0, self.columns.cost, self.rows.keys, zeros), None)
        # A little above the cutoff, so that rounding the duals cannot bring the bound back below.
        self._master.cutoff = cutoff * 2.0 ** (shift - DUAL_BITS) + 1e-5
        return super().solve(limits, cutoff, refine=False)

    def fixed_upper_limits(self, bound: DualBound, cutoff: int) -> Array:
        """An arc's reduced cost says nothing here about what a route through it would cost."""
        return self.columns.upper

    def _new_simplex(self, run: Run) -> Simplex:
        return self._master

    def _least_reduced_cost(self, reduced: Array, box: Box) -> int:
        largest = ABSENT // 8 // (self._classes[-1].max_load + 2)  # so that no sum can overflow
        if reduced.min(initial=0) < -largest:
            return least_value(reduced, box.columns)
        reduced = np.minimum(reduced, largest).astype(np.int64)
        known = np.minimum(self._master.known_least(reduced.astype(float)), ABSENT // 8)
        limits = self._master.limits_by_length([int(each) for each in known])
        least = self._pricer.cheapest(self._master.cost_matrix(reduced), limits)[0]
        return least_cover(self._classes, least.tolist(), int(reduced[self._idle].sum()))
