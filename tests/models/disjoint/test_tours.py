"""Edge-disjoint tours against an exhaustive oracle, and against the single tour."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import oracle
import pytest
from instances import ARC_KINDS, KINDS, arc_case, close, random_case

import polytour
from polytour.models.disjoint.colouring import colours
from polytour.models.disjoint.zigzag import zigzags
from polytour.runtime.run import Run


def assert_disjoint(tours, n, symmetric):
    assert all(np.array_equal(np.sort(tour), np.arange(n)) for tour in tours)
    arcs = np.vstack([np.c_[tour, np.roll(tour, -1)] for tour in tours])
    arcs = np.sort(arcs, axis=1) if symmetric else arcs
    assert len(np.unique(arcs @ [n, 1])) == len(tours) * n


def check_against_oracle(seed):
    rng = np.random.default_rng(seed)
    n, style = int(rng.integers(3, 8)), rng.choice(["ties", "small", "large", "clustered"])
    if seed % 2:
        options = {"shortest": bool(rng.integers(2))}
        case = arc_case(rng, rng.choice(ARC_KINDS), n, style, options["shortest"])
    else:
        options, case = {}, random_case(rng, rng.choice(KINDS), n, style)
    symmetric = np.allclose(case.weights, case.weights.T, rtol=1e-14, atol=1e-14)
    weights = np.maximum(case.weights, case.weights.T) if symmetric else case.weights
    # Three directed tours of seven cities can take minutes: see docs/performance.md.
    tours = int(rng.integers(2 if n > 4 else 1, 3 if n == 7 and not symmetric else 4))
    best = oracle.best_disjoint(weights, tours)
    if best == -np.inf:
        with pytest.raises(polytour.InputError, match=r"have room for at most|no .* exists"):
            polytour.solve_disjoint(case.cities, case.metric, tours=tours, **options)
        return "impossible"
    result = polytour.solve_disjoint(case.cities, case.metric, tours=tours, **options)
    assert len(result.cycles) == tours
    assert_disjoint(result.cycles, n, symmetric)
    assert result.status == "optimal" or abs(best) < 1e-9, seed
    assert close(case.sign * result.weight, best), seed
    assert close(float(oracle.weigh(weights, result.cycles)), best), seed
    assert case.sign * polytour.verify(result, case.cities, case.metric) >= best - 1e-9 * abs(best)
    return symmetric


@pytest.mark.filterwarnings("ignore:cities. looks like a matrix")  # as some random points do
def test_equals_the_oracle():
    outcomes = Counter(map(check_against_oracle, range(500)))
    assert min(outcomes.values()) > 50


def test_colouring_agrees_with_trying_every_tour():
    rng, outcomes, cities = np.random.default_rng(0), Counter(), np.arange(7)
    while outcomes.total() < 60:
        heads = [rng.permutation(7) for _ in range(2)]
        if (heads[0] == heads[1]).any() or any((each == cities).any() for each in heads):
            continue
        edges, weights = np.c_[np.tile(cities, 2), np.concatenate(heads)], np.full((7, 7), -np.inf)
        weights[*edges.T] = 1 + rng.random(14)
        splits = oracle.best_disjoint(weights, 2) > 0
        assert (colours(edges, 7, 2, False, np.inf, Run()) is not None) == splits
        outcomes[splits] += 1
    assert min(outcomes[True], outcomes[False]) > 3


@pytest.mark.parametrize(("n", "symmetric"), [*itertools.product(range(3, 13), [False, True])])
def test_zigzags_are_disjoint(n, symmetric):
    tours = zigzags(n, symmetric, n)
    assert len(tours) == (n - 1) // 2 * (1 if symmetric else 2)
    assert_disjoint(tours, n, symmetric)


UPHILL = polytour.Polyhedral([[1, 3], [-1, 3], [1, -1], [-1, -1]])
PLACES = np.random.default_rng(0).integers(0, 10**6, (20_000, 3))


@pytest.mark.parametrize(
    ("cities", "metric", "symmetric"),
    [
        (PLACES, "l1", True),
        (PLACES[:, :2], UPHILL, False),
        (polytour.Hubs(abs(PLACES[:, None] - PLACES[:6] // 2 - 250_000).sum(axis=2)), None, True),
    ],
)
def test_busy_tunnels_carry_many_longest_tours(cities, metric, symmetric):
    result = polytour.solve_disjoint(cities, metric, tours=5)
    assert_disjoint(result.cycles, len(PLACES), symmetric)
    assert (result.status, result.weight) == ("optimal", 5 * polytour.solve(cities, metric).weight)
    polytour.verify(result, cities, metric)


@pytest.mark.parametrize("tours", [16, 17, 18])
@pytest.mark.parametrize("shortest", [False, True])
def test_each_of_many_tours_counts_with_its_own_weight(tours, shortest):
    points = PLACES[:37]
    weights = abs(points[:, None] - points).sum(axis=2)
    result = polytour.solve_disjoint(points, "l1", tours=tours, shortest=shortest, time_limit=0.3)
    assert_disjoint(result.cycles, len(points), True)
    assert result.weight == oracle.weigh(weights, result.cycles)
    assert tours < 18 or result.weight == weights.sum() // 2  # they use every edge


def test_every_arc_of_eight_cities_is_shared_out():
    weights = np.random.default_rng(0).integers(0, 99, (8, 8))
    result = polytour.solve_disjoint(polytour.Matrix(weights), tours=7)
    assert_disjoint(result.cycles, 8, False)
    assert (result.status, result.weight) == ("optimal", weights.sum() - weights.trace())


def test_without_time_there_are_still_tours_and_a_true_bound():
    points = PLACES[:30, :2]
    best = polytour.solve_disjoint(points, "l2", tours=2, shortest=True)
    for shortest in False, True:
        result = polytour.solve_disjoint(points, "l2", tours=2, shortest=shortest, time_limit=0)
        assert_disjoint(result.cycles, 30, True)
    assert best.status == "optimal"
    assert result.bound <= best.weight <= result.weight


def test_verify_refuses_a_shared_edge():
    result = polytour.solve_disjoint(PLACES[:9], "l1", tours=2)
    twice = [result.cycles[0], result.cycles[0][::-1]]
    with pytest.raises(polytour.InputError, match="two tours that join the rows"):
        polytour.verify(
            replace(result, cycles=twice, order=np.concatenate(twice)), PLACES[:9], "l1"
        )
    certified = polytour.solve_disjoint(PLACES[:9], "l1", tours=2, certify=True)
    longest = polytour.solve(PLACES[:9], "l1").weight
    assert polytour.verify(certified, PLACES[:9], "l1") == 2 * longest
