"""Hubs, open paths and Euclidean distance."""

import numpy as np
import oracle
import pytest
from instances import (
    KINDS,
    assert_cover,
    random_case,
    random_ends,
    random_shape,
    random_style,
    same,
)

import polytour
from polytour.problem.legs import hubs_from_points

INF = np.inf


@pytest.mark.parametrize("kind", KINDS)
def test_paths_equal_the_oracle(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    for _ in range(120):
        n = int(rng.integers(1, 10))
        case, (start, end) = random_case(rng, kind, n, random_style(rng)), random_ends(rng, n)
        best = oracle.best_path(case.weights, start, end)
        if best == -INF:
            with pytest.raises(polytour.InputError, match="no path exists"):
                polytour.solve_path(case.cities, case.metric, start=start, end=end)
            continue
        result = polytour.solve_path(case.cities, case.metric, start=start, end=end)
        assert_cover(result, n)
        assert start in (None, result.order[0])
        assert end in (None, result.order[-1])
        assert result.status == "optimal"
        assert same(case.sign * result.weight, best)
        assert same(oracle.weigh(case.weights, result.cycles, closed=False), best)
        assert case.sign * polytour.verify(result, case.cities, case.metric) >= best - 1e-10


@pytest.mark.parametrize(("line", "best"), [([6, 8, 1, 2, 3], 21), ([3, 1, 4, 1, 5, 9], 25)])
def test_atcoder_tenka1_2018_c(line, best):
    assert polytour.solve_path(line, "l1").weight == best


def test_a_long_path_on_a_line_zigzags_about_its_middle():
    line = np.sort(np.random.default_rng(0).integers(0, 10**9, 100_000))
    low, high = line[:50_000], line[50_000:]
    best = 2 * (high.sum() - low.sum()) - (high[0] - low[-1])
    assert polytour.solve_path(line, "l1").weight == best
    assert polytour.solve_path(line, "l1", start=49_999, end=50_000).weight == best


@pytest.mark.parametrize(
    ("pairs", "best"),
    [
        ([(1, 5), (4, 2), (6, 3)], 7),
        ([(19, 92), (64, 64), (78, 48), (57, 33), (73, 6), (95, 73)], 227),
    ],
)
def test_atcoder_agc028_c(pairs, best):
    hubs = polytour.Hubs([[a, 0] for a, _ in pairs], [[0, b] for _, b in pairs])
    result = polytour.solve(hubs)
    assert (result.status, result.weight, result.bound) == ("optimal", best, best)


@pytest.mark.parametrize("path", [False, True])
def test_the_hubs_named_add_up_to_the_weight(path):
    to_hub, from_hub = np.random.default_rng(3).integers(0, 1000, (2, 400, 7))
    hubs = polytour.Hubs(to_hub, from_hub)
    result = polytour.solve_path(hubs) if path else polytour.solve(hubs, max_cycles=3)
    heads = np.concatenate([np.roll(cycle, -1) for cycle in result.cycles])
    trips = list(zip(result.order, heads, strict=True))[: 400 - path]
    costs = [to_hub[x, h] + from_hub[y, h] for (x, y), h in zip(trips, result.hubs, strict=True)]
    assert sum(costs) == result.weight


def test_stops_that_share_no_hub_have_no_tour_but_two_cycles():
    hubs = polytour.Hubs([[1, INF], [2, INF], [INF, 3], [INF, 4]])
    with pytest.raises(polytour.InputError, match="no cover exists"):
        polytour.solve(hubs)
    assert polytour.solve(hubs, max_cycles=2).weight == 20


def test_legs_from_coordinates():
    uphill = polytour.Polyhedral([[0, 3], [0, -1]])
    hubs = hubs_from_points([[0, 0.1], [0, 0.7]], [[5, 0.3]], uphill)
    assert (hubs.to_hub.tolist(), hubs.from_hub.tolist()) == ([[0.6], [0.4]], [[0.2], [1.2]])
    assert hubs_from_points([[1, 2, 2]], [[0, 0, 0]], "l2").to_hub.tolist() == [[3]]


def test_euclidean_covers_of_few_cities_are_proved():
    rng = np.random.default_rng(4)
    for trial in range(60):
        n = int(rng.integers(1, 10))
        points = rng.random((n, 2)) if trial % 2 else rng.integers(0, 5, (n, 2))
        weights, (c, k) = oracle.point_weights(points, "l2"), random_shape(rng, n)
        if trial % 3:
            result = polytour.solve(points, "l2", max_cycles=c, min_length=k)
            best = oracle.best_cover(weights, c, k)
            assert_cover(result, n, c, k)
        else:
            start, end = random_ends(rng, n)
            result = polytour.solve_path(points, "euclidean", start=start, end=end)
            best = oracle.best_path(weights, start, end)
        assert result.weight == pytest.approx(oracle.weigh(weights, result.cycles, not result.path))
        assert result.weight <= best + 1e-12
        assert best <= result.bound
        assert (result.status, result.weight) == ("optimal", pytest.approx(best, rel=1e-12))
        assert polytour.verify(result, points, "l2") >= best


def test_euclidean_distance_on_a_line_is_exact():
    result = polytour.solve_path([6, 8, 1, 2, 3], "l2")
    assert (result.status, result.weight) == ("optimal", 21)


def test_euclidean_gap_on_tsplib(shared):
    gaps = {}
    for file in sorted((shared / "tsplib").glob("*.tsp")):
        text = file.read_text()
        if ("EUC_2D" in text or "CEIL_2D" in text) and text.count("\n") > 1000:
            gaps[file.name] = polytour.solve(polytour.read(file), "l2").gap
    assert len(gaps) > 30
    assert max(gaps.values()) <= 1e-4
