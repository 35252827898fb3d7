"""The methods for thousands of cities, on a few dozen, against what the table's methods find."""

from collections import Counter

import numpy as np
import pytest
from instances import ARC_KINDS, arc_case

import polytour

SHAPES = [
    {},
    {"max_cycles": 2, "min_length": 3},
    {"fixed": [(1, 2), (5, 9)]},
    {"depot": 0, "cycles": 4},
    {"cycles": 3, "balanced": True},
]


def treat_as_large(patch, rng):
    for module in (
        "heuristics.costs",
        "solving.methods.assignment",
        "solving.plan",
        "heuristics.restarts",
    ):
        patch.setattr(f"polytour.{module}.MAX_CACHED_CITIES", 0)
    patch.setattr("polytour.checking.pairs._MIN_CITIES", 10)
    for name in "HELD_KARP_MIN_CITIES", "MAX_UNBOUNDED_CITIES", "MAX_ROUTED_STOPS":
        patch.setattr(f"polytour.solving.plan.{name}", 10)
    for name in "LONG_PASS", "AFFORDABLE_PASS":
        if rng.random() < 0.3:
            patch.setattr(f"polytour.solving.plan.{name}", 0)


def check(seed):
    rng = np.random.default_rng(seed)
    kinds = [kind for kind in ARC_KINDS if "holes" not in kind]
    shortest, style = rng.random() < 0.7, rng.choice(["ties", "large", "clustered"])
    case = arc_case(rng, rng.choice(kinds), int(rng.integers(65, 100)), style, shortest)
    options = SHAPES[seed % len(SHAPES)] | {"shortest": shortest, "time_limit": 0.5, "threads": 1}
    small = polytour.solve(case.cities, case.metric, **options)
    with pytest.MonkeyPatch.context() as patch:
        treat_as_large(patch, rng)
        large = polytour.solve(case.cities, case.metric, certify=True, **options)
        proved = polytour.verify(large, case.cities, case.metric)
    assert proved == large.bound or "partial" in large.certificate, seed
    assert case.sign * large.bound >= case.sign * small.weight, seed
    assert case.sign * small.bound >= case.sign * large.weight, seed
    return large.certificate["model"]


@pytest.mark.usefixtures("ticking")
def test_their_bounds_are_true_and_certified():
    assert Counter(map(check, range(80)))["forest"] > 5
