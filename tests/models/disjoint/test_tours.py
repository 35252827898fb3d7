"""Edge-disjoint tours against an exhaustive oracle, and against the single tour."""

from collections import Counter
from dataclasses import replace

import numpy as np
import oracle
import pytest
from instances import ARC_KINDS, KINDS, arc_case, close, random_case

import polytour
from polytour.models.disjoint.colouring import Obstacle, colours
from polytour.models.disjoint.zigzag import zigzags
from polytour.runtime.params import Params
from polytour.runtime.run import Run


def assert_disjoint(tours, n, symmetric):
    for tour in tours:
        assert np.array_equal(np.sort(tour), np.arange(n))
    arcs = np.vstack([np.column_stack([tour, np.roll(tour, -1)]) for tour in tours])
    if symmetric:
        arcs = np.sort(arcs, axis=1)
    ids = arcs[:, 0] * n + arcs[:, 1]
    assert len(np.unique(ids)) == len(tours) * n


def check_against_oracle(seed):
    """Returns whether the weights were symmetric, or "impossible"."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 8))
    style = rng.choice(["ties", "small", "large", "clustered"])
    options = {}
    if seed % 2:
        options["shortest"] = bool(rng.integers(2))
        case = arc_case(rng, rng.choice(ARC_KINDS), n, style, options["shortest"])
    else:
        case = random_case(rng, rng.choice(KINDS), n, style)
    symmetric = np.allclose(case.weights, case.weights.T, rtol=1e-14, atol=1e-14)
    weights = np.maximum(case.weights, case.weights.T) if symmetric else case.weights

    fewest_tours = 2 if n > 4 else 1
    # Three directed tours of seven cities can take minutes: see docs/performance.md.
    most_tours = 2 if n == 7 and not symmetric else 3
    tours = int(rng.integers(fewest_tours, most_tours + 1))
    best = oracle.best_disjoint(weights, tours)
    if best == -np.inf:
        with pytest.raises(polytour.InputError, match=r"have room for at most|no .* exists"):
            polytour.solve_disjoint(case.cities, case.metric, tours=tours, **options)
        return "impossible"
    result = polytour.solve_disjoint(case.cities, case.metric, tours=tours, certify=True, **options)
    assert len(result.cycles) == tours
    assert_disjoint(result.cycles, n, symmetric)
    assert result.status == "optimal" or abs(best) < 1e-9, seed
    assert close(case.sign * result.weight, best), seed
    assert close(float(oracle.weigh(weights, result.cycles)), best), seed
    assert polytour.verify(result, case.cities, case.metric) == result.bound, seed
    return symmetric


@pytest.mark.filterwarnings("ignore:cities. looks like a matrix")  # as some random points do
def test_disjoint_tours_equal_the_oracle():
    outcomes = Counter(check_against_oracle(seed) for seed in range(500))
    assert min(outcomes.values()) > 50


def test_colouring_agrees_with_trying_every_tour():
    rng = np.random.default_rng(0)
    outcomes = Counter()
    cities = np.arange(7)
    while outcomes.total() < 60:
        first = rng.permutation(7)
        second = rng.permutation(7)
        has_loop = (first == cities).any() or (second == cities).any()
        if has_loop or (first == second).any():
            continue
        tails = np.tile(cities, 2)
        heads = np.concatenate([first, second])
        weights = np.full((7, 7), -np.inf)
        weights[tails, heads] = 1 + rng.random(14)
        splits = oracle.best_disjoint(weights, 2) > 0

        edges = np.column_stack([tails, heads])
        colour = colours(edges, count=7, tours=2, symmetric=False, steps=np.inf, run=Run())
        assert isinstance(colour, Obstacle) != splits
        outcomes[splits] += 1
    assert min(outcomes[True], outcomes[False]) > 3


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("n", range(3, 13))
def test_zigzags_are_disjoint(n, symmetric):
    tours = zigzags(n, symmetric, n)
    directions = 1 if symmetric else 2
    assert len(tours) == (n - 1) // 2 * directions
    assert_disjoint(tours, n, symmetric)


UPHILL = polytour.Polyhedral([[1, 3], [-1, 3], [1, -1], [-1, -1]])
PLACES = np.random.default_rng(0).integers(0, 10**6, (20_000, 3))
HUB_PLACES = PLACES[:6] // 2 + 250_000


@pytest.mark.parametrize(
    ("cities", "metric", "symmetric"),
    [
        (PLACES, "l1", True),
        (PLACES[:, :2], UPHILL, False),
        (polytour.Hubs(abs(PLACES[:, None] - HUB_PLACES).sum(axis=2)), None, True),
    ],
)
def test_busy_tunnels_carry_many_longest_tours(cities, metric, symmetric):
    result = polytour.solve_disjoint(cities, metric, tours=5)
    assert_disjoint(result.cycles, len(PLACES), symmetric)
    assert result.status == "optimal"
    assert result.weight == 5 * polytour.solve(cities, metric).weight
    polytour.verify(result, cities, metric)


@pytest.mark.parametrize("tours", [16, 17, 18])
@pytest.mark.parametrize("shortest", [False, True])
def test_each_of_many_tours_counts_with_its_own_weight(tours, shortest):
    points = PLACES[:37]
    weights = abs(points[:, None] - points).sum(axis=2)
    result = polytour.solve_disjoint(points, "l1", tours=tours, shortest=shortest, time_limit=0.3)
    assert_disjoint(result.cycles, len(points), symmetric=True)
    assert result.weight == oracle.weigh(weights, result.cycles)
    if tours == 18:  # They use every edge.
        assert result.weight == weights.sum() // 2


def test_every_arc_of_eight_cities_is_shared_out():
    weights = np.random.default_rng(0).integers(0, 99, (8, 8))
    result = polytour.solve_disjoint(polytour.Matrix(weights), tours=7)
    assert_disjoint(result.cycles, 8, symmetric=False)
    assert (result.status, result.weight) == ("optimal", weights.sum() - weights.trace())


def test_without_time_there_are_still_tours_and_a_true_bound():
    points = PLACES[:30, :2]
    best = polytour.solve_disjoint(points, "l2", tours=2, shortest=True)
    for shortest in False, True:
        result = polytour.solve_disjoint(points, "l2", tours=2, shortest=shortest, time_limit=0)
        assert_disjoint(result.cycles, 30, symmetric=True)
    assert best.status == "optimal"
    assert result.bound <= best.weight <= result.weight


def test_verify_refuses_a_shared_edge():
    result = polytour.solve_disjoint(PLACES[:9], "l1", tours=2)
    twice = [result.cycles[0], result.cycles[0][::-1]]
    forged = replace(result, cycles=twice, order=np.concatenate(twice))
    with pytest.raises(polytour.InputError, match=r"two tours that join row \d+ and row \d+"):
        polytour.verify(forged, PLACES[:9], "l1")


def test_the_search_certifies_its_optimum_and_the_graphs_that_do_not_split():
    kinds = set()
    for seed in range(12):
        rng = np.random.default_rng(seed)
        kind = ["matrix", "undirected", "holes", "l2"][seed % 4]
        case = arc_case(rng, kind, 9 + seed % 2, "large", shortest=True)
        result = polytour.solve_disjoint(
            case.cities, case.metric, tours=2, shortest=True, certify=True
        )
        assert result.status == "optimal"
        assert polytour.verify(result, case.cities, case.metric) == result.bound, seed
        kinds |= {row[0] for row in result.certificate["rows"]}
    assert kinds == {"degree", "leaves", "enters", "small", "half", "unsplit"}


@pytest.mark.parametrize(
    "params", [Params(max_recorded_choices=3), Params(max_certified_disjoint_arcs=100)]
)
def test_a_proof_that_is_too_large_leaves_a_partial_certificate(params):
    matrix = polytour.Matrix(np.random.default_rng(2).integers(0, 1000, (12, 12)))
    whole = polytour.solve_disjoint(matrix, tours=2, certify=True)
    partial = polytour.solve_disjoint(matrix, tours=2, certify=True, _params=params)
    assert (partial.status, partial.weight) == ("optimal", whole.weight)
    assert partial.certificate["partial"] is True
    assert polytour.verify(partial, matrix) > polytour.verify(whole, matrix) == whole.weight
