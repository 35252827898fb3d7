"""Calls that no search could bring to an end: they return, or say at once why there is no cover."""

import itertools
from collections import Counter

import numpy as np
import pytest
from oracle import best_division, cycle_weights, route_weights

import polytour
from polytour.problem.constraints.lengths import Lengths
from polytour.reductions.packing import may_fit
from polytour.runtime.params import Params

INF = np.inf


def ring(count, *, both_ways=False):
    weights = np.full((count, count), INF)
    cities = np.arange(count)
    weights[cities, np.roll(cities, -1)] = 1
    return np.minimum(weights, weights.T) if both_ways else weights


def test_annealing_gives_up_on_a_gap_that_it_cannot_reach():
    points = np.random.default_rng(0).random((402, 2))
    brief = Params(bounded_steps=10**7, least_annealing_patience=4 * 10**7)
    options = {"shortest": True, "depot": 0, "cycles": 8, "balanced": True, "_params": brief}
    result = polytour.solve(points, "l2", gap=0.001, **options)
    assert result.status == "feasible"
    assert result.gap > 0.001
    polytour.verify(result, points, "l2")

    # It does go on beyond its first turn for a gap that is within reach.
    first_gap = polytour.solve(points, "l2", **options).gap
    within_reach = (first_gap + result.gap) / 2
    assert polytour.solve(points, "l2", gap=within_reach, **options).gap <= within_reach < first_gap


@pytest.mark.parametrize("both_ways", [False, True])
def test_a_ring_cannot_be_cut_in_two(both_ways):
    weights = polytour.Matrix(ring(402, both_ways=both_ways))
    with pytest.raises(polytour.Infeasible, match="no alternative join 402 cities with row 0"):
        polytour.solve(weights, cycles=[201, 201], shortest=True)


def test_without_a_time_limit_none_is_blamed():
    """Every arc joins an odd city and an even one, so no cycle has an odd length."""
    cities = np.arange(42)
    weights = np.where((cities[:, None] + cities) % 2, 1, INF)
    brief = Params(max_routed_stops=30, bounded_steps=10**6)
    with pytest.raises(polytour.InputError, match="had ended before any cover") as caught:
        polytour.solve(polytour.Matrix(weights), cycles=[21, 21], shortest=True, _params=brief)
    assert not isinstance(caught.value, polytour.Infeasible)
    assert "time" not in str(caught.value)


def test_pairs_cannot_fill_routes_of_an_odd_length():
    points = np.random.default_rng(0).random((31, 2))
    pairs = np.arange(30).reshape(15, 2)
    with pytest.raises(polytour.Infeasible, match="chains of 2, 2, "):
        polytour.solve(points, "l2", shortest=True, depot=30, cycles=2, balanced=True, fixed=pairs)


def test_chains_are_refused_exactly_when_no_sharing_fits():
    rng = np.random.default_rng(0)
    verdicts = Counter()
    for _ in range(300):
        sizes = rng.integers(1, 8, 6).tolist()
        cuts = np.sort(rng.choice(np.arange(1, sum(sizes)), 2, replace=False))
        lengths = np.diff([0, *cuts, sum(sizes)])
        fits = any(
            (np.bincount(cycle_of, sizes, minlength=3) == lengths).all()
            for cycle_of in itertools.product(range(3), repeat=6)
        )
        limits = Lengths(None, cycles=lengths.tolist()).limits(sum(sizes), has_depot=False)
        assert may_fit(sizes, [], limits) == fits
        verdicts[fits] += 1
    assert min(verdicts[True], verdicts[False]) > 50


def test_graphs_with_few_arcs_are_infeasible_only_if_the_oracle_finds_no_cover():
    rng = np.random.default_rng(0)
    reasons = Counter()
    for _ in range(400):
        count = int(rng.integers(5, 9))
        has_depot, both_ways = rng.random(2) < 0.5
        weights = np.where(rng.random((count, count)) < 0.12, 1, ring(count))
        if has_depot:
            weights[0, rng.choice(count, 2)] = weights[rng.choice(count, 2), 0] = 1
        if both_ways:
            weights = np.minimum(weights, weights.T)
        stops = count - has_depot
        first = int(rng.integers(1, stops))
        lengths = sorted([first, stops - first])

        gains = -weights
        if has_depot:
            by_subset = route_weights(gains[1:, 1:], gains[0, 1:], gains[1:, 0])
        else:
            by_subset = cycle_weights(gains)
        best = best_division(by_subset, lambda found, wanted=lengths: sorted(found) == wanted)
        options = {"cycles": lengths, "depot": 0 if has_depot else None, "shortest": True}
        if np.isfinite(best):
            assert polytour.solve(polytour.Matrix(weights), **options).weight == -best
            reasons["solved"] += 1
            continue
        with pytest.raises(polytour.Infeasible) as caught:
            polytour.solve(polytour.Matrix(weights), **options)
        reasons["chains"] += "no alternative" in str(caught.value)
    assert min(reasons["solved"], reasons["chains"]) > 30


@pytest.mark.parametrize(
    "options",
    [
        {"cycles": 4},
        {"max_length": 3},
        {"min_length": 8},
        {"fixed": [(0, 1), (0, 2), (0, 3)]},
        {"fixed": [(0, 1), (1, 2), (2, 0)]},
    ],
)
def test_rules_that_plainly_leave_no_cover_are_infeasible(options):
    with pytest.raises(polytour.Infeasible):
        polytour.solve(np.arange(7), "l1", **options)


@pytest.mark.parametrize(("depot", "weight"), [(None, 300), (0, 306)])
@pytest.mark.parametrize("shortest", [False, True])
@pytest.mark.parametrize("certify", [False, True])
def test_equal_weights_need_no_search(depot, weight, shortest, certify):
    weights = polytour.Matrix(np.ones((300, 300)))
    stages = set()
    result = polytour.solve(
        weights,
        cycles=7,
        balanced=True,
        depot=depot,
        shortest=shortest,
        certify=certify,
        progress=lambda progress: stages.add(progress.stage),
    )
    assert (result.status, result.weight) == ("optimal", weight)
    assert stages <= {"relax", "compile", "prepare"}
    if certify:
        assert polytour.verify(result, weights) == weight


@pytest.mark.parametrize("depot", [None, 0])
@pytest.mark.parametrize("seed", range(5))
def test_the_assignment_bound_of_small_weights_is_certified_without_rounding(seed, depot):
    upper = np.triu(np.random.default_rng(seed).integers(1, 40, (30, 30)), 1)
    weights = polytour.Matrix(upper + upper.T)
    options = {"cycles": 2, "depot": depot, "shortest": True}
    rough = polytour.solve(weights, gap=0.99, certify=True, **options)
    assert {kind for kind, _ in rough.certificate["rows"]} == {"degree"}
    assert polytour.verify(rough, weights) == rough.bound
    assert rough.bound <= polytour.solve(weights, **options).weight
