"""The quick passes over all pairs of cities, against the plain table of their costs."""

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

import polytour
from polytour.bounds.spanning_trees import spanning_tree_by_cells, spanning_tree_by_rows
from polytour.heuristics.costs import BETTER_WAY
from polytour.heuristics.graph import ArcGraph
from polytour.problem.cover import Arcs
from polytour.problem.goal import Goal
from polytour.reductions.build import build
from polytour.runtime.params import Params
from polytour.runtime.run import Run

COUNT = 1100  # more than one tile of the screen
NO_ARCS = Arcs(*np.empty((2, 0), dtype=np.int64))
WITHOUT_A_TABLE = Params(max_cached_cities=0)


def graph_of(cities, metric=None, **goal):
    run = Run(params=WITHOUT_A_TABLE)
    return ArcGraph(build(cities, metric, Goal(**goal), run), run)


def table_of(costs):
    shape = costs.cities, costs.cities
    tails, heads = np.indices(shape)
    return costs.of(tails.ravel(), heads.ravel()).reshape(shape)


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
@pytest.mark.parametrize("goal", [{}, {"shortest": True}, {"shortest": True, "depot": 3}])
def test_the_rows_of_a_matrix_are_its_arcs(kind, goal):
    weights = np.random.default_rng(1).integers(-99, 99, (70, 70))
    if kind != "whole":
        weights = weights / 10
    if kind == "barred":
        weights[weights > 9] = np.inf if goal else -np.inf
    graph = graph_of(polytour.Matrix(weights), **goal)
    leaving, entering = np.random.default_rng(2).integers(0, 99, (2, graph.count))
    costs = graph.costs.priced(leaving, entering)
    assert (costs.rows(slice(0, graph.count)) == table_of(costs)).all()


@pytest.mark.parametrize("highest", [3, 10**6])
def test_one_pass_finds_the_cheapest_tree(highest):
    weights = np.random.default_rng(3).integers(1, highest, (COUNT, COUNT))
    costs = graph_of(polytour.Matrix(weights), shortest=True).costs.undirected(BETTER_WAY)
    edges, edge_costs = spanning_tree_by_rows(costs, COUNT, NO_ARCS, NO_ARCS, Run())
    cheaper = np.minimum(weights, weights.T)
    assert edge_costs.sum() == cheaper[edges].sum() == minimum_spanning_tree(cheaper).sum()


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


@pytest.mark.parametrize("metric", ["l1", "linf"])
@pytest.mark.parametrize("seed", range(5))
def test_the_tree_by_cells_is_the_least_in_spite_of_ties(metric, seed):
    rng = np.random.default_rng(seed)
    graph = graph_of(rng.integers(0, 12, (600, 3)), metric, shortest=True)
    penalties = rng.integers(1, 2 + seed, 600)
    costs = graph.costs.priced(penalties, penalties)
    least = minimum_spanning_tree(np.triu(table_of(costs), 1)).sum()
    _, edge_costs = spanning_tree_by_cells(graph.tree, costs, NO_ARCS, Run())
    assert edge_costs.sum() == least
