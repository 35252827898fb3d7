"""The searches for cuts, against trying everything."""

import itertools

import numpy as np

from polytour.runtime.run import Run
from polytour.search.rows import INFINITY, RowKey, Rows, compressed
from polytour.search.separators.dominoes import domino_cuts, domino_rows
from polytour.search.separators.halvings import halvings
from polytour.search.separators.subtours import violated_sets
from polytour.search.separators.zero_half import zero_half_cuts
from polytour.search.support_graph import SupportGraph

# Every set of seven vertices that leaves out vertex 0.
SIDES = np.array([(False, *rest) for rest in itertools.product([False, True], repeat=6)])


def random_graph(rng):
    edges = np.array(list(itertools.combinations(range(7), 2)))
    edges = edges[rng.random(len(edges)) < 0.5]
    return edges, rng.choice([0.25, 0.5, 1], len(edges))


def test_a_light_set_is_found_whenever_there_is_one():
    rng = np.random.default_rng(0)
    found_some = 0
    for _ in range(300):
        edges, weights = random_graph(rng)
        credit = rng.choice([0, 0, 1.0], 7)
        is_cut = SIDES[:, edges[:, 0]] != SIDES[:, edges[:, 1]]
        first_members = SIDES.argmax(axis=1)
        borders = is_cut @ weights + credit[first_members]
        light = {tuple(np.flatnonzero(side)) for side in SIDES[1:][borders[1:] < 2]}

        vertices = np.arange(7)
        sets = violated_sets(edges, weights, vertices, credit, is_sink=vertices == 0)
        found = {tuple(members) for members in sets}
        assert found <= light
        assert bool(found) == bool(light)
        if found:
            found_some += 1
    assert 50 < found_some < 290


def test_every_halving_that_leaves_little_uncut_is_found():
    rng = np.random.default_rng(1)
    compared = 0
    for _ in range(300):
        edges, weights = random_graph(rng)
        is_uncut = SIDES[:, edges[:, 0]] == SIDES[:, edges[:, 1]]
        expected = SIDES[is_uncut @ weights < 2]
        if 0 < len(expected) < 14:
            sides, _ = halvings(*edges.T, weights, 7)
            assert sorted(sides.tolist()) == expected.tolist()
            compared += 1
    assert compared > 100


def test_zero_half_cuts_cut_off_the_point_and_no_whole_solution():
    rng = np.random.default_rng(2)
    cuts = 0
    wholes = np.array(list(itertools.product(range(3), repeat=6)))
    for _ in range(500):
        matrix = rng.integers(-1, 3, (5, 6))
        values = rng.integers(0, 5, 6) / 2
        lower = np.floor(matrix @ values).astype(int)
        rows = Rows([RowKey("given")] * 5, compressed(matrix), lower, np.full(5, INFINITY))
        found = zero_half_cuts(rows, np.full(6, 2), values, values, itertools.count(), Run())
        if found:
            solutions = wholes[(wholes @ matrix.T >= lower).all(axis=1)]
            assert (found.rows.matrix @ values < found.rows.lower).all()
            assert (solutions @ found.rows.matrix.T >= found.rows.lower).all()
            cuts += len(found.rows.keys)
    assert cuts > 200


def uses_by_every_tour(count):
    """For each tour, how often it uses each edge, in the order of `triu_indices`."""
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, count))])
    used = np.zeros((len(tours), count, count), dtype=np.int8)
    used[np.arange(len(tours))[:, None], tours, np.roll(tours, 1, axis=1)] = 1
    return (used + used.transpose(0, 2, 1))[:, *np.triu_indices(count, 1)]


def cuts_at(values, count):
    tails, heads = np.triu_indices(count, 1)
    used = values > 0
    keys = domino_cuts(SupportGraph.of(tails[used], heads[used], values[used], count), Run())
    return domino_rows(keys, tails, heads, count) if keys else None


def test_domino_cuts_cut_off_the_point_and_no_tour():
    rng = np.random.default_rng(3)
    tours = uses_by_every_tour(8)
    for _ in range(100):
        # Two triangles of halves, joined by three paths, and so little of a tour that the comb
        # is still violated.
        name = rng.permutation(8)
        values = np.zeros((8, 8))
        values[[0, 1, 2, 3, 4, 5], [1, 2, 0, 4, 5, 3]] = 0.5
        values[[0, 6, 1, 7, 2], [6, 3, 7, 4, 5]] = 1
        values = (values + values.T)[np.ix_(name, name)][np.triu_indices(8, 1)]
        values += rng.uniform(0, 0.1) * (rng.choice(tours) - values)
        rows = cuts_at(values, 8)
        assert (rows.matrix @ values < rows.lower).all()
        assert (rows.matrix @ tours.T >= rows.lower[:, None]).all()


def test_no_domino_cut_is_found_among_tours():
    rng = np.random.default_rng(4)
    tours = uses_by_every_tour(8)
    for _ in range(100):
        assert cuts_at(rng.dirichlet(np.ones(3)) @ rng.choice(tours, 3), 8) is None
