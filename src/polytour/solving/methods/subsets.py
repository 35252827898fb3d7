"""The optimum for a few cities, whatever the weights, by dynamic programming."""

import numpy as np

from polytour.models.subsets import best_cover
from polytour.problem.constraints.base import Demand
from polytour.problem.cover import Cover
from polytour.reductions.arc_weights import ArcWeights
from polytour.solving.method import Method, Product


class Subsets(Method):
    name = "subsets"
    credit = "subsets"
    supports = Demand.LENGTHS | Demand.FIXED_ARCS
    provides = Product.COVER | Product.BOUND

    def advance(self) -> None:
        arcs = ArcWeights(self.instance)
        found = best_cover(arcs, self.run)
        if found is None:
            assert arcs.units.floor is not None
            self.state.offer_bound(arcs.units, arcs.units.floor - 1, {"model": "subsets"})
            return
        cycles, weight = found
        if not self.instance.has_depot:
            cycles = [np.roll(cycle, -cycle.argmin()) for cycle in cycles]
            cycles.sort(key=lambda cycle: cycle[0])
        self.state.offer_cover(self.instance.cover_from(Cover.of(cycles)))
        self.state.offer_bound(arcs.units, weight, {"model": "subsets"})
