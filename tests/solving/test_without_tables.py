"""The methods for thousands of cities, on a few dozen, against what the table's methods find."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from instances import ARC_KINDS, arc_case

import polytour
from polytour.checking.work import Tuning
from polytour.runtime.params import Params

SHAPES = [
    {},
    {"max_cycles": 2, "min_length": 3},
    {"fixed": [(1, 2), (5, 9)]},
    {"depot": 0, "cycles": 4},
    {"cycles": 3, "balanced": True},
]


def treating_as_large(rng):
    params = Params(
        max_cached_cities=0,
        max_small_cities=0,
        checking=Tuning(min_tree_cities=10, min_twin_cities=10, min_screen_cities=10),
        held_karp_min_cities=10,
        max_unbounded_cities=10,
        max_routed_stops=10,
    )
    if rng.random() < 0.3:
        params = replace(params, long_pass=0)
    if rng.random() < 0.3:
        params = replace(params, affordable_pass=0)
    return params


def check(seed):
    rng = np.random.default_rng(seed)
    kinds = [kind for kind in ARC_KINDS if "holes" not in kind]
    shortest, style = rng.random() < 0.7, rng.choice(["ties", "large", "clustered"])
    case = arc_case(rng, rng.choice(kinds), int(rng.integers(65, 100)), style, shortest)
    options = SHAPES[seed % len(SHAPES)] | {"shortest": shortest, "time_limit": 0.5, "threads": 1}
    small = polytour.solve(case.cities, case.metric, **options)
    params = treating_as_large(rng)
    large = polytour.solve(case.cities, case.metric, certify=True, _params=params, **options)
    proved = polytour.verify(large, case.cities, case.metric, _params=params)
    assert proved == large.bound, seed
    assert case.sign * large.bound >= case.sign * small.weight, seed
    assert case.sign * small.bound >= case.sign * large.weight, seed
    return large.certificate["model"]


@pytest.mark.usefixtures("ticking")
def test_their_bounds_are_true_and_certified():
    assert Counter(map(check, range(80)))["forest"] > 5
