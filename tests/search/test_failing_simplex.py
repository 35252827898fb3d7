"""The search stays exact, and its proof checkable, whatever the simplex method returns."""

import numpy as np
import oracle
import pytest

import polytour
from polytour.search import highs, root

pytestmark = pytest.mark.usefixtures("without_subsets")


def assert_proves_optima(cities):
    for seed in range(6):
        weights = np.random.default_rng(seed).integers(0, 50, (cities, cities))
        matrix = polytour.Matrix(weights := weights + weights.T)
        result = polytour.solve(matrix, shortest=True, certify=True)
        assert (
            result.weight == polytour.verify(result, matrix) == -oracle.best_cover(-weights, 1, 2)
        )


def test_when_it_always_fails(monkeypatch):
    monkeypatch.setattr(highs.Simplex, "optimise", lambda *_: highs.Outcome.FAILED)
    assert_proves_optima(5)


def test_when_its_multipliers_could_overflow_the_pricing(monkeypatch):
    monkeypatch.setattr(root, "MAX_PRODUCT", 1)
    assert_proves_optima(10)
