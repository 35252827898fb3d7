"""A first cover in near-linear time, from recursive median splits of the points.

A short cover walks through neighbouring cells, and a long one back and forth between opposite
cells. A long one also gets the bound through the centre.
"""

import numpy as np

from polytour.bounds.centre import centre_bound
from polytour.heuristics.orders import neighbouring_cells, opposite_cells
from polytour.problem.cover import Cover
from polytour.problem.limits import MAX_ARC
from polytour.problem.oracles.geometry import Geometry
from polytour.reductions.stating import from_row_0
from polytour.runtime.array_types import Array
from polytour.solving.method import ANY_DEMAND, Method, Product


class Cells(Method):
    name = "cells"
    credit = "cells"
    supports = ANY_DEMAND
    provides = Product.COVER | Product.BOUND | Product.NEARBY | Product.RADII

    def advance(self) -> None:
        graph = self.state.graph
        geometry = graph.geometry
        if geometry is None or (geometry.sign > 0 and not geometry.is_metric):
            return
        self.state.report("first cover")
        stops = geometry._replace(points=geometry.points[: graph.arcs.plain])
        if geometry.sign > 0:
            centre = geometry.centre()
            self._offer_bound(geometry, centre)
            order = opposite_cells(stops, centre, 0, self.run)
        elif graph.has_boxes:
            order = graph.tree.tour(graph.costs.points, self.run)
        else:
            order = neighbouring_cells(stops, 0, self.run)
        self.provide(nearby=order)
        if self.instance.tours == 1:
            self.state.offer_cover(self.instance.cover_from(Cover.of([order])))

    def _offer_bound(self, geometry: Geometry, centre: Array) -> None:
        arcs = self.state.graph.arcs
        bound, radii = centre_bound(arcs, geometry, centre)
        if radii.max() > 2 * MAX_ARC:  # The points are closer together than floats can be off.
            largest = arcs.visits * arcs.largest
            self.state.offer_bound_of_one_tour(arcs.units, largest, {"model": "largest"})
            return
        # Another machine's sums of floats may differ in their last digits.
        bound += abs(bound) >> 44
        proof = {"model": "centre", "centre": from_row_0(centre, geometry, self.instance)}
        self.state.offer_bound_of_one_tour(arcs.units, bound, proof)
        prices = np.zeros(arcs.count, dtype=np.int64)
        prices[: len(radii)] = np.ceil(radii)
        self.state.offer_city_prices(prices, arcs.units)
        self.provide(radii=prices)
