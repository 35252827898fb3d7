"""Which methods each kind of problem gets, and what `gap` allows."""

import logging

import numpy as np
import oracle
import pytest
from problems import instance_for

import polytour
from polytour import Hubs, Matrix
from polytour.problem.effort import Effort
from polytour.runtime.params import Params
from polytour.solving.method import Product
from polytour.solving.plan import plan_for
from polytour.solving.profile import Profile

RNG = np.random.default_rng(0)


def points(count, dimensions):
    return np.random.default_rng(0).integers(10**6, size=(count, dimensions))


def planned(cities, metric=None, *, is_timed=False, effort=None, **keywords):
    instance = instance_for(cities, metric, **keywords)
    return plan_for(Profile(instance, effort or Effort(), is_timed, Params()))


ARCS = "assignment, local search, assignment, arc search"
EQUAL_ROUTES = {"depot": 0, "max_cycles": None, "cycles": 5, "balanced": True, "shortest": True}
TAKING_TURNS = "type search, route search, " * 6 + "type search"
SEQUENCE_ROUND = "reinsertion, " * 2 + "labelling, " + "sequence search, " * 2 + "labelling, "
# Each kind of problem: the arguments of `planned`, and its turns in order.
PLANS = {
    "the paper's problem": ((points(10**5, 3), "l1"), {"max_cycles": 3}, "tunnel search"),
    "by the paper's algorithm": (
        (points(50, 2), "l1"),
        {"effort": Effort("enumerate")},
        "enumeration",
    ),
    "one route with precedences": (
        (points(50, 2), "l1"),
        {"depot": 0, "constraints": [polytour.Precedence([(1, 2)])]},
        "insertion, assignment, labelling, reinsertion, sequence search, "
        + SEQUENCE_ROUND * 10
        + "labelling, sequence search, reinsertion",
    ),
    "the same, too large for those": (
        (points(1800, 2), "l1"),
        {"depot": 0, "constraints": [polytour.Precedence([(1, 2)])]},
        "insertion, assignment, reinsertion, arc search, reinsertion",
    ),
    "hubs": ((Hubs(points(500, 8)),), {}, "tunnel search"),
    "a path, from the user's own": (
        (points(500, 2), "l1"),
        {"path": True, "effort": Effort(initial=range(500), previous=range(400))},
        "initial, previous, tunnel search",
    ),
    "many tunnels, with a time limit": (
        (points(10**4, 8), "l1"),
        {"is_timed": True},
        "cells, tunnel search",
    ),
    "few cities for each tunnel": ((points(60, 8), "l1"), {}, f"tunnel relaxation, {ARCS}"),
    "tunnels and a fixed arc": (
        (points(100, 2), "l1"),
        {"fixed": [(0, 1)]},
        f"tunnel relaxation, {ARCS}",
    ),
    "the Euclidean plane": ((points(1000, 2), "l2"), {}, "star, tunnel relaxation"),
    "few points in the plane": (
        (points(100, 2), "l2"),
        {},
        "tunnel relaxation, assignment, arc search",
    ),
    "longest in space": (
        (points(10**5, 3), "l2"),
        {},
        "cells, polytope, polytope, greedy, screening, assignment, local search",
    ),
    "a small matrix": ((Matrix(points(30, 30)),), {"shortest": True}, ARCS),
    "a short tour of hundreds": (
        (points(500, 2), "l2"),
        {"shortest": True},
        "assignment, addresses, held-karp, local search, assignment, arc search",
    ),
    "a short tour beyond a proof": (
        (points(25_000, 2), "l2"),
        {"shortest": True},
        "cells, addresses, greedy, assignment, two-way search, held-karp, local search",
    ),
    "ten cities": ((Matrix(points(10, 10)),), {}, "assignment, subsets"),
    "fifteen cities": ((points(15, 2), "l1"), {}, "tunnel search, subsets"),
    "equal routes": (
        (points(51, 2), "l2"),
        EQUAL_ROUTES,
        "assignment, reinsertion, arc search, route search",
    ),
    "equal routes through hundreds of stops": (
        (points(501, 2), "l2"),
        EQUAL_ROUTES | {"is_timed": True},
        "assignment, held-karp, local search, reinsertion, reinsertion",
    ),
    "lengths on tunnels": (
        (points(60, 2), "l1"),
        {"max_cycles": None, "cycles": [10, 50]},
        f"type search, assignment, reinsertion, {TAKING_TURNS}",
    ),
    "lengths on tunnels, for many cities": (
        (points(10**4, 2), "l1"),
        {"max_cycles": None, "cycles": 3},
        "type search",
    ),
    "disjoint tours on tunnels": ((points(5000, 2), "l1"), {"tours": 3}, "shuffling"),
    "disjoint tours": ((Matrix(points(30, 30)),), {"tours": 2}, "assignment, disjoint search"),
    "disjoint tours of seven": ((Matrix(points(7, 7)),), {"tours": 2}, "assignment, packing"),
}


@pytest.mark.parametrize("kind", PLANS)
def test_the_methods_that_each_kind_of_problem_gets(kind):
    arguments, keywords, methods = PLANS[kind]
    plan = planned(*arguments, **keywords)
    assert ", ".join(turn.method.name for turn in plan) == methods


@pytest.mark.parametrize("kind", PLANS)
def test_what_a_method_needs_is_provided_by_one_before_it(kind):
    arguments, keywords, _ = PLANS[kind]
    provided = Product.NOTHING
    for turn in planned(*arguments, **keywords):
        assert turn.method.needs in provided, turn.method.name
        provided |= turn.method.provides
    assert Product.COVER | Product.BOUND in provided


def test_a_method_can_be_switched_off(caplog):
    params = Params(skipped_methods=("star",))
    with caplog.at_level(logging.INFO, "polytour"):
        polytour.solve(points(300, 2), "l2", _params=params)
    assert [line.split(":")[0] for line in caplog.messages] == ["tunnel relaxation"]


def test_few_cities_with_many_tunnels_go_to_the_arc_model_and_keep_their_prices():
    points = RNG.integers(0, 1000, (60, 8))
    result = polytour.solve_path(points, "l1")
    matrix = polytour.solve_path(polytour.Matrix(oracle.point_weights(points, "l1")))
    assert (result._model, result.status, result.weight) == ("arcs", "optimal", matrix.weight)
    assert len(result.prices) == 128 + 1
    assert polytour.verify(result, points, "l1") >= result.weight
    assert polytour.solve(points[:, :3], "l1")._model == "tunnels"


@pytest.mark.parametrize("as_floats", [False, True])
@pytest.mark.parametrize("hubs", [False, True])
def test_a_gap_is_kept_and_lets_the_search_stop_early(hubs, as_floats):
    places = np.random.default_rng(1).integers(0, 1000, (230, 2))
    legs = abs(places[:200, None] - places[200:]).sum(axis=2) * (np.pi if as_floats else 1)
    cities, metric = (polytour.Hubs(legs), None) if hubs else (legs[:80, :2], "l1")
    best = polytour.solve(cities, metric, shortest=True)
    results = [polytour.solve(cities, metric, shortest=True, gap=gap) for gap in (0.3, 0.02, 1e-3)]
    for gap, result in zip((0.3, 0.02, 1e-3), results, strict=True):
        assert result.bound <= best.weight <= result.weight * (1 + 1e-12)
        assert result.gap <= gap
    assert (best.status, results[0].status) == ("optimal", "feasible")


@pytest.mark.parametrize("path", [False, True])
def test_the_compiled_weighing_agrees_with_numpy(path):
    params = Params(min_compiled_weighing=0)
    for n in 1, 2, 513, 3000:
        points = RNG.integers(-(10**12), 10**12, (n, 3))
        if path:
            result = polytour.solve_path(points, "l1", _params=params)
        else:
            result = polytour.solve(points, "l1", max_cycles=3, _params=params)
        assert result.status == "optimal"
        polytour.verify(result, points, "l1")
