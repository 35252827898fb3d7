"""Polytopes by their facets and by their vertices."""

import itertools

import numpy as np
import oracle
import pytest

from polytour import Polyhedral, solve


def polygon(sides):
    angles = np.arange(sides) * 2 * np.pi / sides
    return np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize(
    ("vertices", "vectors"),
    [
        ([-2, 4], [[-0.5], [0.25]]),
        ([[1, 0], [0, 1], [-1, -1], [0, 0]], [[-2, 1], [1, -2], [1, 1]]),
        (list(itertools.product([-2, 2], repeat=4)), [*np.eye(4) / 2, *np.eye(4) / -2]),
        ([*np.eye(3), *-np.eye(3)], list(itertools.product([-1, 1], repeat=3))),
    ],
)
def test_the_vertices_of_a_ball_give_its_exact_facet_vectors(vertices, vectors):
    found = Polyhedral.from_vertices(vertices).vectors
    assert sorted(found.tolist()) == sorted(np.array(vectors).tolist())


@pytest.mark.parametrize("build", [Polyhedral, Polyhedral.from_vertices])
def test_symmetry_is_found_despite_rounding(build):
    assert build(polygon(32)).symmetric
    assert not build(polygon(31)).symmetric
    assert not Polyhedral([[1, 1], [-1, -1.000000001]]).symmetric


@pytest.mark.parametrize("sides", [5, 32])
def test_a_regular_polygon_by_its_vertices_solves_as_by_its_normals(sides):
    points = np.random.default_rng(sides).integers(0, 10**6, (10, 2))
    normals = polygon(2 * sides)[1::2] / np.cos(np.pi / sides)
    result = solve(points, Polyhedral.from_vertices(polygon(sides)))
    assert result.status == "optimal"
    best = oracle.best_cover(oracle.point_weights(points, normals))
    assert result.weight == pytest.approx(best, rel=1e-11)
