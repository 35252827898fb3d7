"""Which model runs, and what `gap` allows."""

import numpy as np
import oracle
import pytest

import polytour

RNG = np.random.default_rng(0)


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
def test_the_compiled_weighing_agrees_with_numpy(path, tune):
    tune(min_compiled_weighing=0)
    for n in 1, 2, 513, 3000:
        points = RNG.integers(-(10**12), 10**12, (n, 3))
        result = (
            polytour.solve_path(points, "l1")
            if path
            else polytour.solve(points, "l1", max_cycles=3)
        )
        assert result.status == "optimal"
        polytour.verify(result, points, "l1")
