"""Searches too large for the exhaustive oracle, against a textbook model on the full graph."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import connected_components
from tuning import WITHOUT_SUBSETS

import polytour

CITIES = 22
HUBS = 12
# Small thresholds bring pricing and the cut pool into play.
PARAMS = replace(WITHOUT_SUBSETS, entering_columns=10, max_cut_age=3)


def best_cover_by_arcs(weights, min_length):
    """One binary per arc; cycles that are too short are forbidden as they turn up."""
    n = len(weights)
    out_degrees = sparse.kron(np.eye(n), np.ones(n))
    in_degrees = sparse.kron(np.ones(n), np.eye(n))
    rows = [LinearConstraint(sparse.vstack([out_degrees, in_degrees]), 1, 1)]
    while True:
        found = milp(
            -weights.ravel(),
            constraints=rows,
            integrality=1,
            bounds=(0, 1),
            options={"mip_rel_gap": 0},
        )
        is_used = found.x.reshape(n, n) > 0.5
        _, cycle_of_city = connected_components(is_used)
        short_cycles = np.flatnonzero(np.bincount(cycle_of_city) < min_length)
        if len(short_cycles) == 0:
            return weights[is_used].sum()
        for cycle in short_cycles:
            is_leaving = np.outer(cycle_of_city == cycle, cycle_of_city != cycle)
            rows.append(LinearConstraint(is_leaving.ravel(), lb=1))


@pytest.mark.parametrize("seed", range(12))
def test_equals_the_textbook_model_with_many_tunnels(seed):
    rng = np.random.default_rng(seed)
    if seed % 2:
        places = rng.integers(0, 1000, (CITIES + HUBS, 2))
        costs = abs(places[:CITIES, None] - places[CITIES:]).sum(axis=2)
        cities = polytour.Hubs(costs)
        metric = None
        weights = oracle.tunnel_weights(-costs, -costs, False)
    else:
        cities = rng.integers(0, 1000, (CITIES, 5))
        metric = "l1"
        weights = oracle.point_weights(cities, "l1")
    k = CITIES if seed % 3 else 5
    result = polytour.solve(cities, metric, max_cycles=None, min_length=k, _params=PARAMS)
    assert (result.status, result.weight) == ("optimal", abs(best_cover_by_arcs(weights, k)))
