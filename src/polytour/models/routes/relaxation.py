"""The LP relaxation over whole routes, with safe bounds from an exact run of the labelling.

Its rows and multipliers are those of the arcs, so cuts and branching work as in the arc model. Only
the least reduced cost of a cover is found differently: from the cheapest routes, not arc by arc.
"""

import numpy as np

from polytour.bounds.ng_routes import least_cover
from polytour.models.routes.labelling import ABSENT
from polytour.models.routes.master import Master
from polytour.models.routes.model import RouteModel
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import Box, DualBound, least_value
from polytour.search.highs import Simplex
from polytour.search.lp_relaxation import DUAL_BITS, LpOutcome, LpRelaxation
from polytour.search.model import Limits

_MAX_SUM = ABSENT // 8  # of the costs along a route, so that nothing in the labelling overflows


class RouteRelaxation(LpRelaxation):
    def __init__(self, model: RouteModel, first_routes: list[Array], run: Run) -> None:
        """Each of the first routes has its start at both ends."""
        columns = model.all_columns
        arcs = Arcs.from_ids(columns.ids, model.count)
        self._pricer = model.pricer
        self._load = model.load
        self._master = Master(arcs, model.count, model.load, model.pricer, run)
        super().__init__(model, columns, np.arange(len(columns.ids)), run)

        # The depot's loop stands for an idle route. This holds its place, if it is a column.
        self._depot_loop = np.empty(0, dtype=np.int64)
        if model.pricer.has_depot:
            depot = model.count - 1
            self._depot_loop = np.flatnonzero((arcs.tails == depot) & (arcs.heads == depot))
            first_routes = [*first_routes, np.array([depot, depot])]
        self._master.add_routes(first_routes)

    def solve(self, limits: Limits, cutoff: int, *, refine: bool = True) -> LpOutcome:
        shift = self._set_cost(cutoff)
        box = self.box(limits)
        if not box.is_empty:
            # The master ignores the arcs that a node forces, so their cost is looked at here.
            forced = least_value(self.columns.cost, box.columns)
            if forced > cutoff:
                zeros = np.zeros(len(self.rows.keys), dtype=np.int64)
                bound = DualBound(
                    scaled=forced,
                    shift=0,
                    reduced=self.columns.cost,
                    keys=self.rows.keys,
                    multipliers=zeros,
                )
                return LpOutcome(bound, None)
        # A little above the cutoff, so that rounding the duals cannot bring the bound back below.
        self._master.cutoff = cutoff * 2.0 ** (shift - DUAL_BITS) + 1e-5
        return super().solve(limits, cutoff, refine=False)

    def fixed_upper_limits(self, bound: DualBound, cutoff: int) -> Array:
        """An arc's reduced cost says nothing here about what a route through it would cost."""
        return self.columns.upper

    def _new_simplex(self, run: Run) -> Simplex:
        return self._master

    def _least_reduced_cost(self, reduced: Array, box: Box) -> int:
        # Every stop has a load of 1 or more, so a route has fewer arcs than this divisor.
        largest = _MAX_SUM // (self._load.max_load + 2)
        if reduced.min(initial=0) < -largest:
            return least_value(reduced, box.columns)
        reduced = np.minimum(reduced, largest).astype(np.int64)
        known = np.minimum(self._master.known_least(reduced.astype(float)), _MAX_SUM)
        limits = self._master.limits_by_load([int(each) for each in known])
        least, _ = self._pricer.cheapest(self._master.cost_matrix(reduced), limits)
        idle_cost = int(reduced[self._depot_loop].sum())
        return least_cover(self._load.classes, least.tolist(), idle_cost)
