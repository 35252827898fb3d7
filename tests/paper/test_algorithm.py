"""The paper's algorithm against the oracle, and its stages against their definitions."""

import itertools
from collections import Counter

import numpy as np
import oracle
import pytest
from instances import KINDS, assert_cover, random_case, random_style, same

import polytour
from polytour.paper import count, stages


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "barred"])
def test_equals_the_oracle(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    for n in [1, 2, 3, 4, 4, 5, 6]:
        case = random_case(rng, kind, n, random_style(rng), most_tunnels=3)
        shapes = [(c, k) for k in range(1, n + 1) for c in range(1, min(n // k, 3) + 1)]
        for c, k in shapes:
            result = polytour.solve(
                case.cities, case.metric, max_cycles=c, min_length=k, method="enumerate"
            )
            assert_cover(result, n, c, k)
            assert result.status == "optimal"
            assert same(case.sign * result.weight, oracle.best_cover(case.weights, c, k))
            polytour.verify(result, case.cities, case.metric)


@pytest.mark.parametrize("symmetric", [False, True])
def test_equals_the_oracle_on_three_tunnels_that_must_be_linked(symmetric):
    rng = np.random.default_rng(5)
    home = 20 * np.repeat(np.eye(3, dtype=int), 2, axis=0)  # two cities favour each tunnel
    forward, backward = home + rng.integers(-5, 5, (2, 6, 3))
    tunnels = polytour.Tunnels(forward, backward, symmetric)
    weights = oracle.tunnel_weights(forward, backward, symmetric)
    for c, k in itertools.product([1, 2, 3], [1, 2, 3, 4]):
        result = polytour.solve(tunnels, max_cycles=c, min_length=k, method="enumerate")
        assert result.weight == oracle.best_cover(weights, c, k)


def test_solves_a_path_and_refuses_hubs_that_allow_no_cover():
    assert polytour.solve_path([6, 8, 1, 2, 3], "l1", method="enumerate").weight == 21
    with pytest.raises(polytour.InputError, match="no cover exists"):
        polytour.solve(polytour.Hubs([[1, np.inf], [np.inf, 1]]), method="enumerate")


def test_bisection_equals_a_scan_of_the_whole_interval(monkeypatch):
    bisection = stages.stage_4_bisection
    widths = []
    plateaus = []

    def checked(opt, interval):
        scan = [opt(degree) for degree in interval]
        best, weight = bisection(opt, interval)
        assert weight == max(scan) == scan[interval.index(best)]
        widths.append(len(scan))
        plateaus.append(scan.count(weight) > 1)
        return best, weight

    monkeypatch.setattr(stages, "stage_4_bisection", checked)
    rng = np.random.default_rng(6)
    for size, symmetric in itertools.product([2, 1000], [False, True]):
        tunnels = polytour.Tunnels(*rng.integers(0, size, (2, 20, 2)), symmetric)
        polytour.solve(tunnels, max_cycles=2, min_length=4, method="enumerate")
    assert max(widths) == 19
    assert sum(plateaus) > 20


def obeys_inequality_3(degrees, forest, min_length):
    """And leaves room for the forest's own edges."""
    q = len(degrees)
    load = forest.load()
    held = Counter()
    for i, degree in enumerate(degrees):
        if degree < max(load[i], load[q + i]):
            return False
        held[forest.component[i]] += degree
    return min(held.values()) >= min_length


def test_degree_intervals_are_exactly_inequality_3():
    n, k = 9, 3
    all_degrees = [d for d in itertools.product(range(1, n - 2), repeat=4) if sum(d) == n]
    forests = stages.stage_2_forests(q=4, cities=2, max_cycles=4, symmetric=True)
    for forest in list(forests)[::7]:
        listed = {
            tuple(stages.all_degrees(first, last, n))
            for first, interval in stages.stage_3_degrees(forest, n, k)
            for last in interval
        }
        assert listed == {d for d in all_degrees if obeys_inequality_3(d, forest, k)}


def test_finds_the_known_longest_l1_tour_of_200_cities():
    points = np.random.default_rng(0).integers(0, 10**6, (200, 2))
    result = polytour.solve(points, "l1", method="enumerate")
    assert (result.status, result.weight) == ("optimal", 203585458)


def test_counts_and_lists_the_known_numbers_of_forests():
    assert [count.forests(5, trees) for trees in range(1, 6)] == [125, 110, 45, 10, 1]
    forests = stages.stage_2_forests(q=3, cities=5, max_cycles=2, symmetric=True)
    assert len(list(forests)) == 3 * 20 + 3 * 20 * 16


@pytest.mark.parametrize(("shape", "number"), [((200, 3), r"about 2.52e\+15"), ((500, 10), "over")])
def test_refuses_a_hopeless_instance_with_the_count(shape, number):
    with pytest.raises(polytour.InputError, match=f"{number}.* subproblems.*default method 'auto'"):
        polytour.solve(np.ones(shape), "l1", method="enumerate")
