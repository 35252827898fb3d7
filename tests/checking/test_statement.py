"""The checker by itself: it needs no solver, and tests each choice that a certificate states."""

import copy
import itertools
import json
import math
import shutil
import subprocess
import sys
from decimal import Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import polytour
from polytour import checking
from polytour.checking import Rejected, Work, check
from polytour.checking.graph import Graph
from polytour.checking.models.inradius import require_inradius
from polytour.checking.setting import Setting
from polytour.checking.statement import proved_bound
from polytour.problem.cities import weights_of
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.verifying.statements import statement_of

RNG = np.random.default_rng(0)
WHOLE = RNG.integers(0, 1000, (20, 2))
FLOATS = RNG.random((20, 2))
COSTS = RNG.integers(1, 99, (20, 20))


def solved(cities, metric=None, **options):
    result = polytour.solve(cities, metric, certify=True, **options)
    return copy.deepcopy(statement_of(result, weights_of(cities, metric), Run()))


def test_a_copy_under_another_name_needs_only_numpy(tmp_path):
    shutil.copytree(Path(checking.__file__).parent, tmp_path / "referee")
    statement = solved(WHOLE, "l1", shortest=True)
    text = json.dumps(statement, default=np.ndarray.tolist)
    code = (
        "import json, sys\n"
        "sys.modules.update(polytour=None, numba=None, scipy=None)\n"
        "import referee\n"
        "proof = referee.check(json.load(sys.stdin))\n"
        "print(proof.bound, proof.is_optimal)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code], input=text, text=True, cwd=tmp_path
    )
    assert printed.split() == [str(polytour.solve(WHOLE, "l1", shortest=True).weight), "True"]


def test_decimals_are_proved_in_the_users_units():
    proof = check(solved([[0, 0], [0.1, 0], [0.1, 0.2], [0, 0.2]], "l1", shortest=True))
    assert (proof.weight, proof.bound, proof.error) == (Fraction(3, 5), Fraction(3, 5), 0)


@pytest.mark.parametrize("part", [None, "weights", "problem", "answer"])
def test_an_unknown_key_is_refused(part):
    statement = solved(WHOLE, "l1")
    (statement if part is None else statement[part])["tolls"] = None
    with pytest.raises(Rejected, match="unknown key 'tolls'"):
        check(statement)


def test_a_tick_can_stop_the_check():
    def press_ctrl_c():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        check(solved(WHOLE, "l1"), Work(press_ctrl_c))


ARCS = (FLOATS, "l2", {"shortest": True})
ROUTES = (WHOLE, "l1", {"depot": 0, "max_cycles": 3})
DIRECTED = (polytour.Matrix(COSTS), None, {})
FALSE_CHOICES = {
    "decimals, which they are not": ((WHOLE / 100, "l1", {}), "numbers", {"places": 1}),
    "rounds exact weights": (DIRECTED, "grid", {"unit": [1, 2]}),
    "one-way weights as symmetric": (DIRECTED, "grid", {"symmetric": True}),
    "unit out of range": (ARCS, "grid", {"unit": [1, 3]}),
    "unit that is too fine": (ARCS, "grid", {"unit": [1, 2**70]}),
    "prices that an arc's weight exceeds|fails to close": (ARCS, "grid", {"stretch": [5, 4]}),
    "too little for rounding": (
        (polytour.Tunnels(FLOATS, FLOATS[::-1]), None, {"shortest": True}),
        "grid",
        {"error": [0, 1]},
    ),
    "routes out of range": (ROUTES, "ports", {"routes": 2}),
    "a depot in the symmetric form": (ROUTES, "ports", {"form": "symmetric"}),
    "lacks a facet": (ROUTES, "ports", {"vectors": [[1, 1], [1, 0]]}),
    "centre outside": (ROUTES, "ports", {"centre": [2**62, 0]}),
    "thinner than it says": (
        (FLOATS, "l2", {"gap": 0.01}),
        "ports",
        {"stretch": [100_007, 100_000]},
    ),
    "without direction|as undirected": (
        (polytour.Hubs(WHOLE, WHOLE[::-1]), None, {}),
        "ports",
        {"form": "undirected"},
    ),
    "not huge": ((polytour.Hubs(FLOATS), None, {}), "numbers", {"big_m": 0.9}),
}


@pytest.mark.parametrize("complaint", FALSE_CHOICES)
def test_a_false_choice_is_refused(complaint):
    (cities, metric, options), part, change = FALSE_CHOICES[complaint]
    statement = solved(cities, metric, **options)
    assert check(statement).bound is not None
    statement["certificate"][part] |= change
    with pytest.raises(Rejected, match=complaint):
        check(statement)


def test_a_claim_beyond_the_models_bound_is_refused():
    statement = solved(WHOLE, "l1")
    statement["certificate"]["claim"][0] -= 1
    with pytest.raises(Rejected, match="better bound than it shows"):
        check(statement)


def test_a_big_m_cannot_hide_an_arc_of_the_best_tour(monkeypatch):
    """A ring costs 100,000 steps one way round. The other way is free but for one huge arc."""
    count, step = 100_000, math.pi / 4
    cities = np.arange(count)
    ring = [cities, np.roll(cities, 1)]
    entries = np.repeat([step, 0], count)
    entries[-1] = 70_000 * step
    weights = {"kind": "arcs", "rows": count, "entries": entries}
    weights |= {"tails": np.concatenate(ring), "heads": np.concatenate(ring[::-1])}
    setting = Setting(weights, {"shortest": True}, {"big_m": entries[-1].item()}, Work())
    # Without the huge arc, a model could rightly show that the way of the steps is the best.
    monkeypatch.setattr("polytour.checking.statement.bound_of", lambda *_: -count * Fraction(step))
    assert -proved_bound({"format": 5}, setting) <= entries[-1]


def true_distance(metric, one, other, vectors):
    steps = [Fraction(b) - Fraction(a) for a, b in zip(one, other, strict=True)]
    if metric == "l1":
        return sum(map(abs, steps))
    if metric == "linf":
        return max(map(abs, steps))
    if metric == "polyhedral":
        return max(np.dot(list(map(Fraction, vector)), steps) for vector in vectors)
    if metric == "l2":
        return root(np.dot(steps, steps))
    one, other = [list(map(Fraction, point)) for point in (one, other)]
    return 1 - np.dot(one, other) / root(np.dot(one, one) * np.dot(other, other))


def root(value):
    with localcontext(prec=90):
        return Fraction((Decimal(value.numerator) / value.denominator).sqrt())


@pytest.mark.parametrize("metric", ["l1", "linf", "l2", "polyhedral", "cosine"])
@pytest.mark.parametrize("shortest", [True, False])
def test_no_arc_weighs_more_than_its_integer_stands_for(metric, shortest):
    """Against exact arithmetic, on the finest grid, with the least error that is accepted."""
    rng = np.random.default_rng(1)
    vectors = rng.normal(size=(4, 5))
    for size, offset in (1, 0), (1e-9, 1), (1e200, 0), (1e-200, 0):
        points = rng.normal(size=(7, 5)) * size + offset
        weights = {"kind": "points", "points": points, "metric": metric}
        if metric == "polyhedral":
            weights["vectors"] = vectors
        setting = Setting(weights, {"shortest": shortest}, {}, Work())
        largest = Fraction(setting.weights.largest)
        unit = Fraction(2) ** (math.frexp(largest)[1] - 55)
        error = Fraction(setting.weights.error.absolute)
        if error:
            error += largest / 2**53
        grid = {"unit": unit, "error": error, "stretch": Fraction(1)}
        grid = {key: list(value.as_integer_ratio()) for key, value in grid.items()}
        graph = Graph({"grid": grid | {"symmetric": False}}, setting)
        table = graph.table().tolist()
        residue = Fraction(setting.weights.error.residue) if metric == "cosine" else 0
        for tail, head in itertools.permutations(range(7), 2):
            distance = true_distance(metric, points[tail], points[head], vectors)
            stands_for = graph.grid.in_user_units(table[tail][head], 1)
            weight = -distance if shortest else distance
            assert weight - residue <= stands_for <= weight + residue + largest / 2**45


def test_a_certificate_survives_other_last_digits(monkeypatch):
    """Another machine's sines may differ by a unit in their last place."""
    statement = solved(FLOATS * 80, "haversine", shortest=True)
    claimed = check(statement).bound
    sin = np.sin
    monkeypatch.setattr(np, "sin", lambda angles: np.nextafter(sin(angles), 0))
    assert check(statement).bound == claimed


@pytest.mark.parametrize("dimensions", [2, 3, 4])
def test_an_inradius_is_proved_just_below_the_hulls_and_refused_just_above(dimensions):
    for seed in range(5):
        vectors = np.random.default_rng(seed).integers(-99, 99, (12, dimensions)).astype(float)
        inradius = float(-ConvexHull(np.vstack([vectors, -vectors])).equations[:, -1].max())
        require_inradius(vectors, inradius * (1 - 1e-10), Work())
        with pytest.raises(Rejected, match="thinner than it says"):
            require_inradius(vectors, inradius * (1 + 1e-10), Work())


def test_the_error_of_a_far_depot_counts_for_each_route():
    points = np.random.default_rng(0).random((60, 2))
    points[0] *= 1e9
    for routes in 12, 20, 30:
        result = polytour.solve(points, "l1", depot=0, cycles=routes, certify=True)
        assert polytour.verify(result, points, "l1") == result.bound


@pytest.mark.parametrize("metric", ["haversine", "cosine"])
def test_the_longest_routes_at_one_place_have_a_bound_that_can_be_checked(metric):
    points = np.full((30, 2), [3.0, 7.0])
    large = Params(max_cached_cities=0, max_small_cities=0, max_unbounded_cities=0)
    result = polytour.solve(points, metric, depot=0, cycles=4, certify=True, _params=large)
    assert polytour.verify(result, points, metric) == result.bound
