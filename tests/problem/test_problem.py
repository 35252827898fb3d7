"""One `Problem` goes from the call to the result, its file and `verify`."""

import dataclasses
import pickle

import numpy as np
import pytest

import polytour
from polytour import InputError, Matrix
from polytour.errors import with_names
from polytour.io.proofs import read_result
from polytour.io.results import Options, to_json
from polytour.problem.cities import weights_of
from polytour.problem.problem import KEYWORDS, Problem
from polytour.problem.result import stated_problem

POINTS = np.random.default_rng(0).integers(100, size=(9, 2))
CALLS = [
    (polytour.solve, {}),
    (polytour.solve, {"max_cycles": None, "min_length": 3, "shortest": True}),
    (polytour.solve, {"max_cycles": 4, "max_length": 4}),
    (polytour.solve, {"cycles": 2}),
    (polytour.solve, {"cycles": [2, 4, 3], "fixed": [(3, 1)]}),
    (polytour.solve, {"cycles": 3, "balanced": True, "depot": 4, "fixed": [(4, 8)]}),
    (polytour.solve_path, {"end": 2, "fixed": [(0, 1)]}),
    (polytour.solve_disjoint, {"tours": 2}),
]


def plain(problem):
    return {name: np.asarray(value).tolist() for name, value in problem.keywords().items()}


@pytest.mark.parametrize(("solve", "keywords"), CALLS)
def test_a_result_file_holds_the_whole_problem(solve, keywords, tmp_path):
    result = solve(POINTS, "l1", **keywords)
    depot = {"row": keywords["depot"]} if "depot" in keywords else None
    path = tmp_path / "result.json"
    path.write_text(to_json(result, Options(metric="l1", depot=depot)))
    stored, _ = read_result(str(path))
    assert plain(stated_problem(stored, weights_of(POINTS, "l1"))) == plain(result._problem)
    assert polytour.verify(stored, POINTS, "l1", **keywords) == polytour.verify(
        result, POINTS, "l1"
    )


def test_every_keyword_of_a_problem_is_tried_above():
    tried = {name for _, keywords in CALLS for name in keywords}
    assert set(KEYWORDS) - tried == {"path", "start", "constraints"}  # those have their own tests


def test_a_problem_cannot_be_changed_even_through_the_lists_that_were_given():
    lengths = [4, 5]
    fixed = np.array([[0, 1]])
    result = polytour.solve(POINTS, "l1", cycles=lengths, fixed=fixed)
    lengths.reverse()
    fixed[0] = 7, 8
    assert plain(result._problem)["cycles"] == [4, 5]
    assert plain(result._problem)["fixed"] == [[0, 1]]
    with pytest.raises(dataclasses.FrozenInstanceError):
        result._problem.sense = 1


def test_a_result_does_not_keep_the_weights():
    weights = Matrix(np.random.default_rng(0).integers(99, size=(300, 300)))
    result = polytour.solve(weights, gap=0.5)
    assert len(pickle.dumps(result)) < weights.weights.nbytes / 10


def test_checking_a_problem_twice_changes_nothing():
    weights = weights_of(POINTS, "l1")
    problem = Problem.of(weights, max_cycles=None, cycles=2, balanced=True, depot=np.int8(3))
    once = problem.checked()
    assert once.layout == problem.layout
    assert plain(once.checked()) == plain(once)
    assert plain(once)["cycles"] == [4, 4]


BARRED = Matrix([[0, 1, 1, 1], [1, 0, -np.inf, 1], [1, 1, 0, 1], [1, 1, 1, 0]])


@pytest.mark.parametrize(
    ("keywords", "argument", "rows"),
    [
        ({"fixed": [(1, 2)]}, "fixed", (1, 2)),
        ({"fixed": [(1, 2)], "depot": 0}, "fixed", (1, 2)),
        ({"fixed": [(3, 0), (3, 1)]}, "fixed", (3,)),
        ({"initial": [0, 1, 2, 3]}, "initial", (1, 2)),
        ({"initial": [0, 1, 3]}, "initial", (2,)),
        ({"initial": [0, 2, 1, 3], "fixed": [(3, 2)]}, "initial", (3, 2)),
        ({"min_length": 9}, "min_length", ()),
    ],
)
def test_an_error_carries_its_argument_and_its_rows(keywords, argument, rows):
    with pytest.raises(InputError) as caught:
        polytour.solve(BARRED, **keywords)
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert (error.argument, error.rows) == (argument, rows)
        assert all(f"row {row}" in str(error) for row in rows)
        renamed = str(with_names(error, lambda row: f"{{city {row}}}"))
        assert all(f"{{city {row}}}" in renamed for row in rows)
