"""The algorithm of Shenmaier (2018), as published."""

from polytour.errors import InputError
from polytour.paper.algorithm import enumerate_cover
from polytour.problem.constraints.base import Demand
from polytour.reductions.instance import Instance
from polytour.solving.method import Method, Product


class Enumeration(Method):
    """It is alone in its plan, so it never has a second turn."""

    name = "enumeration"
    credit = "enumerate"
    supports = Demand.NOTHING
    provides = Product.COVER | Product.BOUND

    @classmethod
    def check(cls, instance: Instance) -> None:
        """The user has asked for this method, so no other may take its place."""
        if instance.tunnels is None or instance.tunnels.is_approximate:
            raise InputError(
                "method: 'enumerate' needs a polyhedral metric and a longest cover, or hubs"
            )
        if not cls.can_solve(instance):
            raise InputError(
                "method: the paper's algorithm has no way to fix arcs, or to limit cycles by "
                "anything but max_cycles and min_length; leave the method out"
            )

    def advance(self) -> None:
        tunnels = self.instance.tunnels
        assert tunnels is not None
        self.state.report_search_in(tunnels.units)
        found = enumerate_cover(tunnels.tables, self.instance.shape, self.run)
        self.state.offer_from_tunnels(found)
