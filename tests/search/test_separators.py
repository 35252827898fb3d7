"""The searches for cuts, against trying everything."""

import itertools

import numpy as np

from polytour.runtime.run import Run
from polytour.search.rows import INFINITY, RowKey, Rows, compressed
from polytour.search.separators.halvings import halvings
from polytour.search.separators.subtours import violated_sets
from polytour.search.separators.zero_half import zero_half_cuts

SIDES = np.array([(False, *rest) for rest in itertools.product([False, True], repeat=6)])


def random_graph(rng):
    edges = np.array([*itertools.combinations(range(7), 2)])
    edges = edges[rng.random(len(edges)) < 0.5]
    return edges, rng.choice([0.25, 0.5, 1], len(edges))


def test_a_light_set_is_found_whenever_there_is_one():
    rng, found_some = np.random.default_rng(0), 0
    for _ in range(300):
        (edges, weights), credit = random_graph(rng), rng.choice([0, 0, 1.0], 7)
        borders = (SIDES[:, edges[:, 0]] != SIDES[:, edges[:, 1]]) @ weights + credit[
            SIDES.argmax(1)
        ]
        light = {tuple(np.flatnonzero(side)) for side in SIDES[1:][borders[1:] < 2]}
        found = {
            *map(tuple, violated_sets(edges, weights, np.arange(7), credit, np.arange(7) == 0))
        }
        assert found <= light
        assert bool(found) == bool(light)
        found_some += bool(found)
    assert 50 < found_some < 290


def test_every_halving_that_leaves_little_uncut_is_found():
    rng, compared = np.random.default_rng(1), 0
    for _ in range(300):
        edges, weights = random_graph(rng)
        expected = SIDES[(SIDES[:, edges[:, 0]] == SIDES[:, edges[:, 1]]) @ weights < 2]
        if 0 < len(expected) < 14:
            assert sorted(halvings(*edges.T, weights, 7)[0].tolist()) == expected.tolist()
            compared += 1
    assert compared > 100


def test_parity_cuts_cut_off_the_point_and_no_whole_solution():
    rng, cuts = np.random.default_rng(2), 0
    wholes = np.array([*itertools.product(range(3), repeat=6)])
    for _ in range(500):
        matrix, values = rng.integers(-1, 3, (5, 6)), rng.integers(0, 5, 6) / 2
        lower = np.floor(matrix @ values).astype(int)
        rows = Rows([RowKey("given")] * 5, compressed(matrix), lower, np.full(5, INFINITY))
        if found := zero_half_cuts(rows, np.full(6, 2), values, 0, Run()):
            solutions = wholes[(wholes @ matrix.T >= lower).all(axis=1)]
            assert (found.rows.matrix @ values < found.rows.lower).all()
            assert (solutions @ found.rows.matrix.T >= found.rows.lower).all()
            cuts += len(found.rows.keys)
    assert cuts > 200
