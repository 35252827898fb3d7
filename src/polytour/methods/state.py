"""The state of a solve: the best cover and the best bound that its methods have found so far.

Both are exact numbers in the user's units, but with the weights negated for a shortest cover, so
that a better cover is always a heavier one.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from polytour.methods.weighing import weigh
from polytour.problem.goal import Effort
from polytour.problem.result import OPTIMAL_GAP, relative_gap
from polytour.reductions.cover import BoundedCover
from polytour.reductions.instance import Instance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.reductions.units import Units
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.incumbent import StoppingRule

Shared = TypeVar("Shared")
Certificate = dict[str, Any]

_NO_SEARCH = {"rows": [], "caps": [], "tree": [{"shift": 0, "rows": [], "by": []}]}


class Contradiction(AssertionError):
    """A cover beats a bound, so polytour itself is at fault.

    No result is better than a false one.
    """


class State:
    def __init__(self, instance: Instance, effort: Effort, run: Run) -> None:
        self.instance, self.effort, self._run = instance, effort, run
        self.cycles: list[Array] | None = None
        self.weight: Fraction | None = None  # None until there is a cover without a barred arc
        self.bound: Fraction | None = None
        self.is_infeasible = False  # it is proved that every cover takes a barred arc
        self.method = ""  # the last one that improved the cover or the bound
        self.prices: tuple[Array, Units] | None = None  # the integers, and what they stand for
        self.ports: Array | None = None
        self.certificate: Certificate | None = None
        self.certified_bound: Fraction | None = None  # not every method can certify its bound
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
        allowed = max(self.effort.gap or 0, 0 if self.instance.scale else OPTIMAL_GAP)
        return self.is_infeasible or self.gap <= allowed

    def shared(self, make: Callable[[Instance, Run], Shared]) -> Shared:
        """A structure that several methods work on. The first to ask for it has it made."""
        if make not in self._shared:
            self._shared[make] = make(self.instance, self._run)
        return self._shared[make]

    def stopping_rule(self, units: Units) -> StoppingRule:
        """For a search in these units, whose progress is from now on reported in the user's."""
        self._run.figures = partial(self._figures, units)
        gap = float(self.effort.gap or 0)
        return StoppingRule(partial(units.least_improvement, gap=gap), self.effort.certify)

    def offer_cover(self, method: str, cycles: list[Array], ports: Array | None = None) -> None:
        """The cover is weighed anew from the user's data, and kept if it is the best yet."""
        weight = weigh(self.instance, cycles, self._run)
        if self.weight is None or (weight is not None and weight >= self.weight):
            self.method, self.cycles, self.weight = method, cycles, weight
            self.ports = self.ports if ports is None else ports
            self._check()

    def offer_bound(
        self, method: str, units: Units, in_units: int, certificate: Certificate | None = None
    ) -> None:
        """`certificate` names the model that proves the bound, and holds that model's keys."""
        if units.is_barred(in_units):
            self.is_infeasible = True
        bound = self.instance.bound(units, in_units)
        if self.bound is None or bound <= self.bound:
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
        self.offer_bound(method, instance.units, found.bound, proof)
        if self.prices is None or self.bound != before:
            self.prices = found.prices, instance.units

    def adopt_bound_of_one_tour(self, single: "State") -> None:
        """Each of several disjoint tours obeys the bound, and the certificate, of a single tour."""
        self.is_infeasible |= single.is_infeasible
        if single.bound is not None:
            self.bound, self.prices = self.instance.tours * single.bound, single.prices
        if single.certified_bound is not None:
            self.certified_bound = self.instance.tours * single.certified_bound
            self.certificate = single.certificate
        self._check()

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
        below = max((each for each in weights if each is not None), default=None)
        if below is None:
            return None, instance.shown(above, is_bound=True), None
        return (
            instance.shown(below),
            instance.shown(above, is_bound=True),
            relative_gap(below, above),
        )
