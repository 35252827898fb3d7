import numpy as np
import oracle
import pytest

from polytour.lengths.annealing import annealed
from polytour.runtime.run import Run


@pytest.mark.parametrize("seed", range(10))
def test_finds_the_best_cycles_of_a_small_directed_matrix(seed):
    weights = np.random.default_rng(seed).integers(0, 100, (9, 9))
    cycles = annealed(weights, np.split(np.arange(9), [2, 5]), False, 60.0, Run())
    assert [len(cycle) for cycle in cycles] == [2, 3, 4]
    assert sorted(np.concatenate(cycles)) == [*range(9)]
    best = oracle.best_division(oracle.cycle_weights(weights), lambda sizes: sizes == (2, 3, 4))
    assert oracle.weigh(weights, cycles) == best


def test_pinned_cities_stay_first():
    weights = np.random.default_rng(0).integers(0, 100, (30, 30))
    given = np.split(np.arange(30), [1, 10, 20])
    cycles = annealed(weights, given, True, 30.0, Run())
    assert [cycle[0] for cycle in cycles] == [0, 1, 10, 20]
    assert sorted(np.concatenate(cycles)) == [*range(30)]
    assert oracle.weigh(weights, cycles) > oracle.weigh(weights, given)
