"""The quick passes over all pairs of cities, against the plain table of their costs."""

import numpy as np
import pytest
from problems import graph_of, table_of

import polytour
from polytour.runtime.run import Run

COUNT = 1100  # more than one tile of the screen


def points_of(spread, rng):
    points = rng.normal(size=(COUNT, 13))
    return {
        "normal": points,
        "tight clusters": 1e-7 * points + rng.choice(points[:3], COUNT),
        "far away": points + 1e9,
        "tied": rng.integers(1, 3, points.shape),
        "one outlier": points * np.append(1e8, np.ones(COUNT - 1))[:, None],
    }[spread]


@pytest.mark.parametrize("spread", ["normal", "tight clusters", "far away", "tied", "one outlier"])
@pytest.mark.parametrize("metric", ["l1", "linf", "l2", "cosine"])
@pytest.mark.parametrize("shortest", [False, True])
def test_single_precision_hides_no_cheap_arc(spread, metric, shortest):
    rng = np.random.default_rng(0)
    graph = graph_of(points_of(spread, rng), metric, shortest=shortest)
    typical = int(np.median(abs(graph.costs.rows(slice(1, 2))))) + 1
    no_prices = np.zeros((2, COUNT), dtype=np.int64)
    random_prices = rng.integers(0, typical, (2, COUNT))
    for prices in no_prices, random_prices:
        costs = graph.costs.priced(*prices)
        cheapest = np.sort(table_of(costs))[:, :4]
        assert (graph.nearest(costs, 4).costs == cheapest).all()


@pytest.mark.parametrize("kind", ["whole", "decimal", "barred"])
@pytest.mark.parametrize("keywords", [{}, {"shortest": True}, {"shortest": True, "depot": 3}])
def test_the_rows_of_a_matrix_are_its_arcs(kind, keywords):
    weights = np.random.default_rng(1).integers(-99, 99, (70, 70))
    if kind != "whole":
        weights = weights / 10
    if kind == "barred":
        weights[weights > 9] = np.inf if keywords else -np.inf
    graph = graph_of(polytour.Matrix(weights), **keywords)
    leaving, entering = np.random.default_rng(2).integers(0, 99, (2, graph.count))
    costs = graph.costs.priced(leaving, entering)
    assert (costs.rows(slice(0, graph.count)) == table_of(costs)).all()


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_the_walk_through_cells_is_a_short_tour(dimensions):
    points = np.random.default_rng(4).random((COUNT, dimensions))
    graph = graph_of(points, "l2", shortest=True)
    tour = graph.tree.tour(graph.costs.points, Run())
    assert sorted(tour) == list(range(COUNT))
    # A shortest path through uniform points has about this length.
    optimum = 1 if dimensions == 1 else 0.72 * COUNT ** (1 - 1 / dimensions)
    steps = np.diff(points[tour], axis=0)
    assert np.linalg.norm(steps, axis=1).sum() < 2 * optimum
