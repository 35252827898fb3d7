"""An earlier plan, repaired to fit today's stops and rules, as a first cover."""

import numpy as np

from polytour.heuristics.reinsertion.construction import completed
from polytour.heuristics.reinsertion.laying import Frame
from polytour.heuristics.repair import repaired
from polytour.problem.constraints.base import RESOURCE_DEMANDS
from polytour.problem.cover import Cover
from polytour.reductions.arranging import in_listed_order
from polytour.solving.method import Method, Product
from polytour.solving.methods.reinsertion import ROUTE_DEMANDS, annealer_on
from polytour.solving.weighing import weigh_quickly


class Previous(Method):
    name = "previous"
    credit = "previous"
    supports = ROUTE_DEMANDS
    provides = Product.COVER

    def advance(self) -> None:
        state, instance = self.state, self.instance
        if instance.demands & RESOURCE_DEMANDS:
            cover = self._within_resources()
        else:
            cover = repaired(state.effort.previous, instance, self.run)
        # A plan that is beyond repair is no error. It still gives the routes their numbers.
        if cover is not None and self._is_allowed(cover):
            state.repaired = cover
            state.offer_cover(cover)

    def _within_resources(self) -> Cover | None:
        """Stops that no longer fit are inserted again. If that fails, it anneals until it works."""
        instance, run, plan = self.instance, self.run, self.state.effort.previous
        added = np.setdiff1d(np.arange(instance.stops), plan.stops)
        frame = Frame(self.state.graph, np.append(plan.stops, added))
        routes = completed(frame, Cover(plan.stops, np.bincount(plan.routes)), run)
        if routes is None:  # it left a chain no place
            routes = completed(frame, repaired(plan, instance, run), run)
        if routes is None:
            return None
        if not self._is_allowed(routes):
            annealer = annealer_on(frame, self.state.graph, self.guidance)
            steps = run.params.first_repair_steps
            while not self._is_allowed(routes):
                run.check()
                (routes,) = annealer.annealed([routes], [1], steps)
                steps *= run.params.annealing_growth
        return in_listed_order(routes, instance.lengths)

    def _is_allowed(self, cover: Cover) -> bool:
        instance = self.instance
        return not instance.fault(cover) and weigh_quickly(instance, cover, self.run) is not None
