"""The Euclidean plane: a tour near the polygon's bound at once, and a bounded effort after that."""

import numpy as np
import oracle
import pytest
from instances import assert_cover, random_ends

import polytour
from polytour.runtime.params import Params
from polytour.tunnels.plane import star

RNG = np.random.default_rng(0)
N = 40_000
CLOUDS = {
    "uniform": RNG.random((N, 2)),
    "clusters": RNG.random((12, 2))[RNG.integers(0, 12, N)] + RNG.normal(0, 0.01, (N, 2)),
    "three clusters": RNG.random((3, 2))[RNG.integers(0, 3, N)] + RNG.normal(0, 0.001, (N, 2)),
    "heavy tails": RNG.standard_cauchy((N + 1, 2)),
    "grid": RNG.integers(0, 10, (N + 2, 2)),
    "line": RNG.random((N + 3, 1)) * [1, 2] + 10**9,
}


@pytest.mark.parametrize("name", CLOUDS)
def test_the_gap_is_small_and_the_prices_certify_it(name):
    points = CLOUDS[name]
    result = polytour.solve(points, "l2", certify=True)
    assert_cover(result, len(points))
    length = np.linalg.norm(points[result.order] - points[np.roll(result.order, 1)], axis=1).sum()
    assert result.weight == pytest.approx(length, rel=1e-12)
    assert result._model == ("tunnels" if name == "clusters" else "polygon")  # both ways are tested
    assert result.gap < 1e-4
    assert polytour.verify(result, points, "l2") == result.bound


def assert_brackets(result, best, points):
    assert result._model == "polygon"
    assert result.weight - 1e-12 <= best <= result.bound
    assert polytour.verify(result, points, "l2") == result.bound


def test_its_bound_is_true_for_tours_and_paths_of_any_few_cities():
    only_star = Params(
        plane_search_cities=0, star_min_cities=0, star_good_gap=1, max_subset_cities=0
    )
    for seed in range(80):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(1, 10))
        points = rng.random((n, 2)) if seed % 2 else rng.integers(0, 3, (n, 2))
        weights = oracle.point_weights(points, "l2")
        start, end = random_ends(rng, n)

        tour = polytour.solve(points, "l2", certify=True, _params=only_star)
        assert_brackets(tour, oracle.best_cover(weights, 1, 1), points)
        path = polytour.solve_path(
            points, "l2", start=start, end=end, certify=True, _params=only_star
        )
        assert_brackets(path, oracle.best_path(weights, start, end), points)


@pytest.mark.parametrize("n", range(1, 14))
def test_a_star_is_one_tour_of_long_steps(n):
    order = star._star(np.arange(n))
    assert sorted(order) == list(range(n))
    steps = (order - np.roll(order, 1)) % n
    assert (abs(steps - n / 2) <= 1).all()


def test_the_effort_is_counted_in_steps_unless_a_proof_is_asked_for():
    params = Params(plane_search_steps=2_000_000)
    points = CLOUDS["uniform"][:100]
    first = polytour.solve(points, "l2", _params=params)
    again = polytour.solve(points, "l2", _params=params)
    proved = polytour.solve(points, "l2", gap=0, _params=params)
    assert (first.status, proved.status) == ("feasible", "optimal")
    assert (first.bound, first.order.tolist()) == (again.bound, again.order.tolist())
    assert first.weight <= proved.bound <= first.bound
    for easy in [[[0, 0], [1, 0], [1, 1], [0, 1]], np.ones((1000, 2))]:
        assert polytour.solve(easy, "l2", _params=params).status == "optimal"
