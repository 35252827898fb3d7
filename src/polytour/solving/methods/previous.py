"""An earlier plan, repaired to fit today's stops and rules, as a first cover."""

from polytour.heuristics.repair import repaired
from polytour.problem.constraints.base import Demand
from polytour.solving.method import Method, Product
from polytour.solving.weighing import weigh_quickly


class Previous(Method):
    name = "previous"
    credit = "previous"
    supports = Demand.LENGTHS | Demand.FIXED_ARCS
    provides = Product.COVER

    def advance(self) -> None:
        state, instance = self.state, self.instance
        cover = repaired(state.effort.previous, instance, self.run)
        # A plan that is beyond repair is no error. It still gives the routes their numbers.
        if instance.fault(cover) or weigh_quickly(instance, cover, self.run) is None:
            return
        state.repaired = cover
        state.offer_cover(cover)
