"""The state of a solve: the best cover and the best bound that its methods have found so far.

Both are exact numbers in the user's units, but with the weights negated for a shortest cover, so
that a better cover is always a heavier one.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from polytour.problem.goal import Effort
from polytour.problem.oracles.units import Units
from polytour.problem.result import OPTIMAL_GAP, relative_gap
from polytour.reductions.cover import BoundedCover
from polytour.reductions.instance import Instance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.incumbent import StoppingRule
from polytour.solving.weighing import weigh

Shared = TypeVar("Shared")
Certificate = dict[str, Any]

_COARSE_GAP = 1.2 * OPTIMAL_GAP  # `Units` sets OPTIMAL_GAP of this aside, so a fifth is used
_NO_SEARCH = {"rows": [], "caps": [], "tree": [{"shift": 0, "rows": [], "by": []}]}


class Contradiction(AssertionError):
    """A cover beats a bound, so polytour itself is at fault.

    No result is better than a false one.
    """


class State:
    def __init__(self, instance: Instance, effort: Effort, run: Run) -> None:
        self.instance, self.effort, self._run = instance, effort, run
        self.cycles: list[Array] | None = None
        # None while the cycles break a constraint or take a barred arc.
        self.weight: Fraction | None = None
        self.bound: Fraction | None = None
        self.is_infeasible = False  # it is proved that every cover takes a barred arc
        self.is_exhausted = False  # a search has ended, and no other method could narrow the gap
        self.method = ""  # the last one that improved the cover or the bound
        self.prices: tuple[Array, Units] | None = None  # the integers, and what they stand for
        self.ports: Array | None = None
        self.certificate: Certificate | None = None
        self.certified_bound: Fraction | None = None  # not every method can certify its bound
        self.initial_weight: Fraction | None = None  # that of the user's own cover
        self._shared: dict[object, Any] = {}

    @property
    def gap(self) -> float:
        return (
            1.0
            if self.weight is None or self.bound is None
            else relative_gap(self.weight, self.bound)
        )

    @property
    def is_finished(self) -> bool:
        """Whether the gap is as small as the user asked for."""
        return self.is_infeasible or self.is_exhausted or self._is_close(self.bound)

    def _is_close(self, bound: Fraction | None) -> bool:
        allowed = max(self.effort.gap or 0, 0 if self.instance.scale else OPTIMAL_GAP)
        return (
            bound is not None
            and self.weight is not None
            and relative_gap(self.weight, bound) <= allowed
        )

    def shared(self, make: Callable[[Instance, Run], Shared]) -> Shared:
        """A structure that several methods work on. The first to ask for it has it made."""
        if make not in self._shared:
            self._shared[make] = make(self.instance, self._run)
        return self._shared[make]

    def stopping_rule(self, units: Units, *, coarse: bool = False) -> StoppingRule:
        """For a search in these units, whose progress is from now on reported in the user's.

        A search that cannot refine its bounds is `coarse`, and on floats stops a little sooner.
        """
        self._run.figures = partial(self._figures, units)
        gap = max(float(self.effort.gap or 0), _COARSE_GAP if coarse and not units.step else 0)
        return StoppingRule(partial(units.least_improvement, gap=gap), self.effort.certify)

    def offer_cover(self, method: str, cycles: list[Array], ports: Array | None = None) -> None:
        """The cover is checked and weighed from the user's data, and kept if it is the best yet."""
        is_valid = not self.instance.fault(self.instance.routes_of(cycles))
        weight = weigh(self.instance, cycles, self._run) if is_valid else None
        if self.weight is None or (weight is not None and weight >= self.weight):
            self.method, self.cycles, self.weight = method, cycles, weight
            self.ports = self.ports if ports is None else ports
            self._check()

    @property
    def lacks_proof(self) -> bool:
        """Whether a certificate is wanted, and there is none yet for the best bound."""
        return (
            self.effort.certify
            and not self.is_infeasible
            and not self._is_close(self.certified_bound)
        )

    def offer_bound(
        self,
        method: str,
        units: Units,
        in_units: int,
        certificate: Certificate | None = None,
        *,
        times: int = 1,
    ) -> None:
        """`certificate` names the model that proves the bound, and holds that model's keys.

        A bound on one tour holds `times` over for so many disjoint ones.
        """
        self.is_infeasible |= units.is_barred(in_units)
        bound = times * self.instance.bound(units, in_units)
        if self.bound is None or bound < self.bound:
            self.method, self.bound = method, bound
        is_best_proof = self.certified_bound is None or bound <= self.certified_bound
        if self.effort.certify and certificate is not None and is_best_proof:
            self.certificate = {"bound": int(in_units)} | _NO_SEARCH | certificate
            self.certified_bound = bound
        self._check()

    def offer_from_tunnels(self, method: str, found: BoundedCover) -> None:
        """The cover, the bound and the prices that a method on the instance's tunnels found."""
        instance, before = self.instance, self.bound
        assert isinstance(instance, PolyhedralInstance)
        proof = {"model": "tunnels", "prices": found.prices.tolist()} | found.proof
        self.offer_cover(method, instance.cycles_of(found.order, found.lengths), found.ports)
        certified = found.bound if found.certified_bound is None else found.certified_bound
        self.offer_bound(method, instance.units, certified, proof)
        if certified != found.bound:
            self.offer_bound(method, instance.units, found.bound)
        if self.prices is None or self.bound != before:
            self.prices = found.prices, instance.units

    def offer_tunnel_prices(self, prices: Array, bound: int) -> None:
        """Prices that come without a cover, and the bound that they give."""
        instance, before = self.instance, self.bound
        assert isinstance(instance, PolyhedralInstance)
        self.offer_bound(
            "tunnels", instance.units, bound, {"model": "tunnels", "prices": prices.tolist()}
        )
        if self.bound != before:
            self.prices = prices, instance.units

    def adopt_bound_of_one_tour(self, single: "State") -> None:
        """Each of several disjoint tours obeys the bound, and the certificate, of a single tour."""
        self.is_infeasible |= single.is_infeasible
        if single.bound is not None:
            self.bound, self.prices = self.instance.tours * single.bound, single.prices
            self.method = single.method
        if single.certified_bound is not None:
            self.certified_bound = self.instance.tours * single.certified_bound
            self.certificate = single.certificate
        self._check()

    def offer_bound_of_one_tour(
        self, method: str, units: Units, in_units: int, certificate: Certificate
    ) -> None:
        """If several disjoint tours are wanted, the bound holds for each of them."""
        self.offer_bound(method, units, in_units, certificate, times=self.instance.tours)

    def report(self, stage: str) -> None:
        """Tell the user the state's own figures."""
        self._run.figures = lambda *_: self._shown(self.weight, self.bound)
        self._run.report(stage, 0, 0)

    def offer_city_prices(self, prices: Array, units: Units) -> None:
        """A result has these only if there are no tunnels to price."""
        if not isinstance(self.instance, PolyhedralInstance):
            self.prices = prices, units

    def _check(self) -> None:
        if self.weight is not None and (
            self.is_infeasible or (self.bound is not None and self.weight > self.bound)
        ):
            raise Contradiction(
                f"polytour found a cover of weight {self.instance.shown(self.weight)} that beats "
                "its own bound; this is a fault in polytour, so please report it with the input"
            )

    def _figures(self, units: Units, weight: int, bound: int) -> tuple[float | None, ...]:
        """The weight, bound and gap for a progress report, no worse than those of the state."""
        instance = self.instance
        bounds = [instance.bound(units, bound), self.bound]
        weights = [None if units.is_barred(weight) else weight * units.unit, self.weight]
        above = min(each for each in bounds if each is not None)
        return self._shown(max((each for each in weights if each is not None), default=None), above)

    def _shown(self, weight: Fraction | None, bound: Fraction | None) -> tuple[float | None, ...]:
        shown = self.instance.shown
        gap = None if weight is None or bound is None else relative_gap(weight, bound)
        return (
            None if weight is None else shown(weight),
            None if bound is None else shown(bound, is_bound=True),
            gap,
        )
