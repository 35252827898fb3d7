"""The crossover of two sets of moves, and the selection of the cheapest that it builds on."""

import numpy as np

from polytour.tunnels.crossover import crossed
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.pricing import cheapest_of_each


def four_swaps():
    """Moves 2i and 2i + 1 are a swap. Two join the tunnels 0 and 1, and two the tunnels 2 and 3."""
    home = np.array([0, 1, 0, 1, 2, 3, 2, 3])
    return PooledGraph(
        tunnels=4,
        symmetric=False,
        undirected=False,
        halves=None,
        city=np.arange(8),
        size=np.ones(8, dtype=int),
        home=np.repeat(home, 2),
        capacity=np.tile([1, 0], 8),
        slot=2 * np.arange(8),
        port=np.array([1, 0, 1, 0, 3, 2, 3, 2]),
        loss=np.array([1, 1, 5, 5, 7, 7, 2, 2]),
        step=1,
    )


def test_takes_the_better_of_each_part_if_that_is_a_cover():
    graph = four_swaps()
    one = np.array([0, 1, 4, 5])
    other = np.array([2, 3, 6, 7])
    for parents in [(one, other), (other, one)]:
        if_allowed = crossed(graph, *parents, is_cover=lambda moves: True, max_tries=12)
        if_refused = crossed(graph, *parents, is_cover=lambda moves: False, max_tries=12)
        assert if_allowed.tolist() == [0, 1, 6, 7]
        assert if_refused.tolist() == [2, 3, 6, 7]


def test_leaving_out_moves_notes_the_least_of_their_losses():
    graph = four_swaps().only(np.array([0, 1, 6, 7]))
    assert (graph.loss.tolist(), graph.missing_loss) == ([1, 1, 2, 2], 5)
    assert graph.only(np.arange(4)).missing_loss == 5
    assert graph.only(np.arange(2)).missing_loss == 2


def test_the_cheapest_of_each_key_equal_a_sort():
    rng = np.random.default_rng(0)
    for size, count in [(0, 1), (50, 0), (50, 1), (500, 4), (50, 99)]:
        keys = rng.integers(9, size=size)
        costs = rng.permutation(size) - 20
        expected = []
        for at in np.argsort(costs).tolist():
            cheaper_of_same_key = np.sum((keys == keys[at]) & (costs < costs[at]))
            if cheaper_of_same_key < count:
                expected.append(at)
        assert cheapest_of_each(keys, costs, count).tolist() == expected
