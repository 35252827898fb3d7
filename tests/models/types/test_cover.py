"""Exact numbers and lengths of cycles, and routes from a depot, against exhaustive oracles."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import oracle
import pytest
from instances import KINDS, assert_cover, close, numbers, random_case, random_style
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.models.types import stages

BY_TYPES_ALONE = replace(WITHOUT_SUBSETS, reinserted_tunnel_cities=0)


def solve(cities, metric=None, *, params=BY_TYPES_ALONE, **options):
    return polytour.solve(cities, metric, _params=params, **options)


def random_request(rng, n, may_be_fewer=False):
    """Options for `solve`, and a test of whether they allow some sorted lengths."""
    count = int(rng.integers(1, min(n, 4) + 1))
    shortest = int(rng.integers(1, n // count + 1))
    if may_be_fewer and rng.random() < 0.4:
        options = {"max_cycles": count, "min_length": shortest}
        return options, lambda sizes: len(sizes) <= count and sizes[0] >= shortest
    if rng.random() < 0.35:
        options = {"cycles": count, "min_length": shortest}
        return options, lambda sizes: len(sizes) == count and sizes[0] >= shortest
    cuts = sorted(rng.choice(range(1, n), count - 1, replace=False))
    lengths = np.diff([0, *cuts, n]).tolist()
    return {"cycles": lengths}, lambda sizes: list(sizes) == sorted(lengths)


def check(cities, metric, options, allows, *, best, seed, params=BY_TYPES_ALONE):
    """The result, or None if there is rightly none."""
    if best in (np.inf, -np.inf):
        with pytest.raises(polytour.InputError, match="no cover exists"):
            solve(cities, metric, params=params, **options)
        return None
    result = solve(cities, metric, params=params, **options)
    lengths = [len(cycle) for cycle in result.cycles]
    assert allows(tuple(sorted(lengths))), seed
    assert options.get("cycles") in (None, lengths, len(lengths)), seed
    assert result.status == "optimal" or abs(best) < 1e-9, seed
    assert close(result.weight, best), seed
    polytour.verify(result, cities, metric)
    return result


def check_cycles(seed, most_tunnels=5, params=BY_TYPES_ALONE):
    """Returns the method that solved the instance, or "impossible"."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 10))
    case = random_case(rng, KINDS[seed % len(KINDS)], n, random_style(rng), most_tunnels)
    options, allows = random_request(rng, n)
    best = oracle.best_division(oracle.cycle_weights(case.weights), allows)
    result = check(
        case.cities, case.metric, options, allows, best=case.sign * best, seed=seed, params=params
    )
    if result is None:
        return "impossible"
    assert_cover(result, n, max_cycles=None)
    assert close(float(oracle.weigh(case.weights, result.cycles)), best), seed
    return result._model


def test_exact_cycles_equal_the_oracle():
    outcomes = Counter(check_cycles(seed) for seed in range(600))
    assert outcomes["types"] > 350
    assert outcomes["impossible"] > 0


def test_equals_the_oracle_without_a_guess_and_with_a_poor_splitter():
    params = replace(BY_TYPES_ALONE, max_guessed_cycles=0, type_first_keep=1, split_tries=1)
    seeds = range(600, 800)
    outcomes = Counter(check_cycles(seed, most_tunnels=3, params=params) for seed in seeds)
    assert outcomes["types"] > 110


def random_legs(rng, seed):
    """The costs from stops to hubs, from hubs to stops, out of the depot, and back to it."""
    n = int(rng.integers(1, 9))
    hubs = int(rng.integers(1, 5))
    style = rng.choice(["ties", "large", "float"])
    legs = [numbers(rng, shape, style) for shape in [(n, hubs), (n, hubs), n, hubs]]
    if seed % 3 != 0:
        legs = [abs(costs) for costs in legs]
    if seed % 5 == 0:
        legs = [np.where(rng.random(costs.shape) < 0.2, np.inf, costs) for costs in legs]
    return legs


def check_routes(seed):
    """Returns the method that solved the instance, or "impossible"."""
    rng = np.random.default_rng(seed)
    to_hub, from_hub, leave, back = random_legs(rng, seed)
    n = len(to_hub)
    options, allows = random_request(rng, n, may_be_fewer=True)

    trips = oracle.tunnel_weights(-to_hub, -from_hub, symmetric=False)
    way_home = (to_hub + back).min(axis=1)
    routes = oracle.route_weights(trips, -leave, -way_home)
    best = -oracle.best_division(routes, allows)

    hubs = polytour.Hubs(to_hub, from_hub, depot=(leave, back))
    result = check(hubs, None, options, allows, best=best, seed=seed)
    if result is None:
        return "impossible"
    assert_cover(result, n, max_cycles=None)

    hub_after = dict(zip(result.order, result.hubs, strict=True))
    cost = 0
    for route in result.cycles:
        via = [hub_after[stop] for stop in route]
        cost += leave[route[0]]
        cost += to_hub[route, via].sum()
        cost += from_hub[route[1:], via[:-1]].sum()
        cost += back[via[-1]]
    assert close(float(cost), best), seed

    if result._model != "types":
        certified = solve(hubs, certify=True, **options)
        assert polytour.verify(certified, hubs) == certified.bound
    return result._model


@pytest.mark.parametrize("which", range(4))
def test_one_part_with_fractions_among_whole_costs_is_not_rounded(which):
    parts = [np.full((2, 1), 9), np.full((2, 1), 9), np.full(2, 9), np.full(1, 9)]
    parts[which] = parts[which] / 7
    hubs = polytour.Hubs(*parts[:2], depot=parts[2:])
    uses = 2 if which == 0 else 1  # the route leaves two stops for a hub, and has five legs
    assert close(solve(hubs).weight, uses * 9 / 7 + (5 - uses) * 9)


def test_routes_from_a_depot_equal_the_oracle():
    outcomes = Counter(check_routes(seed) for seed in range(500))
    assert min(outcomes["types"], outcomes["tunnels"]) > 120
    assert outcomes["impossible"] > 0


@pytest.mark.parametrize(
    ("n", "d", "lengths", "best"),
    [
        (60, 2, [3] * 20, 51908628),
        (100, 2, [2] * 50, 101665344),
        (1000, 2, [333, 334, 333], 989003060),
        (1000, 2, [125] * 8, 988965854),
        (1000, 3, [333, 333, 334], 1507471078),
        (1000, 3, [200] * 5, 1507474216),
    ],
)
def test_finds_the_known_optima_of_larger_instances(n, d, lengths, best):
    points = np.random.default_rng(0).integers(0, 10**6, (n, d))
    result = solve(points, "l1", cycles=lengths, certify=True)
    assert (result.status, result.weight) == ("optimal", best)
    assert polytour.verify(result, points, "l1") == best
    assert [len(cycle) for cycle in result.cycles] == lengths
    assert oracle.weigh(oracle.point_weights(points, "l1"), result.cycles) == best


def test_many_routes_through_many_hubs_come_near_their_bound():
    places = np.random.default_rng(2).random((2017, 2))
    legs = np.linalg.norm(places[:, None] - places[2000:], axis=2)
    hubs = polytour.Hubs(legs[:2000, 1:], depot=(legs[:2000, 0], legs[2001:, 0]))
    result = solve(hubs, cycles=[250] * 8, gap=0.001)
    assert result.gap <= 0.001
    assert [len(route) for route in result.cycles] == [250] * 8
    assert polytour.verify(result, hubs) <= result.bound


POINTS = np.random.default_rng(0).integers(0, 100, (8, 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cycles": [4, 3]}, "add up to 7, but there are 8 cities"),
        ({"cycles": 5}, "5 cycles of at least 2 need 10 cities"),
        ({"cycles": 3, "max_cycles": 1}, "asks for 3, but max_cycles is 1"),
        ({"cycles": [6, 2], "min_length": 3}, "has the length 2, but min_length is 3"),
        ({"cycles": [8, 0]}, "cycles: expected a whole number"),
        ({"cycles": 2.5}, "cycles: expected a whole number"),
        (
            {"cycles": 2, "max_length": 3},
            "2 cycles of at most 3 can hold 6 cities, but there are 8",
        ),
        ({"cycles": 2, "method": "enumerate"}, "the paper's algorithm has no way"),
    ],
)
def test_says_what_is_wrong_with_a_request(options, message):
    with pytest.raises(polytour.InputError, match=re.escape(message)):
        solve(POINTS, "l1", **options)


def test_verify_holds_a_result_to_what_was_asked():
    result = solve(POINTS, "l1", cycles=[3, 5])
    with pytest.raises(polytour.InputError, match="has 3 cities in cycle 0; 5 were asked for"):
        polytour.verify(
            replace(result, _problem=result._problem.changed(cycles=[5, 3])), POINTS, "l1"
        )
    with pytest.raises(polytour.InputError, match="has 1 cycle; 2 were asked for"):
        polytour.verify(replace(result, cycles=[result.order]), POINTS, "l1")


@pytest.mark.parametrize("seed", range(12))
def test_certifies_exact_cycles_through_hubs_that_cost_the_same_both_ways(seed):
    hubs = polytour.Hubs(np.random.default_rng(seed).integers(0, 10**6, (24, 3)))
    result = solve(hubs, cycles=2, certify=True)
    at_most_two = solve(hubs, max_cycles=2).weight
    assert at_most_two <= polytour.verify(result, hubs) == result.weight


def test_a_guess_that_does_not_split_into_cycles_is_refined(monkeypatch):
    """The proof is slow without a good cover, and chopping gives one that loses 1,482,828."""
    losses = []

    def note_loss(exact_search):
        losses.append(exact_search._incumbent.solution.loss)

    monkeypatch.setattr(stages.ExactSearch, "search", note_loss)
    points = np.random.default_rng(5).integers(0, 10**6, (1000, 3))
    solve(points, "l1", cycles=[11, 23, 50, 101, 150, 165, 200, 300], gap=1e-4)
    assert losses[0] < 100_000
