"""The state of a solve: the best cover and the best bound that its methods have found so far.

Both are exact numbers in the user's units, but with the weights negated for a shortest cover, so
that a better cover is always a heavier one.
"""

from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from polytour.heuristics.graph import ArcGraph
from polytour.models.sequences.network import Network, network_of
from polytour.problem.cover import Cover
from polytour.problem.effort import Effort
from polytour.problem.oracles.units import Units
from polytour.problem.result import OPTIMAL_GAP, relative_gap
from polytour.reductions.base import NO_SEARCH, Certificate
from polytour.reductions.bounded_cover import BoundedCover
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.progress import Figures
from polytour.runtime.run import Run
from polytour.search.incumbent import StoppingRule
from polytour.solving.weighing import weigh_quickly

_COARSE_GAP = 1.2 * OPTIMAL_GAP  # `Units` sets OPTIMAL_GAP of this aside, so a fifth is used


class Contradiction(AssertionError):
    """A cover beats a bound, so polytour itself is at fault. No result beats a false one."""


class Prices(NamedTuple):
    in_units: Array
    units: Units


class State:
    within: tuple[str, ...] = ()  # the methods that solve this problem in place of another

    def __init__(self, instance: Instance, effort: Effort, run: Run) -> None:
        self.instance = instance
        self.effort = effort
        self._run = run

        self.cover: Cover | None = None
        self.weight: Fraction | None = None  # None while the cover breaks a rule or is barred
        self.ports: Array | None = None
        self.initial_weight: Fraction | None = None  # that of the user's own cover
        self.repaired: Cover | None = None  # the earlier plan, if it could be made to fit

        self.bound: Fraction | None = None
        self.prices: Prices | None = None
        self.certificate: Certificate | None = None
        self.certified_bound: Fraction | None = None  # not every method can certify its bound

        self.is_infeasible = False  # it is proved that there is no cover
        self.is_refuted = False  # and the certificate proves that
        self.is_exhausted = False  # a search has ended, and no other method could narrow the gap
        self.updates = 0  # of the cover or the bound
        self.credit = ""  # of the last method that made one

    @cached_property
    def graph(self) -> ArcGraph:
        """It follows from the instance alone, and the first method to ask has it made."""
        return ArcGraph(self.instance, self._run)

    @cached_property
    def network(self) -> Network:
        """The same, for one route with times or precedences."""
        return network_of(self.graph.arcs, self._run)

    @property
    def gap(self) -> float:
        if self.weight is None or self.bound is None:
            return 1.0
        return relative_gap(self.weight, self.bound)

    @property
    def is_finished(self) -> bool:
        """Whether the gap is as small as the user asked for, or as it can get."""
        return self.is_infeasible or self.is_exhausted or self._is_close(self.bound)

    @property
    def lacks_proof(self) -> bool:
        """Whether a certificate is wanted, and there is none yet for the best bound."""
        if not self.effort.certify:
            return False
        if self.is_infeasible:
            return not self.is_refuted
        return not self._is_close(self.certified_bound)

    def offer_cover(self, cover: Cover, ports: Array | None = None) -> None:
        """The cover is tested and weighed from the user's data, and kept if it is the best yet."""
        weight = None
        if self.instance.fault(cover) is None:
            weight = weigh_quickly(self.instance, cover, self._run)
        if self.weight is not None and (weight is None or weight < self.weight):
            return
        self.cover = cover
        self.weight = weight
        if ports is not None:
            self.ports = ports
        self.updates += 1
        self._check()

    def offer_bound(
        self, units: Units, in_units: int, proof: Certificate | None = None, *, times: int = 1
    ) -> None:
        """`proof` names the model that proves the bound, and holds that model's keys."""
        if units.is_barred(in_units):
            self.is_infeasible = True
            self.is_refuted |= proof is not None
        certificate = None
        if proof is not None:
            certificate = {"bound": int(in_units)} | NO_SEARCH | proof
        self.accept_bound(times * self.instance.oracle.bound(units, in_units), certificate)

    def offer_bound_of_one_tour(
        self, units: Units, in_units: int, proof: Certificate | None
    ) -> None:
        """If several disjoint tours are wanted, the bound holds for each of them."""
        self.offer_bound(units, in_units, proof, times=self.instance.tours)

    def accept_bound(self, bound: Fraction, certificate: Certificate | None) -> None:
        if self.bound is None or bound < self.bound:
            self.bound = bound
            self.updates += 1
        is_best_proof = self.certified_bound is None or bound <= self.certified_bound
        if self.effort.certify and certificate is not None and is_best_proof:
            self.certificate = certificate
            self.certified_bound = bound
        self._check()

    def offer_from_tunnels(self, found: BoundedCover) -> None:
        """The cover, the bound and the prices that a method on the instance's tunnels found."""
        assert self.instance.tunnels is not None
        units = self.instance.tunnels.units
        bound_before = self.bound
        self.offer_cover(self.instance.cover_from(found.cover), found.ports)
        self.offer_bound(units, found.bound, _tunnel_proof(found.prices) | found.proof)
        if self.prices is None or self.bound != bound_before:
            self.prices = Prices(found.prices, units)

    def offer_tunnel_prices(self, prices: Array, bound: int) -> None:
        """Prices that come without a cover, and the bound that they give."""
        assert self.instance.tunnels is not None
        units = self.instance.tunnels.units
        bound_before = self.bound
        self.offer_bound(units, bound, _tunnel_proof(prices))
        if self.bound != bound_before:
            self.prices = Prices(prices, units)

    def offer_city_prices(self, prices: Array, units: Units) -> None:
        """A result has these only if there are no tunnels to price."""
        if self.instance.tunnels is None:
            self.prices = Prices(prices, units)

    def stopping_rule(self, units: Units, *, coarse: bool = False) -> StoppingRule:
        """A search that cannot refine its bounds is `coarse`, and on floats stops a bit sooner."""
        gap = float(self.effort.gap or 0)
        if coarse and not units.step:
            gap = max(gap, _COARSE_GAP)
        return StoppingRule(partial(units.least_improvement, gap=gap), self.effort.certify)

    def report(self, stage: str) -> None:
        """Tell the user the state's own figures."""
        self._run.figures = lambda weight, bound: self.shown(self.weight, self.bound)
        self._run.report(stage, 0, 0)

    def report_search_in(self, units: Units) -> None:
        """From now on the figures that are reported come from a search in these units."""
        self._run.figures = partial(self._figures_of_search, units)

    def shown(self, weight: Fraction | None, bound: Fraction | None) -> Figures:
        oracle = self.instance.oracle
        shown_weight = None if weight is None else oracle.shown(weight)
        shown_bound = None if bound is None else oracle.shown(bound, is_bound=True)
        if weight is None or bound is None:
            return Figures(shown_weight, shown_bound)
        return Figures(shown_weight, shown_bound, relative_gap(weight, bound))

    def _figures_of_search(self, units: Units, weight: int, bound: int) -> Figures:
        """They are no worse than those of the state."""
        own_weight = None if units.is_barred(weight) else weight * units.unit
        own_bound = self.instance.oracle.bound(units, bound)
        return self.shown(greatest(own_weight, self.weight), least(own_bound, self.bound))

    def _is_close(self, bound: Fraction | None) -> bool:
        if bound is None or self.weight is None:
            return False
        allowed = self.effort.gap or 0
        if not self.instance.oracle.scale:
            allowed = max(allowed, OPTIMAL_GAP)
        return relative_gap(self.weight, bound) <= allowed

    def _check(self) -> None:
        if self.weight is None:
            return
        if self.is_infeasible or (self.bound is not None and self.weight > self.bound):
            raise Contradiction(
                f"polytour found a cover of weight {self.instance.oracle.shown(self.weight)} that "
                "beats its own bound; this is a fault in polytour, so please report it with the "
                "input"
            )


def greatest(*values: Fraction | None) -> Fraction | None:
    return max((value for value in values if value is not None), default=None)


def least(*values: Fraction | None) -> Fraction | None:
    return min((value for value in values if value is not None), default=None)


def _tunnel_proof(prices: Array) -> Certificate:
    return {"model": "tunnels", "prices": prices.tolist()}
