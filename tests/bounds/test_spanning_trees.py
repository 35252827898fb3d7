"""Minimum spanning trees over all pairs, against SciPy's on the plain table."""

import numpy as np
import pytest
from problems import graph_of, table_of
from scipy.sparse.csgraph import minimum_spanning_tree

import polytour
from polytour.bounds.spanning_trees import spanning_tree_by_cells, spanning_tree_by_rows
from polytour.heuristics.costs import BETTER_WAY
from polytour.problem.cover import Arcs
from polytour.runtime.run import Run

COUNT = 1100
NO_ARCS = Arcs(*np.empty((2, 0), dtype=np.int64))


@pytest.mark.parametrize("highest", [3, 10**6])
def test_one_pass_finds_the_cheapest_tree(highest):
    weights = np.random.default_rng(3).integers(1, highest, (COUNT, COUNT))
    costs = graph_of(polytour.Matrix(weights), shortest=True).costs.undirected(BETTER_WAY)
    edges, edge_costs = spanning_tree_by_rows(costs, COUNT, NO_ARCS, NO_ARCS, Run())
    cheaper = np.minimum(weights, weights.T)
    assert edge_costs.sum() == cheaper[edges].sum() == minimum_spanning_tree(cheaper).sum()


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
