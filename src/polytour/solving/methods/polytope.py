"""Longest Euclidean covers in a few dimensions, by the tunnels of a polytope near the ball."""

from polytour.bounds import polytopes
from polytour.runtime.run import Run
from polytour.solving.method import ANY_DEMAND, Method, Product
from polytour.solving.state import State
from polytour.tunnels.cover import TunnelSearch


class Polytope(Method):
    name = "polytope"
    credit = "polytope"
    supports = ANY_DEMAND
    provides = Product.COVER | Product.BOUND

    def __init__(self, state: State, run: Run, tunnels: int) -> None:
        super().__init__(state, run)
        self._tunnels = tunnels

    def advance(self) -> None:
        state = self.state
        arcs, geometry = state.graph.arcs, state.graph.geometry
        if geometry is None or not polytopes.has_polytope(geometry):
            return
        vectors = polytopes.facet_vectors(geometry.points.shape[1], self._tunnels)
        polytope = polytopes.Polytope(arcs, geometry, vectors, self.run)
        found = TunnelSearch(polytope.tables, polytope.instance.shape, None, self.run).advance()

        bound = polytope.bound(found.bound)
        bound += abs(bound) >> 40  # another machine's convex hull may differ in its last digits
        state.offer_bound_of_one_tour(arcs.units, bound, polytope.proof(found.prices))
        if self.instance.tours == 1:
            cycles = polytope.instance.cover_from(found.cover)
            state.offer_cover(self.instance.cover_from(cycles))
        state.report("relax")
