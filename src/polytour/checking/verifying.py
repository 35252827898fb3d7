"""`verify`: checks a result against the user's data, without any solver code."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from polytour.checking import constraints
from polytour.checking.certificate import certified_bound
from polytour.checking.prices import priced_bound
from polytour.checking.question import check_keywords, check_question
from polytour.checking.refuting import best_swap
from polytour.checking.weighing import Weigher, Weight
from polytour.errors import InputError, InvalidResult
from polytour.problem.cities import Cities, Metric, checked, count_of, has_own_depot
from polytour.problem.fixed import fixed_arcs
from polytour.problem.goal import Goal
from polytour.problem.lengths import Lengths
from polytour.problem.paths import Ends, checked_row
from polytour.problem.result import OPTIMAL_GAP, Result, is_closed, relative_gap
from polytour.problem.weights import Hubs, Weights
from polytour.reductions.build import readings
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.params import Params
from polytour.runtime.run import Run

_ROUNDING = 1e-12  # by how much a stated float may differ from the exact value, relative to it


@dataclass(frozen=True)
class Proof:
    """What a valid result is worth, all recomputed from the user's data."""

    weight: int | float
    certified_bound: int | float
    gap: float
    optimal: bool
    shortest: bool


def verify(
    result: Result,
    cities: Cities,
    metric: Metric = None,
    *,
    _params: Params | None = None,
    **asked: Any,
) -> int | float:
    """Check a result, and return the bound that its certificate or its prices prove.

    Raises `InputError` unless the cycles visit each city once, obey the result's constraints, and
    weigh what it says. If the bound returned is the weight, the result is optimal outright.
    Otherwise it is within that much of optimal, and the rest relies on the search.

    Any keyword that states a problem, such as `shortest=True` or `max_cycles=2`, is compared with
    the problem that the result answers.

    >>> import polytour
    >>> square = [[1, 1], [1, 2], [2, 1], [2, 2]]
    >>> result = polytour.solve(square, "l1")
    >>> result.weight, verify(result, square, "l1", shortest=False)
    (6, 8)
    """
    if not isinstance(result, Result):
        raise InputError(f"result: expected what solve returns, got a {type(result).__name__}")
    return prove(result, cities, metric, asked, _params).certified_bound


def prove(
    result: Result,
    cities: Cities,
    metric: Metric,
    asked: dict[str, Any],
    params: Params | None = None,
) -> Proof:
    with Run(params=params) as run:
        check_keywords(asked)
        cities = checked(cities, metric)
        rows = count_of(cities)
        constraints.check_fields(result, isinstance(cities, Hubs))
        goal, lengths = _stated_problem(result, cities)
        cycles = constraints.checked_cycles(result, rows)
        arcs = constraints.arcs_of(result, cycles, has_own_depot(cities))
        instance = _instance(result, cities, metric, goal, arcs, run)
        check_question(result, asked, lengths, rows, instance.symmetric)
        constraints.check_constraints(result, cycles, arcs, lengths, rows, instance.symmetric)
        weighed = _checked_weight(
            result, Weigher(cities, metric, bool(instance.scale)), instance, arcs
        )
        _check_claim(result, instance, cycles)

        # From here on weights are negated for a shortest cover, as bounds are.
        weight, error = instance.sign * weighed.value, Fraction(weighed.error)
        if result.certificate is None:
            bound = instance.tours * priced_bound(result, instance, run)
        else:
            bound = instance.tours * certified_bound(result.certificate, instance, run)
            _check_certified(result, instance, bound)
        shown_bound = instance.shown(bound, is_bound=True)
        if weight - error > bound:
            raise InvalidResult(
                f"result: weighs {instance.shown(weight)}, "
                f"which beats the bound {shown_bound} that it proves"
            )
    is_optimal = is_closed(weight, bound, bool(instance.scale))
    return Proof(
        instance.shown(weight),
        shown_bound,
        relative_gap(weight, bound),
        is_optimal,
        instance.sign < 0,
    )


def _stated_problem(result: Result, cities: Array | Weights) -> tuple[Goal, Lengths]:
    """What the result says was asked. If that makes no sense, the fault is the result's."""
    rows, has_row = count_of(cities), result._depot is not None
    try:
        goal = result._goal
        checked_row(result._depot, "depot", rows)
        fixed_arcs(result._fixed, rows)
        Ends.of(rows, result.start, result.end)
        return goal, Lengths.of(rows - has_row, goal, has_row or has_own_depot(cities))
    except InputError as error:
        raise InvalidResult(f"result: {error}") from None


def _instance(
    result: Result,
    cities: Array | Weights,
    metric: Metric,
    goal: Goal,
    arcs: tuple[Array, Array],
    run: Run,
) -> Instance:
    """For the bound. Stand-ins are barred only for a cover that avoids them, and so beats them."""
    try:
        both = readings(cities, metric, goal, run)
    except InputError as error:
        if str(error).startswith(("fixed:", "tours:", "depot: Hubs")):
            raise InvalidResult(f"result: {error}") from None
        raise
    for number, (instance, barred) in enumerate(both.barred, 1):
        proof = result.certificate
        is_wanted = not isinstance(proof, dict) or proof.get("stand_ins") == number
        if is_wanted and Weigher(barred, metric, False).weigh(*arcs):
            return instance
    return both.as_they_stand()


def _checked_weight(
    result: Result, weigher: Weigher, instance: Instance, arcs: tuple[Array, Array]
) -> Weight:
    tails, heads = arcs
    is_alone = instance.count == 1 and result.path
    weight = Weight(Fraction(0)) if is_alone else weigher.weigh(tails, heads)
    if weight is None:
        raise InvalidResult(
            "result: an arc is barred"
            if result.hubs is None
            else "result: a trip has no hub of finite cost"
        )
    actual = instance.shown(instance.sign * weight.value)
    allowed = 0 if instance.scale else _ROUNDING * abs(actual) + 2 * weight.error
    if result.weight != actual and not abs(result.weight - actual) < allowed:
        raise InvalidResult(f"result: claims the weight {result.weight}, but weighs {actual}")
    if result.hubs is not None:
        trips = len(result.order) - result.path
        try:
            hubs = np.asarray(result.hubs)
        except ValueError:
            hubs = np.empty(0)
        if hubs.shape != (trips,) or (trips and hubs.dtype.kind not in "iu"):
            raise InvalidResult(f"result: must name a hub for each of its {trips} trips")
        weigher.check_hubs(hubs, tails[:trips], heads[:trips])
    return weight


def _check_claim(result: Result, instance: Instance, cycles: list[Array]) -> None:
    """The weight, bound, gap and status must agree, and no swap of cities may beat the bound."""
    size = max(abs(result.bound), abs(result.weight))
    room, slack = (
        instance.sign * (result.bound - result.weight),
        0 if instance.scale else OPTIMAL_GAP * size,
    )
    if room < 0:
        raise InvalidResult(f"result: its own weight beats its bound of {result.bound}")
    if result.status == "optimal" and room > slack * (1 + 1e-6):
        raise InvalidResult(f"result: its weight and bound do not make it {result.status!r}")
    if not math.isclose(
        result.gap, relative_gap(float(result.weight), float(result.bound)), abs_tol=OPTIMAL_GAP
    ):
        raise InvalidResult(f"result: its gap of {result.gap} is not that of its weight and bound")
    gain, pair = best_swap(instance, instance.cover_of([*map(instance.cities_of, cycles)]))
    if gain > room + slack + (0 if instance.scale == 1 else _ROUNDING * size):
        claim = "to be optimal" if result.status == "optimal" else f"the bound {result.bound}"
        raise InvalidResult(f"result: claims {claim}, but swapping rows {pair} does better")


def _check_certified(result: Result, instance: Instance, bound: Fraction) -> None:
    """A certificate must prove the bound that the result claims, unless it is marked as partial."""
    shown = instance.shown(bound, is_bound=True)
    excess, allowed = (
        instance.sign * (shown - result.bound),
        0 if instance.scale else _ROUNDING * abs(shown),
    )
    if excess > allowed and (result.certificate or {}).get("partial") is not True:
        raise InvalidResult(f"result: claims the bound {result.bound}, but certifies only {shown}")
