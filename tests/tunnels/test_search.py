"""Searches too large for the exhaustive oracle, against a textbook model on the full graph."""

import numpy as np
import oracle
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

import polytour

pytestmark = pytest.mark.usefixtures("without_subsets")


def best_cover_by_arcs(weights, min_length):
    """One binary per arc; cycles that are too short are forbidden as they turn up."""
    n = len(weights)
    degrees = sparse.vstack(
        [sparse.kron(np.eye(n), np.ones(n)), sparse.kron(np.ones(n), np.eye(n))]
    )
    rows = [LinearConstraint(degrees, 1, 1)]
    while True:
        found = milp(
            -weights.ravel(),
            constraints=rows,
            integrality=1,
            bounds=(0, 1),
            options={"mip_rel_gap": 0},
        )
        arcs = found.x.reshape(n, n) > 0.5
        cycle = connected_components(arcs)[1]
        short = np.flatnonzero(np.bincount(cycle) < min_length)
        if not len(short):
            return weights[arcs].sum()
        rows += [LinearConstraint(np.outer(cycle == c, cycle != c).ravel(), 1) for c in short]


@pytest.mark.parametrize("seed", range(12))
def test_many_tunnels(seed, tune):
    # Small thresholds bring pricing and the shelving of rows into play.
    tune(entering_columns=10, max_cut_age=3)
    rng, n = np.random.default_rng(seed), 22
    places = rng.integers(0, 1000, (n + 12, 2 if seed % 2 else 5))
    if seed % 2:
        costs = abs(places[:n, None] - places[n:]).sum(axis=2)
        cities, metric, weights = (
            polytour.Hubs(costs),
            None,
            oracle.tunnel_weights(-costs, -costs, False),
        )
    else:
        cities, metric, weights = places[:n], "l1", oracle.point_weights(places[:n], "l1")
    k = n if seed % 3 else 5
    result = polytour.solve(cities, metric, max_cycles=None, min_length=k)
    assert (result.status, result.weight) == ("optimal", abs(best_cover_by_arcs(weights, k)))
