"""Strong branching on the tableau, against solving each child afresh."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import linprog

from polytour.runtime.run import Run
from polytour.search.highs import Outcome, Simplex
from polytour.search.rows import INFINITY, compressed
from polytour.search.tableau import Lookahead

ENOUGH = 1e4


def gains_on_the_tableau(cost, matrix, lower, summed, shifts):
    simplex = Simplex(Run())
    simplex.start(np.full(len(cost), 2))
    simplex.add_rows(lower, np.full(len(lower), INFINITY), compressed(matrix))
    simplex.set_cost(cost)
    assert simplex.optimise() == Outcome.OPTIMAL
    tableau = simplex.tableau(100).with_sums(compressed(summed[None]))
    variables = np.full(len(shifts), len(lower))
    return Lookahead(tableau).gains(variables, shifts, 60, ENOUGH)


def gains_by_solving_afresh(cost, matrix, lower, summed, shifts):
    """An infeasible child gains ENOUGH."""
    parent = linprog(cost, -matrix, -lower, bounds=(0, 2))
    gains = []
    for shift in shifts:
        rows = np.vstack([matrix, np.sign(shift) * summed])
        limits = np.append(lower, np.sign(shift) * (summed @ parent.x + shift))
        child = linprog(cost, -rows, -limits, bounds=(0, 2))
        gains.append(child.fun - parent.fun if child.success else ENOUGH)
    return gains


def test_with_enough_steps_it_finds_what_each_child_gains():
    rng = np.random.default_rng(0)
    shifts = np.array([-3, -0.7, 0.4, 2.5, 40])
    infeasible = 0
    for _ in range(60):
        matrix = rng.integers(-2, 4, (9, 14))
        cost = rng.uniform(-20, 100, 14)
        lower = matrix.sum(axis=1) - rng.integers(0, 3, 9)
        summed = rng.integers(-1, 3, 14)
        problem = (cost, matrix, lower, summed, shifts)
        expected = gains_by_solving_afresh(*problem)
        found = Run().on_own_thread(partial(gains_on_the_tableau, *problem))
        assert found == pytest.approx(expected, rel=0.01, abs=0.05)
        infeasible += expected.count(ENOUGH)
    assert infeasible >= 60
