"""Sizes beyond a table of all pairs: true bounds, certificates, and sparse weights."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import polytour
from polytour import InputError, Matrix
from polytour.heuristics.kd_tree import KdTree
from polytour.runtime.params import Params
from polytour.runtime.run import Stopped


def lattice(side):
    """Its shortest tour has one unit step for each point."""
    return np.random.default_rng(0).permutation(np.indices((side, side)).reshape(2, -1).T)


@pytest.mark.parametrize("options", [{}, {"max_cycles": 3, "min_length": 50}, {"depot": 7}])
def test_a_short_cover_of_a_lattice(options):
    points = lattice(70)
    result = polytour.solve(points, "l1", shortest=True, gap=0.05, certify=True, **options)
    assert result.bound <= 4900 <= result.weight <= 4900 / 0.95
    assert polytour.verify(result, points, "l1", **options) == result.bound


@pytest.mark.parametrize("solve", [polytour.solve, polytour.solve_path])
def test_several_fixed_arcs_in_a_lattice(solve):
    points = np.indices((50, 50)).reshape(2, -1).T
    options = {"shortest": True, "fixed": [(0, 1), (7, 8), (900, 950)]}
    result = solve(points, "l1", gap=0.02, certify=True, **options)
    assert result.bound <= 2500 - result.path <= result.weight <= 2500 / 0.98
    assert polytour.verify(result, points, "l1", **options) == result.bound


@pytest.mark.parametrize(
    ("metric", "dimensions", "gap"), [("l2", 3, 0.01), ("l1", 12, 0.03), ("cosine", 40, 0.02)]
)
def test_a_long_tour_of_opposite_pairs(metric, dimensions, gap):
    half = np.random.default_rng(1).normal(size=(2500, dimensions))
    points = np.vstack([half, -half])
    pairs = polytour.solve(points, metric, max_cycles=None, gap=0.5)
    sizes = (
        np.ones(len(half)) if metric == "cosine" else np.linalg.norm(half, int(metric[1]), axis=1)
    )
    assert pairs.weight <= 4 * sizes.sum() * (1 + 1e-12)
    assert pairs.bound >= 4 * sizes.sum() * (1 - 1e-12)
    result = polytour.solve(points, metric, gap=gap, certify=True)
    assert result.gap <= gap
    assert polytour.verify(result, points, metric) == result.bound


def test_a_planted_tour_in_a_sparse_graph():
    rng, count = np.random.default_rng(2), 30_000
    tour, weights = rng.permutation(count), rng.integers(1, 50, count)
    ends = np.append(tour, tour), np.append(np.roll(tour, -1), np.roll(tour, -3))
    graph = pickle.loads(
        pickle.dumps(Matrix(sparse.coo_array((np.append(weights, weights + 1), ends))))
    )
    result = pickle.loads(pickle.dumps(polytour.solve(graph, shortest=True, certify=True)))
    assert (result.status, result.weight) == ("optimal", weights.sum())
    assert polytour.verify(result, graph) == result.weight


def test_too_many_cities_are_refused_at_once():
    with pytest.raises(InputError, match="limit for this problem is 2,000,000"):
        polytour.solve(np.zeros((2_000_001, 2)), "l2", shortest=True)


def test_the_answer_is_never_worse_than_the_initial_one():
    points = lattice(20)
    best = polytour.solve(points, "l1", shortest=True)
    assert polytour.solve(points, "l1", shortest=True, initial=best, time_limit=0).weight == 400


def test_a_ring_with_one_more_arc_out_of_each_city():
    rng, count = np.random.default_rng(3), 5000
    ring, weights = np.arange(count), rng.integers(1, 100, 2 * count)
    heads = np.append(np.roll(ring, -1), (ring + rng.integers(2, count, count)) % count)
    graph = Matrix(sparse.coo_array((weights, (np.tile(ring, 2), heads))))
    result = polytour.solve(graph, shortest=True, certify=True)
    assert result.weight == polytour.verify(result, graph) <= weights[:count].sum()


@pytest.mark.parametrize("options", [{}, {"max_cycles": 3, "min_length": 50}])
def test_a_ring_in_a_matrix_that_is_nearly_symmetric(options):
    """One way round a ring costs 10 an arc, and every other arc costs more."""
    rng, count = np.random.default_rng(4), 2100
    place = rng.permutation(count)
    ahead = (place - place[:, None]) % count
    weights = 10 * np.minimum(ahead, count - ahead) + (ahead != 1) * rng.integers(1, 4, ahead.shape)
    ring = Matrix(weights)
    result = polytour.solve(ring, shortest=True, gap=0.02, certify=True, **options)
    assert result.bound <= 10 * count <= result.weight
    assert polytour.verify(result, ring, **options) == result.bound


def test_a_forest_of_one_way_arcs_is_certified_and_held_to_both_directions():
    rng = np.random.default_rng(5)
    points = rng.integers(0, 10**4, (2100, 2))
    weights = abs(points[:, None] - points).sum(axis=2) + rng.integers(0, 5, (2100, 2100))
    result = polytour.solve(Matrix(weights), shortest=True, gap=0.1, certify=True)
    assert result.certificate["model"] == "forest"
    assert polytour.verify(result, Matrix(weights)) == result.bound
    tour = result.cycles[0]
    for tail, head in (tour[0], tour[1000]), (tour[1000], tour[0]):
        cheaper = weights.copy()
        cheaper[tail, head] = 0
        with pytest.raises(InputError, match="undercuts"):
            polytour.verify(result, Matrix(cheaper))


@pytest.mark.parametrize("shortest", [False, True])
@pytest.mark.parametrize(("metric", "options"), [("l1", {}), ("cosine", {"max_cycles": None})])
def test_a_pass_that_is_cut_short_still_gives_a_true_bound(shortest, metric, options):
    params = Params(long_pass=0, affordable_pass=100_000)
    points = np.random.default_rng(6).normal(size=(2500, 16))
    gap = 0.95 if shortest else 0.35
    result = polytour.solve(
        points, metric, shortest=shortest, gap=gap, certify=True, _params=params, **options
    )
    assert result.gap <= gap
    assert polytour.verify(result, points, metric, **options) == result.bound


@pytest.mark.parametrize("options", [{}, {"max_cycles": None}, {"depot": 7}])
def test_the_neighbours_of_half_the_cities_give_half_the_bound(monkeypatch, options):
    rank = KdTree.rank

    def stop_halfway(tree, costs, ranking, run):
        rank(tree, costs, ranking, run, only=np.arange(len(tree.order)) % 2 == 0)
        raise Stopped

    monkeypatch.setattr(KdTree, "rank", stop_halfway)
    points = 1000 * lattice(50)
    result = polytour.solve(points, "l1", shortest=True, gap=0.9, certify=True, **options)
    assert result.bound == pytest.approx(2500 * 1000 / 2, rel=0.01)
    assert polytour.verify(result, points, "l1", **options) == result.bound


@pytest.mark.parametrize(
    ("sides", "options"), [(6, {}), (8, {"depot": 0, "cycles": 60, "balanced": True})]
)
def test_a_forest_under_a_polygon_whose_opposite_sides_round_apart(sides, options):
    angles = np.arange(sides) * 2 * np.pi / sides
    polygon = polytour.Polyhedral(np.c_[np.cos(angles), np.sin(angles)])
    points, gap = np.random.default_rng(3).random((300, 2)), 0.5 if options else 0.2
    result = polytour.solve(points, polygon, shortest=True, gap=gap, certify=True, **options)
    assert result.certificate["model"] == "forest"
    assert polytour.verify(result, points, polygon) == result.bound


def test_a_nearly_symmetric_matrix_of_short_integers():
    rng, count = np.random.default_rng(4), 2100
    points = rng.integers(0, 10**4, (count, 2))
    times = abs(points[:, None] - points).sum(axis=2) + rng.integers(0, 3, (count, count))
    result = polytour.solve(Matrix(times.astype(np.int32)), shortest=True, gap=0.15, certify=True)
    assert result.certificate["model"] == "forest"
    assert polytour.verify(result, Matrix(times)) == result.bound
