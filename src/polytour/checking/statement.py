"""The checker's entry point. docs/certificates.md gives the form of a statement.

Within the checker a better cover is always a heavier one, so the weights of a shortest cover are
negated, and a bound is an upper bound.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .cover import checked_weight
from .form import Rejected, check_keys, field, fraction, invalid, require
from .models.table import bound_of
from .setting import Setting
from .weights.base import Weight
from .work import Work

FORMAT = 5
OPTIMAL_GAP = Fraction(1e-9)  # on floats; integers and decimals need a gap of 0
# On floats, a bound that falls short of its claim by this share is returned in its place.
_NEAR_MISS = Fraction(1, 10**12)


@dataclass(frozen=True)
class Proof:
    """What is proved, in the user's units. Without a weight and a bound: that no cover exists."""

    weight: Fraction | None  # of the answer
    bound: Fraction | None  # no cover is better
    shortest: bool
    is_exact: bool  # the weights are integers or decimals
    error: Fraction = Fraction(0)  # on floats, neither number is off by more

    @property
    def gap(self) -> Fraction:
        """Relative to the larger of the weight and the bound."""
        if self.weight is None or self.bound is None or self.weight == self.bound:
            return Fraction(0)
        return abs(self.bound - self.weight) / max(abs(self.bound), abs(self.weight))

    @property
    def is_optimal(self) -> bool:
        return self.weight is not None and self.gap <= (0 if self.is_exact else OPTIMAL_GAP)


def check(statement: Any, work: Work | None = None) -> Proof:
    """Raises Rejected unless the answer is a cover and the certificate proves its claim."""
    check_keys(statement, "statement", ("weights", "problem", "answer", "certificate"))
    certificate = statement.get("certificate")
    numbers = field(certificate, "numbers", dict)
    setting = Setting(statement.get("weights"), statement.get("problem"), numbers, work or Work())
    answer = statement.get("answer")
    if answer is None:
        return prove_no_cover(certificate, setting)
    return prove(certificate, setting, checked_weight(answer, setting))


def prove(certificate: Any, setting: Setting, weight: Weight) -> Proof:
    """For an answer that has passed its test, and has this weight."""
    problem = setting.problem
    bound = proved_bound(certificate, setting)
    _, most_arcs = problem.arc_counts
    error = weight.error + problem.tours * most_arcs * Fraction(setting.weights.error.residue)
    if weight.value - error > bound:
        raise Rejected(
            f"weighs {_shown(problem.sign * weight.value)}, "
            f"which beats the bound {_shown(problem.sign * bound)} that it proves"
        )
    return Proof(
        weight=problem.sign * weight.value,
        bound=problem.sign * bound,
        shortest=problem.sign < 0,
        is_exact=setting.weights.is_exact,
        error=error,
    )


def prove_no_cover(certificate: Any, setting: Setting) -> Proof:
    """By a reason of its own, or by a bound below what any cover must weigh."""
    problem = setting.problem
    weights = setting.weights
    _check_format(certificate)
    if problem.limits.are_contradictory:  # The weights play no part, and no other rule is asked.
        require(certificate.get("reason") == "lengths", "passes over limits that cannot be met")
    else:
        require(setting.big_m is None, "bars weights that a cover may take")
    if "reason" in certificate:
        from .reasons import REASONS

        reason = REASONS.get(field(certificate, "reason", str))
        if reason is None:
            raise invalid("gives an unknown reason")
        reason(certificate, setting.restated())
    else:
        _, most_arcs = problem.arc_counts
        lightest = -problem.tours * most_arcs * weights.in_user_units(weights.largest)
        require(proved_bound(certificate, setting) < lightest, "does not rule out every cover")
    return Proof(None, None, shortest=problem.sign < 0, is_exact=weights.is_exact)


def proved_bound(certificate: Any, setting: Setting) -> Fraction:
    """The certificate's claim, or all that it shows if it makes none."""
    _check_format(certificate)
    bound = bound_of(certificate, setting.restated())
    if setting.big_m is not None:
        bound = max(bound, _bound_with_big_m(setting.big_m, setting))
    if "claim" not in certificate:
        return bound

    claim = setting.problem.sign * fraction(certificate, "claim")
    allowed = 0 if setting.weights.is_exact else _NEAR_MISS * abs(claim)
    require(bound <= claim + allowed, "claims a better bound than it shows")
    return max(bound, claim)


def _check_format(certificate: Any) -> None:
    require(field(certificate, "format", int) == FORMAT, "has an unknown format")


def _bound_with_big_m(big_m: float, setting: Setting) -> Fraction:
    """The models take big-M values as barred. This bounds the covers that have one.

    Each arc is the sum of at most two entries. One of them loses the big-M, less the rounding of
    an integer that was compared with it, and none of the others gains more than the largest.
    """
    _, most_arcs = setting.problem.arc_counts
    entries = 2 * setting.problem.tours * most_arcs
    largest = setting.weights.in_user_units(setting.weights.largest)
    return entries * largest - Fraction(big_m) * (1 - Fraction(1, 2**52))


def _shown(value: Fraction) -> int | float:
    is_beyond_floats = abs(value) > 2**1023
    return int(value) if value.denominator == 1 or is_beyond_floats else float(value)
