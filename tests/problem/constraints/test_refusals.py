"""What cannot be met is explained in numbers and proved, and what makes no sense is named."""

import math
import re

import numpy as np
import pytest

import polytour
from polytour import Capacity, Infeasible, InputError, Matrix, Precedence, Schedule

INF = math.inf
NAMES = ["yard", "mill", "farm", "dock", "inn"]
PLACES = np.array([0, 1, 2, 3, 10])
ROADS = Matrix(abs(PLACES[:, None] - PLACES))
ROADS.labels = NAMES
OPEN = [(480, INF)] * 5
FLEET = {"depot": "yard", "max_cycles": None}


def windows(**own):
    return [own.get(name, window) for name, window in zip(NAMES, OPEN, strict=True)]


def without_ways(tails, heads):
    travel = ROADS.weights.astype(float)
    travel[tails, heads] = INF
    return Schedule(travel=travel)


def call(options, *constraints, **effort):
    solve = polytour.solve if "depot" in options or "max_cycles" in options else polytour.solve_path
    return solve(ROADS, shortest=True, constraints=constraints, **options, **effort)


@pytest.mark.parametrize(
    ("options", "constraint", "message"),
    [
        (
            FLEET,
            Capacity([9, 1, 2.5, 1, 1], 2),
            "'farm' has a demand of 2.5, but a route may carry only 2",
        ),
        (
            {"depot": "yard"},
            Capacity([0, 1.1, 2, 2, 1], 3),
            "add up to 6.1, and a route may carry 3, so it takes at least 3 routes, but only 1 "
            "route may be used; raise max_cycles or cycles, or give max_cycles=None",
        ),
        (
            {"depot": "yard", "cycles": 3},
            Capacity([0, 6, 6, 6, 6], 11),
            "4 stops each take more than half of the limit of 11, so it takes at least 4 routes",
        ),
        (
            {"depot": 0, "max_cycles": 2},
            Capacity([0, 5, 5, 5, 6], 10.5),
            "can fill only 10, so it takes at least 3 routes",
        ),
        ({"start": "yard"}, Capacity([0, 1, 1, 1, 1], 3), "use solve with depot=(start, end)"),
        (
            FLEET,
            Schedule(windows(inn=(480, 484)), speed=2),
            "'inn' cannot be served before 485, but its window closes at 484",
        ),
        (
            FLEET,
            Schedule(windows(yard=(480, 600), inn=(589, 595)), service=1.5),
            "'inn' cannot be served before 589, so its route ends at 600.5 at the earliest, "
            "but each route must end by 600",
        ),
        (
            {"depot": ("yard", None), "max_cycles": None},
            Schedule(service=1, max_duration=10.5),
            "ends at 11 at the earliest, but a max_duration of 10.5 ends each route by 10.5",
        ),
        (
            {"depot": ("yard", "inn")},
            Schedule(windows(inn=(600, 700)), max_duration=60),
            "no route can end before 600, but a max_duration of 60 ends each route by 540",
        ),
        (FLEET, without_ways(slice(None), 2), "no travel times lead to 'farm'"),
        (FLEET, without_ways(2, slice(None)), "no travel times lead from 'farm' to the end"),
        (
            {},
            Precedence([("mill", "farm"), ("inn", "mill"), ("farm", "inn"), ("yard", "dock")]),
            "in a circle: 'mill' before 'farm' before 'inn' before 'mill'",
        ),
        ({"depot": "yard"}, Precedence([(1, 1)]), "in a circle: 'mill' before 'mill'"),
        (
            {"start": "yard"},
            Precedence([("inn", "yard")]),
            "'inn' must come before 'yard', but the path starts there",
        ),
        (
            {"depot": ("yard", "inn")},
            Precedence([("inn", "mill")]),
            "'mill' must come after 'inn', but the route ends there",
        ),
        (
            {"depot": ("yard", "inn"), "max_cycles": 2, "fixed": [("inn", "yard")]},
            Capacity([0, 1, 1, 1, 0], 2),
            "the arc from 'yard' to 'inn' leaves no room for a stop",
        ),
        (
            {"depot": "yard"},
            Schedule(windows(mill=(481, 481), dock=(483, 483)), service=1),
            "no single route can visit every stop, given the schedule; if it takes more routes",
        ),
        (
            {"depot": "yard", "max_cycles": 2, "fixed": [("mill", "farm")]},
            Capacity([0, 2, 2, 1, 1], 3),
            "at most 2 routes can visit every stop, given the capacity and the fixed arcs",
        ),
    ],
)
def test_what_cannot_be_met_is_explained_and_certified(options, constraint, message):
    with pytest.raises(Infeasible, match=re.escape(message)) as caught:
        call(options, constraint, certify=True)
    polytour.verify(caught.value, ROADS, constraints=[constraint])


def test_a_path_of_only_its_ends_can_be_late():
    options = {"start": 0, "end": 1, "certify": True}
    assert polytour.solve_path([0, 7], "l1", **options, constraints=[Schedule(max_duration=7)])
    with pytest.raises(Infeasible, match="reaches row 1 at 7, but a max_duration of 6") as caught:
        polytour.solve_path([0, 7], "l1", **options, constraints=[Schedule(max_duration=6)])
    polytour.verify(caught.value, [0, 7], "l1")


@pytest.mark.parametrize(
    ("options", "constraints", "message"),
    [
        ({"max_cycles": 1}, [Capacity([1] * 5, 9)], "a Capacity needs a depot, or a path with"),
        ({"end": 0}, [Schedule()], "a Schedule needs a depot, or a path with a start"),
        ({"max_cycles": 1}, [Precedence([(1, 2)])], "a Precedence needs a depot or a path"),
        (FLEET, [Precedence([(1, 2)])], "a Precedence across several routes is not supported"),
        ({"depot": 0}, [Precedence([(1, 0)])], "pairs: puts a stop before the depot, 'yard'"),
        ({"depot": 0}, [Schedule(), Schedule()], "more than one Schedule is not supported"),
        (FLEET | {"method": "enumerate"}, [Schedule()], "method: the paper's algorithm has no way"),
        (FLEET, [(1, 2)], "constraints: expected a list of Capacity, Schedule and Precedence"),
        (FLEET, [Capacity([1] * 4, 9)], "demands: expected a number for each of the 5 rows, got 4"),
        (FLEET, [Capacity([0, 1, -1, 1, 1], 9)], "demands: 'farm' has -1; expected 0 or more"),
        (FLEET, [Capacity([0, 1, 1, None, 1], 9)], "demands: 'dock' has nan"),
        (FLEET, [Capacity(list("abcde"), 9)], "demands: expected real numbers"),
        (FLEET, [Capacity([1] * 5, "9")], "limit: expected a number, 0 or more, got '9'"),
        (FLEET, [Capacity([1] * 5, [9, 8])], "limit: expected a number"),
        (FLEET, [Schedule(OPEN[1:])], "windows: expected the earliest and the latest time for"),
        (FLEET, [Schedule(windows(inn=(9, 8)))], "windows: 'inn' has 9.0 to 8.0; no time lies"),
        (FLEET, [Schedule(windows(inn=(9, math.nan)))], "give an infinity for no limit"),
        (FLEET, [Schedule(np.zeros((5, 2), "datetime64[s]"))], "windows: holds dates or times"),
        (FLEET, [Schedule(service=-1)], "service: expected a number, 0 or more, got -1"),
        (FLEET, [Schedule(service=INF)], "service: expected a finite number"),
        (FLEET, [Schedule(speed=0)], "speed: expected a number above 0"),
        (FLEET, [Schedule(travel=ROADS, speed=2)], "speed: turns weights into times"),
        (FLEET, [Schedule(travel=np.ones((4, 4)))], "travel: expected 5 rows and columns"),
        (FLEET, [Schedule(travel=-np.ones((5, 5)))], "travel: 'yard', column 1 is -1.0"),
        (FLEET, [Schedule(max_duration=math.nan)], "max_duration: expected a number"),
        ({}, [Precedence([(1, 7)])], "pairs: names row 7, but the rows are 0 to 4"),
        ({}, [Precedence([("mill", "frm")])], "pairs: no city has the label 'frm'; did you mean"),
        ({}, [Precedence([1, 2])], "pairs: expected pairs of rows"),
        ({"depot": (None, 1)}, [], "depot: expected a city, or (start, end)"),
        ({"depot": (0, 1, 2)}, [], "depot: expected a city, or (start, end)"),
        ({"depot": (0, 5)}, [], "depot: is 5, but the rows are 0 to 4"),
        (
            FLEET | {"initial": [["mill", "farm"], ["dock", "inn"]]},
            [Capacity([0, 1, 1, 1.5, 1], 2)],
            "initial: has a load of 2.5 on the route that begins with 'dock'; the limit is 2",
        ),
        (
            FLEET | {"initial": [["mill", "farm"], ["inn", "dock"]]},
            [Schedule(windows(dock=(480, 490)))],
            "initial: reaches 'dock' at 497, but its window closes at 490",
        ),
        (
            {"initial": NAMES},
            [Precedence([("inn", "farm")])],
            "initial: visits 'inn' after 'farm', against a precedence",
        ),
        (
            {"start": "inn", "initial": NAMES},
            [Precedence([])],
            "initial: starts at 'yard', not at 'inn'",
        ),
    ],
)
def test_bad_input_is_refused_by_name(options, constraints, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        call(options, *constraints)
    assert not isinstance(caught.value, Infeasible)


def test_negative_weights_are_no_travel_times():
    with pytest.raises(InputError, match="from row 1 to row 0 is negative, so it is no travel"):
        polytour.solve(Matrix([[0, 1], [-1, 0]]), depot=0, constraints=[Schedule()])


def test_sizes_beyond_the_limits_are_refused():
    with pytest.raises(InputError, match="5,001 stops, and the limit for a Schedule is 5,000"):
        polytour.solve(np.arange(5002), "l1", depot=0, constraints=[Schedule()])
    with pytest.raises(InputError, match="the limit for a Precedence is 5,000"):
        polytour.solve_path(np.arange(5001), "l1", constraints=[Precedence([(0, 1)])])
    vans = [Capacity(np.ones(1_000_002), 9)]
    with pytest.raises(InputError, match="the limit for routes with a Capacity is 1,000,000"):
        polytour.solve(np.arange(1_000_002), "l1", depot=0, max_cycles=None, constraints=vans)


def test_rounded_times_of_very_different_sizes_are_refused():
    travel = np.full((5, 5), math.pi)
    travel[1, 2] = 1e20
    schedule = Schedule(windows(yard=(480, 1e20), mill=(480, 490)), travel=travel)
    with pytest.raises(InputError, match="give an infinity, and not a huge number"):
        call(FLEET, schedule)
