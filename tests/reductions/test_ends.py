"""Routes that end elsewhere than they start, or nowhere, under the methods for many cities."""

from dataclasses import replace

import numpy as np
import pytest
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.runtime.params import Params

ENDS = [(0, None), (5, 0)]


def as_round_trips(points, metric, depot):
    """The same problem as a matrix, in which the depot's column is that of the end."""
    start, end = depot
    steps = points[:, None] - points
    weights = np.linalg.norm(steps, {"l1": 1, "l2": 2}[metric], axis=2)
    weights[:, start] = 0 if end is None else weights[:, end]
    kept = [row for row in range(len(points)) if row != end]
    return polytour.Matrix(weights[np.ix_(kept, kept)]), kept.index(start)


def far_ends(count):
    points = np.random.default_rng(count).integers(100, size=(count, 2))
    points[0] = 900, -400
    points[5] = 50, 50
    return points


@pytest.mark.parametrize("depot", ENDS)
@pytest.mark.parametrize("limits", [{}, {"cycles": 3}, {"max_cycles": 3}, {"cycles": [5, 7]}])
def test_the_tunnels_agree_with_a_matrix(depot, limits):
    points = far_ends(14 - (depot[1] is None))
    result = polytour.solve(points, "l1", depot=depot, _params=WITHOUT_SUBSETS, **limits)
    matrix, row = as_round_trips(points, "l1", depot)
    assert result.status == "optimal"
    assert result.weight == polytour.solve(matrix, depot=row, **limits).weight


@pytest.mark.parametrize(("depot", "best"), [((0, None), 51), ((3, 0), 69)])
def test_the_papers_algorithm_takes_them(depot, best):
    tunnel = polytour.Tunnels([[9], [1], [2], [3]], [[20], [10], [10], [10]])
    assert polytour.solve(tunnel, depot=depot, max_cycles=2, method="enumerate").weight == best


@pytest.mark.parametrize("depot", ENDS)
@pytest.mark.parametrize(("shortest", "model"), [(False, "centre"), (True, "forest")])
def test_bounds_without_a_search_count_the_right_end(depot, shortest, model):
    points = far_ends(24)
    options = {"shortest": shortest, "cycles": 3}
    matrix, row = as_round_trips(points, "l2", depot)
    best = polytour.solve(matrix, depot=row, **options).weight
    params = Params(
        max_small_cities=5,
        max_cities_without_geometry=5,
        held_karp_min_cities=5,
        skipped_methods=("arc search", "local search", "assignment"),
    )
    result = polytour.solve(points, "l2", depot=depot, certify=True, _params=params, **options)
    assert result.certificate["model"] == model
    proved = polytour.verify(result, points, "l2")
    priced = polytour.verify(replace(result, certificate=None), points, "l2")
    sign = -1 if shortest else 1
    assert min(sign * proved, sign * priced) >= sign * best - 1e-9
