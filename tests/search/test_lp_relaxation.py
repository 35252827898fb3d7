"""The bounds that rest on HiGHS are true, and as tight as integers allow."""

import numpy as np
import oracle
import pytest

import polytour
from polytour.runtime.run import Run
from polytour.search.highs import Outcome, Simplex
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.model import Columns
from polytour.search.rows import INFINITY, RowKey, Rows, compressed


class AtLeastOne:
    """A model with a single row."""

    def initial_rows(self):
        return [RowKey("any")]

    def rows(self, keys, ids):
        return Rows(keys, compressed(np.ones((1, len(ids)))), np.array([1]), np.array([INFINITY]))


def at_least_one_of(costs):
    columns = Columns(np.arange(len(costs)), np.array(costs), np.ones(len(costs), dtype=np.int64))
    return LpRelaxation(AtLeastOne(), columns, None, Run())


@pytest.mark.parametrize("size", [10, 2**40, 2**58])
def test_tells_apart_costs_that_floats_cannot(size):
    lp = at_least_one_of([size + 3, size + 1, size + 2])
    assert lp.solve({}, size).bound.loss == size + 1
    solved = lp.solve({}, size + 1)
    assert (solved.bound.loss, solved.values.tolist()) == (size + 1, [0, 1, 0])


def test_proves_infeasibility_and_brings_in_columns_that_prevent_it():
    lp = at_least_one_of(range(1, 501))
    assert lp.solve(dict.fromkeys(range(400), (0, 0)), 10**6).bound.loss == 401
    assert lp.solve(dict.fromkeys(range(500), (0, 0)), 10**6).bound.is_farkas


def test_losses_that_differ_only_in_their_last_digits():
    rng = np.random.default_rng(0)
    for _ in range(60):
        points = rng.integers(0, 2, (10, 3)) * 10**16 + rng.integers(0, 5, (10, 3))
        result = polytour.solve(points, "l1")
        best = oracle.best_cover(oracle.point_weights(points, "l1"))
        assert (result.status, result.weight) == ("optimal", best)


def test_the_answer_is_right_even_if_highs_gives_nothing(monkeypatch):
    monkeypatch.setattr(Simplex, "optimise", lambda *_: Outcome.FAILED)
    forward = [[9, 1], [8, 3], [2, 7]]
    backward = [[9, 2], [7, 1], [4, 9]]
    result = polytour.solve(polytour.Tunnels(forward, backward))
    best = oracle.best_cover(oracle.tunnel_weights(np.array(forward), np.array(backward), False))
    assert (result.status, result.weight) == ("optimal", best)
    assert polytour.verify(result, polytour.Tunnels(forward, backward)) > best
