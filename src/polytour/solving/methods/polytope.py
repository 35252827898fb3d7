"""Longest Euclidean covers in a few dimensions, by the tunnels of a polytope near the ball."""

import numpy as np

from polytour.bounds.polytopes import Polytope, facet_vectors, has_polytope
from polytour.heuristics.graph import ArcGraph
from polytour.runtime.run import Run
from polytour.solving.state import State
from polytour.tunnels.cover import best_cover


def relax_polytope(tunnels: int, state: State, run: Run) -> None:
    instance, graph = state.instance, state.shared(ArcGraph)
    if graph.geometry is None or not has_polytope(graph.geometry):
        return
    vectors = facet_vectors(graph.geometry.points.shape[1], tunnels)
    polytope = Polytope(graph.arcs, graph.geometry, vectors, run)
    inner = polytope.instance
    found = best_cover(inner.tables, inner.shape, None, run)
    proof = {"model": "polytope", "vectors": vectors.tolist(), "prices": found.prices.tolist()}
    bound = polytope.bound(found.bound)
    # Another machine's convex hull may differ in its last digits.
    state.offer_bound_of_one_tour("polytope", graph.arcs.units, bound + (abs(bound) >> 40), proof)
    if instance.tours == 1:
        cycles = inner.cycles_of(found.order, found.lengths)
        state.offer_cover(
            "polytope", instance.cycles_of(np.concatenate(cycles), [*map(len, cycles)])
        )
    state.report("relax")
