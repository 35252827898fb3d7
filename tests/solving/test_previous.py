"""Planning again from an earlier plan."""

import itertools
import re
import warnings

import brute
import numpy as np
import pandas as pd
import pytest

from polytour import Hubs, InputError, InputWarning, Matrix, solve, solve_path, verify
from polytour.heuristics.repair import repaired
from polytour.problem.cities import weights_of
from polytour.problem.earlier_plan import earlier_plan
from polytour.problem.problem import Problem
from polytour.reductions.instance import instance_of
from polytour.runtime.run import Run
from polytour.solving.numbering import route_numbers

# Three stops in each of four directions from a yard. Each direction is a natural route.
ARMS = {"n": (0, 1), "e": (1, 0), "s": (0, -1), "w": (-1, 0)}
STAR = pd.DataFrame(
    [("yard", 0, 0)]
    + [
        (f"{arm}{at}", x * 10 * at, y * 10 * at) for arm, (x, y) in ARMS.items() for at in (1, 2, 3)
    ],
    columns=["name", "x", "y"],
).set_index("name")
ROUTES = {"shortest": True, "depot": "yard"}


def arms(letters):
    return [[f"{arm}{at}" for at in (1, 2, 3)] for arm in letters]


def arms_of(result):
    return ["".join(sorted({name[0] for name in route})) for route in result.named]


def random_plan(rng, call):
    """Some of the stops and two that are gone, on up to five routes, of which some may be empty."""
    rows = len(call.weights) - (call.kind == "hubs with a depot")
    stops = [row for row in rng.permutation(rows).tolist() if row != call.depot]
    kept = stops[: max(len(stops) - int(rng.integers(3)), 1)]
    visits = rng.permutation([*kept, rows, rows + 1]).tolist()
    cuts = [0, *sorted(rng.integers(len(visits), size=rng.integers(5))), len(visits)]
    return [visits[start:stop] for start, stop in itertools.pairwise(cuts)], len(kept)


def staying(cycles, plan):
    return sum(len(set(new) & set(old)) for new, old in zip(cycles, plan, strict=False))


def test_the_optimum_is_unchanged_and_no_numbering_keeps_more_stops():
    routes = [check_against_brute_force(seed) for seed in range(120)]
    assert sum(count > 1 for count in routes) >= 10


def check_against_brute_force(seed, sizes=(2, 8)):
    """Returns the number of routes, or 0 if there is no cover."""
    call = brute.random_call(seed, sizes)
    best = None if "tours" in call.options else brute.best_weight(call)
    if best is None or abs(best) > 2**60:
        return 0
    plan, kept = random_plan(np.random.default_rng(seed), call)
    about = (seed, call.kind, call.options, plan)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "cities: looks like a matrix")
        result = call.solve(call.cities, call.metric, certify=True, previous=plan, **call.options)
    brute.check_result(call, result, best, about)

    cycles = result.named
    listed = call.options.get("cycles")
    numberings = [
        each
        for each in itertools.permutations(cycles)
        if not isinstance(listed, list) or [len(cycle) for cycle in each] == listed
    ]
    most = max(staying(each, plan) for each in numberings)
    assert staying(cycles, plan) == most, about
    assert result._changes == (kept, kept - most, len(result.order) - kept, 2), about
    return len(cycles)


def test_thousands_of_routes_are_numbered_as_well_as_a_few():
    rng = np.random.default_rng(0)
    groups, size = 2000, 3  # in each group, three routes share out twelve stops
    routes, earlier = rng.integers(size, size=(2, groups, 12))
    kept = [
        (np.take(each, routes) == earlier).sum(axis=1)
        for each in itertools.permutations(range(size))
    ]
    offsets = size * np.arange(groups)[:, None]
    routes = rng.permutation(groups * size)[routes + offsets].ravel()
    earlier = (earlier + offsets).ravel()
    kinds = np.zeros(groups * size, dtype=int)
    numbers = route_numbers(routes, earlier, kinds)
    assert (numbers[routes] == earlier).sum() == np.max(kept, axis=0).sum()
    for each in numbers, route_numbers(routes, rng.permutation(earlier), kinds):
        assert sorted(each) == list(range(groups * size))


def repair_of(cities, metric, plan, **keywords):
    with Run() as run:
        problem = Problem.of(weights_of(cities, metric), **keywords)
        instance = instance_of(problem.checked(), run)
        cover = repaired(earlier_plan(plan, problem), instance, run)
        assert instance.fault(cover) is None
        return [problem.layout.rows_of(cycle).tolist() for cycle in cover.cycles()]


def test_the_repair_meets_any_limits_on_lengths():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        count = int(rng.integers(3, 60))
        depot = int(rng.integers(count)) if seed % 2 else None
        stops = [row for row in rng.permutation(count).tolist() if row != depot]
        limits = brute._random_limits(rng, len(stops))
        keywords = {"max_cycles": None, "depot": depot} | limits
        try:
            Problem.of(weights_of(np.zeros(count), "l1"), **keywords).checked()
        except InputError:
            continue
        plan = np.array_split(stops[: rng.integers(1, count)], rng.integers(1, 7))
        cycles = repair_of(rng.random((count, 2)), "l2", plan, **keywords)
        assert sorted(itertools.chain(*cycles)) == sorted(stops)


def test_the_repair_puts_each_stop_where_it_costs_least():
    line = [0, 10, 20, 30, 40, 25]
    path = {"path": True, "shortest": True}
    assert repair_of(line, "l1", [0, 1, 2, 9, 3, 4], **path) == [[0, 1, 2, 5, 3, 4]]
    assert repair_of(line, "l1", [0, 1, 2, 3, 4], **path, start=4) == [[4, 3, 5, 2, 1, 0]]
    (kept_whole,) = repair_of(line, "l1", [0, 1, 2, 3, 4], **path, fixed=[(2, 3)])
    assert kept_whole.index(3) - kept_whole.index(2) == 1

    # The route that is too long gives up the stop that is out of its way.
    plan = [[1, 2, 5, 3], [4, 6]]
    limits = {"depot": 0, "max_cycles": 2, "max_length": 3}
    routes = repair_of(STAR[:7].to_numpy(), "l2", plan, shortest=True, **limits)
    assert routes == [[1, 2, 3], [4, 5, 6]]

    closed = abs(np.subtract.outer(line, line)).astype(float)
    closed[1, 2] = np.inf
    (detour,) = repair_of(Matrix(closed), None, [0, 1, 2, 5, 3, 4], **path)
    assert (1, 2) not in itertools.pairwise(detour)


def test_with_no_time_the_answer_is_the_repaired_plan():
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    place = np.random.default_rng(0).permutation(300)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])[place]
    ring = np.argsort(place)
    result = solve(circle, "l2", shortest=True, previous=ring[ring < 295], time_limit=0)
    assert result.weight == pytest.approx(600 * np.sin(np.pi / 300))
    assert result._changes == (295, 0, 5, 0)


def test_a_plan_that_is_still_optimal_comes_back_as_it_was():
    flat = Matrix(np.ones((8, 8), dtype=int))
    plan = [[5, 1, 7], [2, 6, 0, 4, 3]]
    assert solve(flat, cycles=2, previous=plan).named == plan
    assert solve(flat, cycles=2, previous=plan, certify=True).named == plan


def test_routes_keep_their_numbers_and_direction_when_stops_come_and_go():
    before = solve(STAR, "l2", **ROUTES, cycles=4, balanced=True, previous=arms("swne"))
    assert before.named == arms("swne")
    after = STAR.drop("w2")[::-1].copy()
    after.loc["n4"] = (0, 40)
    for previous in before, before.named:
        result = solve(
            after, "l2", **ROUTES, cycles=4, max_length=4, min_length=2, previous=previous
        )
        assert arms_of(result) == list("swne")
        assert str(result._changes) == "0 of 11 stops changed route; 1 added, 1 cancelled"

    corners = [[0, 0], [9, 0], [12, 5], [9, 9], [0, 9], [-3, 5]]
    assert solve(corners, "l2", shortest=True, previous=[3, 2, 1, 5, 0, 4]).named == [
        [3, 2, 1, 0, 5, 4]
    ]


def test_a_van_is_added_or_taken_away():
    north, east, south, west = arms("nesw")
    added = solve(
        STAR,
        "l2",
        **ROUTES,
        cycles=4,
        max_length=3,
        previous=[west, south + east[:1], north + east[1:]],
    )
    assert arms_of(added) == list("wsne")
    assert added._changes.moved == 3

    # The numbers have no gap, so the last route takes the one that has become free.
    fewer = solve(STAR.drop(east), "l2", **ROUTES, cycles=3, max_length=3, previous=arms("ewsn"))
    assert arms_of(fewer) == list("nws")
    assert fewer._changes == (9, 3, 0, 3)


def test_listed_lengths_keep_their_order_but_balanced_ones_follow_the_routes():
    stops = STAR.drop(["w1", "w2", "w3", "e1"])
    balanced = {**ROUTES, "cycles": 3, "balanced": True}
    result = solve(stops, "l2", **balanced, previous=arms("esn"), certify=True)
    assert arms_of(result) == list("esn")
    assert verify(result, stops, "l2", **balanced) == result.bound

    listed = solve(stops, "l2", **ROUTES, cycles=[3, 3, 2], previous=arms("esn"))
    assert arms_of(listed) == list("nse")


def test_hubs_follow_their_routes():
    costs = np.array([[1, 50], [2, 50], [50, 1], [50, 2]])
    for plan, hubs in ([[0, 1], [2, 3]], [0, 0, 1, 1]), ([[2, 3], [0, 1]], [1, 1, 0, 0]):
        assert solve(Hubs(costs), cycles=2, previous=plan).hubs.tolist() == hubs


def test_a_frame_without_names_is_matched_by_its_index():
    frame = STAR.reset_index(drop=True)
    options = {"shortest": True, "depot": 0, "cycles": 4, "max_length": 3}
    before = solve(frame, "l2", **options)
    after = solve(frame.drop(2), "l2", **options, previous=before)
    assert after._changes == (11, 0, 0, 1)


def test_stops_that_share_a_label_are_paired_in_order():
    frame = STAR.rename(index=lambda name: name[0])
    options = {"shortest": True, "depot": "y", "cycles": 4, "max_length": 3}
    before = solve(frame, "l2", **options)
    assert solve(frame[:-1], "l2", **options, previous=before)._changes == (11, 0, 0, 1)


def test_routes_may_list_their_depot_or_an_earlier_one():
    options = {**ROUTES, "cycles": 4, "max_length": 3}
    closed = [["yard", *route, "yard"] for route in arms("wnse")]
    moved = [["old yard", *route] for route in arms("wnse")]
    joined = [name for route in arms("wnse") for name in ["yard", *route]]
    for plan in closed, moved, joined:
        result = solve(STAR, "l2", **options, previous=plan)
        assert (result.named, result._changes) == (arms("wnse"), (12, 0, 0, 0))


def test_beside_initial_it_still_gives_the_numbers():
    options = {**ROUTES, "cycles": 4, "max_length": 3}
    result = solve(STAR, "l2", **options, initial=arms("nesw"), previous=arms("sw"))
    assert arms_of(result)[:2] == ["s", "w"]
    assert result._initial_weight == 240
    with pytest.raises(InputError, match="initial: never visits 'n1'"):
        solve(STAR, "l2", **options, initial=arms("esw"), previous=arms("sw"))


def test_integer_labels_are_not_mistaken_for_rows_in_silence():
    frame = pd.DataFrame({"id": [1, 2, 3, 4], "x": [0, 5, 2, 9]})
    result = solve_path(frame, "l1")
    with pytest.warns(InputWarning, match="previous: an integer is always a row"):
        solve_path(frame, "l1", previous=result.named)
    with pytest.raises(InputError, match="give the label 101 as text"):
        solve_path(frame.assign(id=frame.id + 100), "l1", previous=[101, 102])


@pytest.mark.parametrize(
    ("previous", "message"),
    [
        ("plan.csv", "expected a result"),
        (3, "expected a result"),
        ([[0, 1], 2], "expected a result"),
        ([0.5, 1], "expected a result"),
        ([[[0, 1]]], "expected a result"),
        ({0: [1, 2]}, "expected a result"),
        (pd.DataFrame([[0, 1], [2, 3]]), "expected a result"),
        ([], "has none of these cities"),
        ([7, 8], "has none of these cities"),
        ([0, -1], "visits row -1, but rows count from 0"),
        ([[0, 1], [2, 1]], "visits row 1 more than once"),
        (["A", "B"], "has labels, but the cities have none"),
    ],
)
def test_a_bad_plan_is_refused(previous, message):
    with pytest.raises(InputError, match=re.escape(f"previous: {message}")):
        solve([0, 4, 9, 2], "l1", previous=previous)
