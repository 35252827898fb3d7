"""The handler of fixed arcs."""

import numpy as np
import pytest

from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.fixed_arcs import FixedArcsHandler
from polytour.models.handlers.support import Support
from polytour.problem.cover import Arcs, Cover
from polytour.search.dual_bound import DualBound
from polytour.search.model import LpSolution

COUNT = 4
FIXED = Arcs.of(np.array([[0, 1], [2, 3]]))
COLUMNS = ArcColumns(np.arange(COUNT**2), COUNT)


@pytest.mark.parametrize(
    ("tour", "symmetric", "is_obeyed"),
    [
        ([0, 1, 2, 3], False, True),
        ([0, 1, 3, 2], False, False),
        ([0, 1, 3, 2], True, True),
        ([0, 2, 1, 3], True, False),
    ],
)
def test_its_rows_and_its_test_agree_on_a_tour(tour, symmetric, is_obeyed):
    handler = FixedArcsHandler(FIXED, np.full(len(FIXED.tails), symmetric), COUNT, symmetric)
    ids = Cover.of([np.array(tour)]).arcs().ids(COUNT, symmetric=False)
    rows = handler.rows(handler.permanent_rows(), COLUMNS)
    violations = rows.violations(np.bincount(ids, minlength=COUNT**2))
    assert (violations <= 0).all() == is_obeyed
    assert handler.is_obeyed(Support.of(LpSolution(ids, np.ones(COUNT)), COUNT)) == is_obeyed


def test_its_terms_in_pricing_are_what_its_rows_add_to_the_reduced_costs():
    handler = FixedArcsHandler(FIXED, np.full(len(FIXED.tails), False), COUNT, symmetric=False)
    rows = handler.rows(handler.permanent_rows(), COLUMNS)
    multipliers = np.array([5, 7])
    reduced = -(multipliers @ rows.matrix)
    bound = DualBound(scaled=0, shift=0, reduced=reduced, keys=rows.keys, multipliers=multipliers)
    amounts, ids = handler.column_terms(bound)
    assert ids.tolist() == np.flatnonzero(reduced).tolist() == handler.permanent_columns().tolist()
    assert amounts.tolist() == reduced[ids].tolist()
