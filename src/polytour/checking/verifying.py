"""`verify`: checks a result against the user's data, without searching for a cover."""

import math
from collections.abc import Callable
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
from polytour.problem.cities import Cities, Metric, Weights, labels_of, weights_of
from polytour.problem.cover import Arcs, Cover
from polytour.problem.naming import errors_by_label, keywords_in_rows
from polytour.problem.oracles.base import Oracle
from polytour.problem.problem import KEYWORDS, Problem
from polytour.problem.result import OPTIMAL_GAP, Result, is_closed, relative_gap, stated_problem
from polytour.problem.weights import Hubs
from polytour.reductions import big_m
from polytour.reductions.instance import Instance
from polytour.runtime.params import Params
from polytour.runtime.progress import Progress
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
    progress: Callable[[Progress], object] | None = None,
    _params: Params | None = None,
    **keywords: Any,
) -> int | float:
    """Check a result, and return the bound that its certificate or its prices prove.

    Raises `InputError` unless the cycles visit each city once, obey the result's constraints, and
    weigh what it says. If the bound returned is the weight, the result is optimal outright.
    Otherwise it is within that much of optimal, and the rest relies on the search.

    Any keyword that states a problem, such as `shortest=True` or `max_cycles=2`, is compared with
    the problem that the result answers. `progress` is called about once a second, as in `solve`.

    >>> import polytour
    >>> square = [[1, 1], [1, 2], [2, 1], [2, 2]]
    >>> result = polytour.solve(square, "l1")
    >>> result.weight, verify(result, square, "l1", shortest=False)
    (6, 8)
    """
    if not isinstance(result, Result):
        raise InputError(f"result: expected what solve returns, got a {type(result).__name__}")
    with Run(progress=progress, params=_params) as run:
        weights = weights_of(cities, metric)
        labels = labels_of(weights)
        with errors_by_label(labels):
            return prove(result, weights, keywords_in_rows(keywords, labels), run).certified_bound


def prove(result: Result, weights: Weights, keywords: dict[str, Any], run: Run) -> Proof:
    check_keywords(keywords)
    run.report("verify")
    constraints.check_fields(result, has_hubs=isinstance(weights, Hubs))
    problem = _stated_problem(result, weights)
    cover = constraints.checked_cover(result, problem.layout)
    arcs = constraints.arcs_of(cover, problem.layout)
    instance = _instance(result, problem, arcs, run)
    oracle = instance.oracle
    check_question(problem, keywords, instance.symmetric)
    constraints.check_constraints(problem, cover, arcs, instance.symmetric)

    weigher = Weigher(weights, as_decimals=bool(oracle.scale))
    weighed = _checked_weight(result, weigher, oracle, arcs)
    if result.hubs is not None:
        _check_hubs(result, weigher, arcs)
    _check_claim(result, instance, cover)

    # From here on weights are negated for a shortest cover, as bounds are.
    weight = oracle.sign * weighed.value
    if result.certificate is None:
        bound = instance.tours * priced_bound(result, instance, run)
    else:
        bound = instance.tours * certified_bound(result.certificate, instance, run)
        _check_certified(result, oracle, bound)
    proof = Proof(
        weight=oracle.shown(weight),
        certified_bound=oracle.shown(bound, is_bound=True),
        gap=relative_gap(weight, bound),
        optimal=is_closed(weight, bound, exact=bool(oracle.scale)),
        shortest=oracle.sign < 0,
    )
    if weight - Fraction(weighed.error) > bound:
        raise InvalidResult(
            f"result: weighs {proof.weight}, "
            f"which beats the bound {proof.certified_bound} that it proves"
        )
    return proof


def _stated_problem(result: Result, weights: Weights) -> Problem:
    """If that makes no sense, the fault is the result's."""
    try:
        return stated_problem(result, weights)
    except InputError as error:
        raise InvalidResult(f"result: {error}") from None


def _instance(result: Result, problem: Problem, arcs: Arcs, run: Run) -> Instance:
    """For the bound. Big-M values are barred only for a cover that avoids them, and so wins."""
    try:
        formulations = big_m.formulations_of(problem, run)
    except InputError as error:
        if error.argument in KEYWORDS:
            raise InvalidResult(f"result: {error}") from None
        raise
    certificate = result.certificate
    for barring in formulations.barrings:
        if isinstance(certificate, dict) and certificate.get(big_m.KEY) != barring.number:
            continue
        instance = barring.reduced(run)
        if Weigher(instance.problem.weights, as_decimals=False).weigh(*arcs) is not None:
            return instance
    return formulations.as_given()


def _checked_weight(result: Result, weigher: Weigher, oracle: Oracle, arcs: Arcs) -> Weight:
    weight = weigher.weigh(*arcs) if len(arcs.tails) else Weight(Fraction(0))
    if weight is None and result.hubs is None:
        raise InvalidResult("result: an arc is barred")
    if weight is None:
        raise InvalidResult("result: a trip has no hub of finite cost")
    actual = oracle.shown(oracle.sign * weight.value)
    allowed = 0 if oracle.scale else _ROUNDING * abs(actual) + 2 * weight.error
    if result.weight != actual and not abs(result.weight - actual) < allowed:
        raise InvalidResult(f"result: claims the weight {result.weight}, but weighs {actual}")
    return weight


def _check_hubs(result: Result, weigher: Weigher, arcs: Arcs) -> None:
    trips = len(result.order) - 1 if result.path else len(result.order)
    try:
        hubs = np.asarray(result.hubs)
    except ValueError:
        hubs = np.empty(0)
    if hubs.shape != (trips,) or (trips and hubs.dtype.kind not in "iu"):
        raise InvalidResult(f"result: must name a hub for each of its {trips} trips")
    weigher.check_hubs(hubs, arcs.tails[:trips], arcs.heads[:trips])


def _check_claim(result: Result, instance: Instance, cover: Cover) -> None:
    """The weight, bound, gap and status must agree, and no swap of cities may beat the bound."""
    oracle = instance.oracle
    size = max(abs(result.bound), abs(result.weight))
    room = oracle.sign * (result.bound - result.weight)
    slack = 0 if oracle.scale else OPTIMAL_GAP * size
    if room < 0:
        raise InvalidResult(f"result: its own weight beats its bound of {result.bound}")
    if result.status == "optimal" and room > slack * (1 + 1e-6):
        raise InvalidResult(f"result: its weight and bound do not make it {result.status!r}")
    gap = relative_gap(float(result.weight), float(result.bound))
    if not math.isclose(result.gap, gap, abs_tol=OPTIMAL_GAP):
        raise InvalidResult(f"result: its gap of {result.gap} is not that of its weight and bound")

    in_cities = Cover(instance.layout.cities_of(cover.order), cover.lengths)
    gain, pair = best_swap(instance, instance.closing.reduce_cover(in_cities))
    rounding = 0 if oracle.scale == 1 else _ROUNDING * size
    if gain > room + slack + rounding:
        claim = "to be optimal" if result.status == "optimal" else f"the bound {result.bound}"
        raise InvalidResult(f"result: claims {claim}, but swapping rows {pair} does better")


def _check_certified(result: Result, oracle: Oracle, bound: Fraction) -> None:
    """A certificate must prove the bound that the result claims, unless it is marked as partial."""
    if (result.certificate or {}).get("partial") is True:
        return
    shown = oracle.shown(bound, is_bound=True)
    allowed = 0 if oracle.scale else _ROUNDING * abs(shown)
    if oracle.sign * (shown - result.bound) > allowed:
        raise InvalidResult(f"result: claims the bound {result.bound}, but certifies only {shown}")
