"""The checker's own loads, times and precedences allow every true cover, whatever it is told."""

import copy
import itertools
import math
from contextlib import suppress
from fractions import Fraction

import brute_routes
import numpy as np
import pytest

import polytour
from polytour import Capacity, Precedence, Schedule
from polytour.checking import Rejected, check
from polytour.checking.reasons import REASONS
from polytour.errors import TooLarge
from polytour.problem.cities import weights_of
from polytour.problem.constraints.amounts import stated_scales
from polytour.problem.problem import Problem
from polytour.reductions.ends import restated
from polytour.reductions.instance import instance_of
from polytour.runtime.run import Run
from polytour.verifying.statements import setting_of, statement_of

SCALES = [Fraction(1, 7), Fraction(1), Fraction(10, 3), Fraction(1000), Fraction(10**9 + 7, 13)]


@pytest.fixture(scope="module")
def feasible():
    """Cases whose drawn routes are a cover, with the solver's and the checker's view of each."""
    found = []
    for seed in range(300):
        case, routes = brute_routes.random_case(seed, sizes=(3, 8))
        options = {
            name: each for name, each in case.options.items() if name not in ("initial", "previous")
        }
        if "constraints" not in options or brute_routes.weight_of(case, routes) is None:
            continue
        if "cycles" in options:
            options["max_cycles"] = None
        weights = weights_of(case.call.cities, case.call.metric)
        problem = Problem.of(weights, path=case.is_path, **options).checked()
        try:
            instance = instance_of(restated(problem), Run(threads=1))
        except TooLarge:  # It has big-M values.
            continue
        found.append((case, routes, instance, setting_of(problem, instance, Run(threads=1))))
    assert len(found) > 80
    return found


def allows(resources, route):
    depot = resources.demands.shape[1]
    if (resources.demands[:, route].sum(axis=1) > resources.limits).any():
        return False
    now = 0
    for tail, head in itertools.pairwise([depot, *route, depot] if resources.has_times else []):
        now = max(now + resources.travel[tail, head], resources.earliest[head])
        if now > resources.latest[head]:
            return False
    return all(route.index(first) < route.index(second) for first, second in resources.before)


def test_its_resources_are_the_solvers_or_just_above(feasible):
    for case, _, instance, setting in feasible:
        own = setting.constraints.resources({"scales": stated_scales(instance.scales)})
        theirs = instance.resources
        assert np.array_equal(own.limits, theirs.limits)
        assert np.array_equal(own.before, theirs.before)
        assert np.array_equal(own.earliest, theirs.earliest)
        assert ((own.demands - theirs.demands) // 3 == 0).all()
        assert (own.travel >= theirs.travel).all()
        if not case.is_rounded:
            assert all(map(np.array_equal, own, theirs))


def test_no_scale_shuts_out_a_true_cover_or_gives_a_reason(feasible):
    tried = 0
    for case, routes, _, setting in feasible:
        if setting.restated().problem.is_path:
            continue
        names = [f"load {at}" for at in range(len(case.listed(Capacity)))]
        names += ["time"] * len(case.listed(Schedule))
        for scale in SCALES:
            certificate = {"scales": stated_scales(dict.fromkeys(names, scale))}
            with suppress(Rejected):  # The scale may be too fine.
                resources = setting.constraints.resources(certificate)
                in_cities = [[case.stops.index(row) for row in route] for route in routes]
                assert all(allows(resources, route) for route in in_cities)
                tried += 1
            for reason in "loads", "times":
                with pytest.raises(Rejected):
                    REASONS[reason](certificate, setting)
    assert tried > 3 * len(feasible)


def test_precedences_that_can_be_kept_have_no_circle(feasible):
    ordered = [setting for case, _, _, setting in feasible if case.listed(Precedence)]
    assert len(ordered) > 15
    for setting in ordered:
        rows = range(setting.problem.rows)
        for circle in [
            (),
            *zip(rows),
            *itertools.product(rows, rows),
            *itertools.combinations(rows, 3),
        ]:
            with pytest.raises(Rejected):
                REASONS["circle"]({"circle": list(circle)}, setting)


def test_constraints_of_the_wrong_form_are_rejected():
    line = [0, 1, 2, 5]
    constraints = [
        Capacity([0, 1, 1, 1], 3),
        Schedule([(0, 30), (0, 9), (2, None), (0, 9)], [0, 1, 1, 1]),
        Precedence([(2, 1)]),
    ]
    result = polytour.solve(line, "l1", depot=(0, None), constraints=constraints, certify=True)
    statement = statement_of(result, weights_of(line, "l1"), Run())
    assert check(statement).is_optimal
    junk = ["1", True, -1, math.nan, {}, [[]], [[1, 2], [3]], [1, 2, 3], ["a"] * 4, [10**400] * 4]
    problem = statement["problem"]
    places = [(None, key) for key in ("constraints", "route_ends", "travel")]
    places += [(at, key) for at in range(3) for key in [*problem["constraints"][at], "unknown"]]
    for (at, key), value in itertools.product(places, junk):
        changed = copy.deepcopy(problem)
        (changed if at is None else changed["constraints"][at])[key] = value
        with pytest.raises(Rejected):
            check(statement | {"problem": changed})
