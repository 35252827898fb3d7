"""A result carries its constraints and its ends, and the checker holds it to them."""

import json
import math
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import polytour
from polytour import Capacity, InputError, Matrix, Precedence, Schedule
from polytour.checking import Rejected, check
from polytour.problem.cities import weights_of
from polytour.problem.problem import Problem
from polytour.reductions.timetable import timetables
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.verifying.statements import problem_record, statement_of

INF = math.inf
LINE = [0, 1, 2, 5, -3]
VANS = Capacity([math.nan, 0.1, 0.2, 0.3, 0.4], 0.6)
TIMES = Schedule([(8, 99), (None, 50), (20, INF), (0, 11), (0, 90)], service=0.1, speed=2)
TABLE = np.abs(np.subtract.outer(LINE, LINE)).astype(float)
TABLE[1, 2] = INF
CALLS = [
    (polytour.solve, {"depot": 0, "max_cycles": None, "constraints": [TIMES, VANS]}),
    (polytour.solve, {"depot": (0, None), "cycles": 2}),
    (polytour.solve, {"depot": (0, 2)}),
    (polytour.solve, {"depot": (4, 3), "constraints": [Schedule(travel=TABLE, max_duration=30)]}),
    (polytour.solve_path, {"constraints": [Precedence([(2, 4)]), Precedence([(4, 1)])]}),
]


@pytest.mark.parametrize(("solve", "options"), CALLS)
def test_saving_and_pickling_keep_the_whole_problem(solve, options, tmp_path):
    result = solve(LINE, "l1", shortest=True, certify=True, **options)
    path = tmp_path / "result.json"
    polytour.save(path, result, LINE, "l1")
    record = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert record["format"] == 5
    for copy in polytour.load(path), pickle.loads(pickle.dumps(result)):
        assert copy.named == result.named
        assert polytour.verify(copy, LINE, "l1") == result.weight
        assert polytour.verify(copy, LINE, "l1", **options) == result.weight


def test_the_result_keeps_its_own_copy_of_the_numbers():
    demands = np.array([0, 1, 1, 1, 1])
    result = polytour.solve(LINE, "l1", depot=0, cycles=2, constraints=[Capacity(demands, 2)])
    demands[:] = 9
    polytour.verify(result, LINE, "l1", constraints=[Capacity([7, 1, 1, 1, 1], 2.0)])


@pytest.mark.parametrize(
    "asked",
    [
        {"constraints": None},
        {"constraints": [VANS]},
        {"constraints": [TIMES, replace(VANS, limit=0.7)]},
        {"constraints": [replace(TIMES, service=0.2), VANS]},
        {"depot": (0, None)},
    ],
)
def test_verify_compares_the_question(asked):
    _, options = CALLS[0]
    result = polytour.solve(LINE, "l1", shortest=True, **options)
    with pytest.raises(InputError, match="answers another problem"):
        polytour.verify(result, LINE, "l1", **asked)


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (Capacity([0, 0.1, 0.2, 0.3, 0.4], 0.9999999999999), "has a load of 1 on the route"),
        (Schedule(max_duration=15.99999999), "ends a route after row 4 at 16, but must"),
        (Schedule([(0, 99)] * 3 + [(0, 4.9), (0, 99)]), "reaches row 3 at 5, but its window"),
        (Schedule(travel=TABLE), "goes from row 1 to row 2, which has no travel time"),
        (Precedence([(3, 2)]), "does not visit row 3 before row 2"),
    ],
)
def test_the_checker_tests_the_cover_itself(constraint, message):
    weights = weights_of(LINE, "l1")
    result = polytour.solve(LINE, "l1", shortest=True, depot=0, certify=True)
    statement = statement_of(result, weights, Run())
    statement["answer"]["order"] = np.array([1, 2, 3, 4])
    assert check(statement).is_optimal
    problem = Problem.of(weights, shortest=True, depot=0, constraints=[constraint]).checked()
    with pytest.raises(Rejected, match=message):
        check(statement | {"problem": problem_record(problem)})


def test_tables_with_names_are_matched_with_the_cities():
    names = ["yard", "mill", "farm", "dock", "inn"]
    stops = pd.DataFrame({"x": LINE}, index=names)
    backwards = names[::-1]
    travel = pd.DataFrame(TABLE, names, names).loc[backwards, backwards]
    windows = pd.DataFrame([(0, 99), (0, 99), (0, 2), (0, 99), (0, 99)], names).loc[backwards]
    demands = pd.Series([0, 1, 2, 3, 4], names)[backwards]
    named = [Capacity(demands, 6), Schedule(windows, demands, travel)]
    options = {"shortest": True, "depot": ("yard", None), "max_cycles": None}
    result = polytour.solve(stops, "l1", constraints=named, **options)
    plain = [Capacity(range(5), 6), Schedule(windows.loc[names].to_numpy(), range(5), TABLE)]
    polytour.verify(result, stops, "l1", constraints=plain)
    polytour.verify(result, stops, "l1", constraints=named, **options)
    assert sorted(result.named) == [["farm", "dock"], ["inn"], ["mill"]]


def test_sparse_travel_times_bar_what_they_lack():
    travel = sparse.coo_array(([1] * 5, ([0, 2, 4, 1, 3], [2, 4, 1, 3, 0])))
    result = polytour.solve(LINE, "l1", depot=0, constraints=[Schedule(travel=travel)])
    assert result.named == [[2, 4, 1, 3]]


def test_a_tuple_that_is_a_label_is_one_depot():
    grid = Matrix(nx.grid_2d_graph(2, 3))
    assert len(polytour.solve(grid, depot=(0, 1)).order) == 5
    assert polytour.solve(grid, depot=((0, 0), (1, 0))).named == [[(0, 1), (0, 2), (1, 2), (1, 1)]]


def test_each_visit_has_its_load_and_times():
    _, options = CALLS[0]
    result = polytour.solve(LINE, "l1", shortest=True, previous=[[3, 2, 1], [4]], **options)
    assert result.named == [[3, 2, 1], [4]]
    (loads,), clock = timetables(result, weights_of(LINE, "l1"), Run())
    assert loads.so_far.tolist() == [0, 0.3, 0.5, 0.6, 0, 0.4]
    assert loads.of_route.tolist() == [0.6, 0.4]
    assert clock.arrival.tolist() == [8, 10.5, 12.1, 20.6, 8, 9.5]
    assert clock.wait.tolist() == [0, 0, 7.9, 0, 0, 0]
    assert clock.departure.tolist() == [8, 10.6, 20.1, 20.7, 8, 9.6]
    assert clock.finish.tolist() == [21.2, 11.1]


def test_the_effort_is_bounded_unless_a_gap_is_given():
    rng = np.random.default_rng(0)
    points = rng.integers(100, size=(14, 2))
    vans = [Capacity(rng.integers(1, 9, 14), 15)]
    options = {"shortest": True, "depot": 0, "max_cycles": None, "constraints": vans}
    options["_params"] = Params(constrained_steps=1000)
    assert polytour.solve(points, "l1", **options).status == "feasible"
    assert polytour.solve(points, "l1", gap=0, **options).status == "optimal"
