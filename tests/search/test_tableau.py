"""Strong branching on the tableau, against solving each child afresh."""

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


def test_with_enough_steps_it_finds_what_each_child_gains():
    rng, shifts, infeasible = np.random.default_rng(0), np.array([-3, -0.7, 0.4, 2.5, 40]), 0
    for _ in range(60):
        matrix, cost = rng.integers(-2, 4, (9, 14)), rng.uniform(-20, 100, 14)
        lower, summed = matrix.sum(axis=1) - rng.integers(0, 3, 9), rng.integers(-1, 3, 14)
        parent, expected = linprog(cost, -matrix, -lower, bounds=(0, 2)), []
        for shift in shifts:
            rows = np.vstack([matrix, np.sign(shift) * summed])
            limits = np.append(lower, np.sign(shift) * (summed @ parent.x + shift))
            child = linprog(cost, -rows, -limits, bounds=(0, 2))
            expected.append(child.fun - parent.fun if child.success else ENOUGH)
            infeasible += not child.success
        found = Run().on_own_thread(
            lambda given=(cost, matrix, lower, summed): gains_on_the_tableau(*given, shifts)
        )
        assert found == pytest.approx(expected, rel=0.01, abs=0.05)
    assert infeasible >= 60
