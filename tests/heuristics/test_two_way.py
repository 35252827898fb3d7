"""Weights that are nearly symmetric."""

import numpy as np
import oracle
import pytest
from problems import instance_for

import polytour
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.two_way import TwoWaySearch, is_nearly_symmetric
from polytour.problem.cover import Cover
from polytour.runtime.run import Run


def distances(count):
    points = np.random.default_rng(0).integers(0, 1000, (count, 2))
    return np.rint(oracle.point_weights(points, "l2")).astype(int)


def graph_of(weights, **keywords):
    instance = instance_for(polytour.Matrix(weights), shortest=True, **keywords)
    return ArcGraph(instance, Run())


def test_near_symmetry_is_told_from_none_and_from_exact_symmetry():
    noise = np.random.default_rng(1).integers(0, 100, (50, 50))
    heights = 100 * noise[0]
    assert is_nearly_symmetric(graph_of(distances(50) + noise))
    assert is_nearly_symmetric(graph_of(distances(50) + heights - heights[:, None]))
    assert not is_nearly_symmetric(graph_of(noise))
    assert not is_nearly_symmetric(graph_of(distances(50)))


def test_each_cycle_is_turned_on_its_own():
    weights = np.full((7, 7), 5)
    weights[[0, 1, 2, 4, 3], [1, 2, 0, 3, 6]] = 1
    cycles = Cover.of([np.array([0, 1, 2]), np.array([3, 4, 5, 6])])
    better, worse = TwoWaySearch(graph_of(weights, max_cycles=2), None).oriented(cycles)
    assert better.order.tolist() == [0, 1, 2, 6, 5, 4, 3]
    assert worse.order.tolist() == [2, 1, 0, 3, 4, 5, 6]


@pytest.mark.parametrize("options", [{}, {"max_cycles": 3, "min_length": 12}])
def test_a_height_at_each_city_changes_no_cover(options):
    heights = np.random.default_rng(2).integers(0, 300, 70)
    sloping = polytour.Matrix(distances(70) + heights - heights[:, None])
    result = polytour.solve(sloping, shortest=True, certify=True, **options)
    flat = polytour.solve(polytour.Matrix(distances(70)), shortest=True, **options)
    assert result.weight == polytour.verify(result, sloping) == flat.weight
