"""The methods on the tunnels of polyhedral weights. docs/engine.md describes them."""

from functools import cached_property

from polytour.models.types import cover as types
from polytour.problem.constraints.base import Demand
from polytour.problem.oracles.base import TunnelForm
from polytour.runtime.run import Stopped
from polytour.search.incumbent import StoppingRule
from polytour.solving.method import ANY_DEMAND, Method, Product
from polytour.tunnels import cover as engine
from polytour.tunnels.plane.star import star_cover
from polytour.tunnels.relax.levels import Unbalanced


class _OnTunnels(Method):
    provides = Product.COVER | Product.BOUND

    @property
    def _tunnels(self) -> TunnelForm:
        assert self.instance.tunnels is not None
        return self.instance.tunnels


class TunnelSearch(_OnTunnels):
    """Relax, pool, search and walk."""

    name = "tunnel search"
    credit = "tunnels"
    supports = Demand.NOTHING

    def advance(self) -> None:
        self.state.report_search_in(self._tunnels.units)
        try:
            found = self._search.advance()
        except Unbalanced as stopped:
            self.state.offer_tunnel_prices(stopped.prices, stopped.bound)
            raise
        self.state.offer_from_tunnels(found)
        if not self._search.has_ended:
            raise Stopped
        del self._search  # it holds several bytes for each city

    @cached_property
    def _search(self) -> engine.TunnelSearch:
        return engine.TunnelSearch(
            self._tunnels.tables, self.instance.shape, self._rule(), self.run
        )

    def _rule(self) -> StoppingRule | None:
        return self.state.stopping_rule(self._tunnels.units)


class TunnelRelaxation(TunnelSearch):
    """The relaxation's bound, and a cover by greedy patching, without the search."""

    name = "tunnel relaxation"
    supports = ANY_DEMAND

    def _rule(self) -> None:
        return None


class Star(_OnTunnels):
    """A longest Euclidean tour in the plane, nearly, with the bound of a regular polygon."""

    name = "star"
    credit = "polygon"
    supports = ANY_DEMAND

    def advance(self) -> None:
        self.state.offer_from_tunnels(star_cover(self.instance, self.run))


class TypeSearch(_OnTunnels):
    """Prescribed numbers and lengths of cycles, for many cities on few tunnels."""

    name = "type search"
    credit = "types"
    supports = Demand.LENGTHS

    def advance(self) -> None:
        state = self.state
        state.report_search_in(self._tunnels.units)
        known = None
        if state.cover is not None and state.weight is not None:
            known = self.instance.closing.reduce_cover(state.cover)
        state.offer_from_tunnels(self._search.advance(known))
        if not self._search.has_ended:
            raise Stopped
        state.is_exhausted = True

    @cached_property
    def _search(self) -> types.TypeSearch:
        rule = self.state.stopping_rule(self._tunnels.units)
        return types.TypeSearch(self.instance, rule, self.run)
