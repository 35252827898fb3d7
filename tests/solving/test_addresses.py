"""Cities that share an address, against the oracle and against the search on all cities."""

from collections import Counter
from dataclasses import replace

import numpy as np
import oracle
import pytest
from instances import assert_cover, close, random_ends
from problems import instance_for
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.errors import InvalidResult
from polytour.problem.spheres import EARTH_RADIUS
from polytour.reductions.addresses import best_ways, first_at_same_place
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.run import Run

MERGING_ALWAYS = replace(WITHOUT_SUBSETS, min_merged_cities=0)


def costs_with_repeats(rng, count, addresses):
    """Rounding and one-way costs break the triangle inequality, so passing through can pay."""
    places = rng.random((addresses, 2)) * rng.choice([5, 100])
    costs = np.rint(np.linalg.norm(places[:, None] - places, axis=2))
    costs += rng.integers(2) * rng.integers(0, 3, costs.shape) * (costs > 0)
    costs[(rng.random(costs.shape) < rng.choice([0, 0, 0.15])) & (costs > 0)] = np.inf
    of_city = rng.permutation(
        np.arange(count) % addresses if rng.integers(2) else rng.integers(addresses, size=count)
    )
    return (costs[np.ix_(of_city, of_city)] + rng.choice([0, 0, 7, -3])) / rng.choice([1, 4, np.pi])


def test_equals_the_oracle_and_certifies_it():
    models = Counter()
    for seed in range(400):
        rng = np.random.default_rng(seed)
        count = int(rng.integers(6, 12))
        costs = costs_with_repeats(rng, count, int(rng.integers(3, count)))
        ends = dict(zip(["start", "end"], random_ends(rng, count), strict=True)) if seed % 2 else {}
        solve, best = (
            (polytour.solve_path, oracle.best_path) if ends else (polytour.solve, oracle.best_cover)
        )
        least, cities = -best(-costs, **ends), polytour.Matrix(costs)
        if least == np.inf:
            with pytest.raises(polytour.InputError, match=r"no (cover|path) exists"):
                solve(cities, shortest=True, _params=MERGING_ALWAYS, **ends)
            continue
        result = solve(cities, shortest=True, certify=True, _params=MERGING_ALWAYS, **ends)
        assert_cover(result, count, 1, 1)
        assert close(result.weight, least), seed
        assert close(polytour.verify(result, cities), least), seed
        models[result.certificate["model"]] += 1
    assert models["addresses"] > 150


def test_any_grouping_gives_a_true_bound():
    outcomes = Counter()
    for seed in range(300):
        rng = np.random.default_rng(seed)
        costs = costs_with_repeats(rng, 8, 6) if seed % 2 else rng.integers(-5, 30, (8, 8))
        costs = np.rint(np.minimum(costs, 999)).astype(int)
        of_city = rng.permutation(np.arange(8) % rng.integers(3, 8))
        with Run() as run:
            arcs = ArcWeights(instance_for(polytour.Matrix(costs), shortest=True))
            addresses = best_ways(arcs, of_city, np.arange(8), run)
        outcomes[addresses is None] += 1
        if addresses:
            bound = oracle.best_cover(addresses.ways) + addresses.staying
            assert bound >= oracle.best_cover(-costs), seed
    assert min(outcomes[True], outcomes[False]) > 30


def test_skipping_cities_at_the_same_place_changes_no_arc():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        start, end = random_ends(rng, 30) if seed % 2 else (None, None)
        keywords = {"shortest": True, "path": seed % 2 == 1, "start": start, "end": end}
        with Run() as run:
            arcs = ArcWeights(instance_for(rng.integers(3, size=(30, 2)), "l1", **keywords))
            # Ten cities on nine places make every stay free, so that no walk gains.
            of_city = np.append(rng.permutation(30) % 3, 3 + np.arange(arcs.count - 30))
            places = first_at_same_place(arcs, run)
            quick, full = (
                best_ways(arcs, of_city, at, run) for at in (places, np.arange(arcs.count))
            )
        assert len(set(places)) <= 9 + 4
        assert (quick.direct == full.direct).all(), seed


@pytest.mark.parametrize("solve", [polytour.solve, polytour.solve_path])
def test_repeated_points_change_nothing_and_progress_stays_true(solve):
    rng = np.random.default_rng(0)
    places, reports = rng.integers(1000, size=(40, 2)), []
    points = rng.permutation(np.repeat(places, 25, axis=0))
    result = solve(points, "l1", shortest=True, certify=True, progress=reports.append)
    least = solve(places, "l1", shortest=True).weight
    assert result.certificate["model"] == "addresses"
    assert result.weight == polytour.verify(result, points, "l1") == least
    assert all(each.bound is None or each.bound <= least for each in reports)
    assert all(each.weight is None or each.weight >= least for each in reports)


@pytest.mark.parametrize("metric", ["l1", "l2", "linf", "haversine", "cosine"])
def test_repeated_points_equal_the_oracle(metric):
    models = Counter()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        places = rng.integers(1, 80, size=(rng.integers(1, 8), 2 + 9 * (metric == "cosine")))
        points = places[rng.integers(len(places), size=10)] / rng.choice([1, 10, np.pi])
        ends = dict(zip(["start", "end"], random_ends(rng, 10), strict=True)) if seed % 2 else {}
        solve, best = (
            (polytour.solve_path, oracle.best_path) if ends else (polytour.solve, oracle.best_cover)
        )
        result = solve(points, metric, shortest=True, certify=True, _params=MERGING_ALWAYS, **ends)
        least = -best(-distances(points, metric), **ends)
        assert result.weight == pytest.approx(least, rel=1e-9, abs=1e-12), seed
        assert polytour.verify(result, points, metric) == pytest.approx(
            least, rel=1e-9, abs=1e-12
        ), seed
        models[result.certificate["model"]] += 1
    assert models["addresses"] > 20


def test_the_prices_still_give_a_bound_of_their_own():
    points = np.random.default_rng(0).integers(1000, size=(60, 2))[np.arange(70) % 60]
    result, costs = polytour.solve(points, "l1", shortest=True), distances(points, "l1")
    np.fill_diagonal(costs, np.inf)
    assignment = costs[linear_sum_assignment(costs)].sum()
    assert result._model == "addresses"
    assert 0.99 * assignment <= polytour.verify(result, points, "l1") <= result.weight


def distances(points, metric):
    if metric != "haversine":
        return cdist(
            points,
            points,
            {"l1": "cityblock", "l2": "euclidean", "linf": "chebyshev"}.get(metric, metric),
        )
    east, north = np.radians(points).T
    ball = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    return 2 * EARTH_RADIUS * np.arcsin(cdist(ball, ball) / 2)


def test_false_certificates_are_rejected():
    rng = np.random.default_rng(0)
    points = np.repeat(rng.integers(1000, size=(20, 2)), 3, axis=0)
    matrix = polytour.Matrix(distances(points, "l1"))
    tour = polytour.solve(matrix, shortest=True, certify=True)
    path = polytour.solve_path(points, "l1", start=1, shortest=True, certify=True)
    addresses, kept = tour.certificate["addresses"], path.certificate["kept"]

    def rejects(result, message, **change):
        data = (matrix, None) if result is tour else (points, "l1")
        with pytest.raises(InvalidResult, match=message):
            polytour.verify(replace(result, certificate=result.certificate | change), *data)

    for result in tour, path:
        proof, inner = result.certificate, result.certificate["merged"]
        rejects(result, "better bound than it shows", bound=proof["bound"] - 1)
        rejects(result, "twice", merged=proof)
        rejects(result, "certificate", merged=inner | {"bound": inner["bound"] - 1})
    rejects(tour, "too few", addresses=[0] * 60)
    rejects(tour, "empty address", addresses=[each + 1 for each in addresses])
    rejects(tour, "addresses", addresses=addresses[1:])
    rejects(tour, "certificate", addresses=rng.permutation(addresses).tolist())
    rejects(tour, "no triangle inequality", kept=kept)
    rejects(path, "skips a fixed end", kept=[each for each in kept if each != 1])
    rejects(path, "certificate", kept=kept[:-1])
    with pytest.raises(InvalidResult, match="does not fit"):
        polytour.verify(replace(tour, max_cycles=2), matrix)
