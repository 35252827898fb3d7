"""A first cover in near-linear time, from recursive median splits of the points.

A short cover walks through neighbouring cells, and a long one back and forth between opposite
cells. A long one also gets a bound: no arc is longer than the way through the centre.
"""

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.orders import neighbouring_cells, opposite_cells
from polytour.runtime.run import Run
from polytour.solving.state import State


def walk_through_cells(state: State, run: Run) -> None:
    instance, graph = state.instance, state.shared(ArcGraph)
    arcs, geometry = graph.arcs, graph.geometry
    if geometry is None or (geometry.sign > 0 and not geometry.is_metric):
        return
    state.report("first cover")
    stops = geometry._replace(points=geometry.points[: arcs.plain])
    if geometry.sign < 0 and graph.has_boxes:
        graph.nearby = graph.tree.tour(graph.costs.points, run)
    elif geometry.sign < 0:
        graph.nearby = neighbouring_cells(stops, 0, run)
    else:
        centre = geometry.centre()
        bound, radii = arcs.bound_through(geometry, centre)
        # Another machine's sums of floats may differ in their last digits.
        state.offer_bound_of_one_tour(
            "cells",
            arcs.units,
            bound + (abs(bound) >> 44),
            {"model": "centre", "centre": centre.tolist()},
        )
        graph.radii = np.append(np.ceil(radii), np.zeros(arcs.count - len(radii))).astype(np.int64)
        state.offer_city_prices(graph.radii, arcs.units)
        graph.nearby = opposite_cells(stops, centre, 0, run)
    if instance.tours == 1:
        state.offer_cover("cells", instance.cycles_of(graph.nearby, [arcs.plain]))
