"""The search stays exact, and its proof checkable, whatever the simplex method returns."""

import numpy as np
import oracle
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.search import column_generation, highs


def assert_proves_optima(cities):
    for seed in range(6):
        weights = np.random.default_rng(seed).integers(0, 50, (cities, cities))
        weights = weights + weights.T
        matrix = polytour.Matrix(weights)
        result = polytour.solve(matrix, shortest=True, certify=True, _params=WITHOUT_SUBSETS)
        shortest = -oracle.best_cover(-weights, 1, 2)
        assert result.weight == polytour.verify(result, matrix) == shortest


def test_optima_are_proved_when_it_always_fails(monkeypatch):
    monkeypatch.setattr(highs.Simplex, "optimise", lambda *_: highs.Outcome.FAILED)
    assert_proves_optima(5)


def test_optima_are_proved_when_its_multipliers_could_overflow_the_pricing(monkeypatch):
    monkeypatch.setattr(column_generation, "MAX_PRODUCT", 1)
    assert_proves_optima(10)
