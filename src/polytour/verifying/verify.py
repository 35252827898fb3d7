"""`verify`: checks a result against the user's data, without searching for a cover."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polytour.checking import statement
from polytour.checking.cover import checked_weight
from polytour.checking.weights.base import Weight
from polytour.errors import Infeasible, InvalidResult
from polytour.problem.cities import Cities, Metric, Weights, labels_of, weights_of
from polytour.problem.cover import Cover
from polytour.problem.naming import errors_by_label, keywords_in_rows
from polytour.problem.numbers import float_above
from polytour.problem.oracles.base import Oracle
from polytour.problem.result import OPTIMAL_GAP, Result, is_closed, relative_gap
from polytour.reductions.instance import Instance
from polytour.reductions.stating import numbers_of
from polytour.runtime.params import Params
from polytour.runtime.progress import Progress
from polytour.runtime.run import Run
from polytour.verifying.bridge import rejections
from polytour.verifying.no_cover import as_result, prove_no_cover
from polytour.verifying.question import check_keywords, check_question
from polytour.verifying.refuting import best_swap
from polytour.verifying.statements import Claim, setting_of

_ROUNDING = 1e-12  # by how much a stated float may differ from the exact value, relative to it
_MAX_BOUND = 2**1023  # which a float can hold


@dataclass(frozen=True)
class Proof:
    """What a valid result is worth, all recomputed from the user's data."""

    weight: int | float
    certified_bound: int | float
    gap: float
    optimal: bool
    shortest: bool


def verify(
    result: Result | Infeasible,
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

    For an `Infeasible` with a certificate the bound is infinite, so that no cover can meet it.

    Any keyword that states a problem, such as `shortest=True` or `max_cycles=2`, is compared with
    the problem that the result answers. `progress` is called about once a second, as in `solve`.

    >>> import polytour
    >>> square = [[1, 1], [1, 2], [2, 1], [2, 2]]
    >>> result = polytour.solve(square, "l1")
    >>> result.weight, verify(result, square, "l1", shortest=False)
    (6, 8)
    """
    result = as_result(result)
    with Run(progress=progress, params=_params) as run:
        weights = weights_of(cities, metric)
        labels = labels_of(weights)
        with errors_by_label(labels):
            return prove(result, weights, keywords_in_rows(keywords, labels), run).certified_bound


def prove(result: Result, weights: Weights, keywords: dict[str, Any], run: Run) -> Proof:
    check_keywords(keywords)
    run.report("verify")
    if result._has_no_cover:
        return shown(prove_no_cover(result, weights, keywords, run))
    claim = Claim(result, weights, run)
    instance = claim.instance
    oracle = instance.oracle
    check_question(claim.problem, keywords, instance.has_edges)

    # These are the checker's own steps. The quick tests of the result's figures come in between.
    with rejections():
        setting = setting_of(claim.problem, instance, run)
        weighed = checked_weight(claim.answer, setting)
        _check_weight(result, oracle, weighed)
        _check_claim(result, instance, claim.in_cities)
        certificate = claim.certificate(setting)
        if certificate.get("numbers") == numbers_of(instance):
            proof = statement.prove(certificate, setting, weighed)
        else:
            proof = statement.check(claim.statement(certificate), setting.work)

    # From here on weights are negated for a shortest cover.
    assert proof.bound is not None
    bound = oracle.sign * proof.bound
    if oracle.scale and not proof.is_exact:
        raise InvalidResult("result: its certificate reads exact weights as floats")
    if abs(bound) > _MAX_BOUND:
        raise InvalidResult("result: its certificate claims a bound out of range")
    if result.certificate is not None:
        _check_certified(result, oracle, bound)
    return Proof(
        weight=oracle.shown(weighed.value),
        certified_bound=oracle.shown(bound, is_bound=True),
        gap=relative_gap(weighed.value, bound),
        optimal=is_closed(weighed.value, bound, exact=bool(oracle.scale)),
        shortest=proof.shortest,
    )


def shown(proof: statement.Proof) -> Proof:
    """The checker's fractions as the numbers of a result. A bound on floats is rounded outwards."""
    if proof.weight is None or proof.bound is None:
        worst = math.inf if proof.shortest else -math.inf
        return Proof(worst, worst, gap=0.0, optimal=False, shortest=proof.shortest)
    if max(abs(proof.weight), abs(proof.bound)) > _MAX_BOUND:
        raise InvalidResult("result: its certificate claims a bound out of range")
    weight: int | float = float(proof.weight)
    bound: int | float = float(proof.bound)
    if not proof.is_exact:
        sign = -1 if proof.shortest else 1
        bound = sign * float_above(sign * proof.bound) + 0.0
    elif proof.weight.denominator == proof.bound.denominator == 1:
        weight, bound = int(proof.weight), int(proof.bound)
    return Proof(weight, bound, float(proof.gap), proof.is_optimal, proof.shortest)


def _check_weight(result: Result, oracle: Oracle, weight: Weight) -> None:
    actual = oracle.shown(weight.value)
    allowed = 0 if oracle.scale else _ROUNDING * abs(actual) + 2 * float(weight.error)
    if result.weight != actual and not abs(result.weight - actual) < allowed:
        raise InvalidResult(f"result: claims the weight {result.weight}, but weighs {actual}")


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

    gain, pair = best_swap(instance, instance.closing.reduce_cover(cover))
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
