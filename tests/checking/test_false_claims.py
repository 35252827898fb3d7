"""Inputs at the edges, on which `optimal` or `verify` could claim too much."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from problems import instance_for

import polytour
from polytour import Hubs, InputError, Matrix, Tunnels

INF, B = np.inf, 2.0**50
SQUARE = [[0, 0], [0, 3], [4, 3], [4, 0], [2, 5]]
DATA = Path(__file__).parents[1] / "data"


def test_floats_that_cancel_are_summed_exactly():
    weights = np.array([[0, B, B, B], [1, 0, 0, 0.9], [-B, -B, 0, -B], [0, 0, 0.7, 0]])
    result = polytour.solve(Matrix(weights), certify=True)
    assert result.weight == math.fsum(weights[result.order, np.roll(result.order, -1)])
    assert result.status == "feasible" or result.weight == 1.7
    assert polytour.verify(result, Matrix(weights)) >= 1.7
    with pytest.raises(InputError, match="claims the weight"):
        polytour.verify(replace(result, weight=1.75, bound=1.75, gap=0.0), Matrix(weights))


def test_no_cover_by_a_barred_trip():
    with pytest.raises(InputError, match="exists"):
        polytour.solve_disjoint(Hubs([[0, INF], [0, 0], [INF, 0], [0, 0], [0, 0]]), tours=2)
    with pytest.raises(InputError, match="exists"):
        polytour.solve(Hubs([[0, INF], [INF, 0]]))


def test_a_tour_and_its_reverse_are_disjoint_if_only_the_last_city_is_asymmetric():
    forward, backward = np.zeros((2, 20_001, 1), dtype=int)
    forward[-1] = 1
    tunnels = Tunnels(forward, backward)
    found = polytour.solve_disjoint(tunnels, tours=2)
    tours = [found.cycles[0], found.cycles[0][::-1]]
    assert polytour.verify(replace(found, cycles=tours, order=np.concatenate(tours)), tunnels) == 2


@pytest.mark.parametrize(
    "fields", [{"cycles": 5}, {"end": [[]]}, {"weight": "1"}, {"order": None}, {"max_cycles": 1.5}]
)
def test_fields_of_the_wrong_type(fields):
    with pytest.raises(InputError):
        polytour.verify(replace(polytour.solve_path(SQUARE, "l1"), **fields), SQUARE, "l1")


@pytest.mark.parametrize(
    "asked",
    [
        {"shortest": True},
        {"max_cycles": 2},
        {"depot": 0},
        {"fixed": [(0, 1)]},
        {"cycles": [2, 3]},
        {"path": True},
        {"tours": 2},
    ],
)
def test_a_result_for_another_question(asked):
    with pytest.raises(InputError, match="answers another problem"):
        polytour.verify(polytour.solve(SQUARE, "l1"), SQUARE, "l1", **asked)


@pytest.mark.parametrize("huge", [1e20, 1e30, np.iinfo(np.int64).max])
def test_stand_ins_give_the_answer_and_the_proof_of_infinity(huge):
    rng = np.random.default_rng(0)
    weights, is_barred = rng.integers(1, 99, (25, 25)), rng.random((25, 25)) < 0.3
    standing_in = Matrix(np.where(is_barred, huge, weights))
    result = polytour.solve(standing_in, shortest=True, certify=True)
    best = polytour.solve(Matrix(np.where(is_barred, INF, weights)), shortest=True).weight
    assert (result.status, result.weight, polytour.verify(result, standing_in)) == (
        "optimal",
        best,
        best,
    )


def test_a_stored_result_of_format_3(command):
    outcome = command(["verify", str(DATA / "roads.csv"), str(DATA / "format-3.json"), "--json"])
    assert json.loads(outcome.stdout) == {
        "valid": True,
        "weight": 39,
        "certified_bound": 39,
        "proven_optimal": True,
    }


def test_a_stand_in_on_the_diagonal_bars_a_city_from_standing_alone():
    weights = Matrix([[np.iinfo(np.int64).max, 5, 6], [5, 1, 7], [6, 7, 1]])
    assert polytour.solve(weights, shortest=True, max_cycles=None, min_length=1).weight == 11


def test_stand_ins_of_two_sizes_of_which_only_the_larger_can_be_avoided():
    weights = Matrix([[0, 1e12, 1e30], [1e30, 0, 1], [2, 1e12, 0]])
    result = polytour.solve(weights, shortest=True, certify=True)
    assert (result.status, result.weight, polytour.verify(result, weights)) == (
        "optimal",
        10**12 + 3,
        10**12 + 3,
    )


CLUSTER = list(range(10, 20))
# Each would show that one tour is as short as two, if the roots' reduced costs did not count.
FORGED_LEAVES = {
    "roots": ([["roots"]], [10**9]),
    "rooted": (
        [["rooted", CLUSTER]]
        + [["leaves", [city]] for city in range(20)]
        + [["enters", [city]] for city in CLUSTER],
        [198] + [-1] * 10 + [-100] * 10 + [-99] * 10,
    ),
}


@pytest.mark.parametrize("kind", FORGED_LEAVES)
def test_multipliers_on_roots_cannot_lift_the_bound_of_the_routes(kind):
    in_cluster = np.isin(np.arange(20), CLUSTER)
    matrix = Matrix(np.where(in_cluster[:, None] == in_cluster, 1, 100))
    best = polytour.solve(matrix, max_cycles=2, shortest=True)
    assert best.weight == 20
    rows, multipliers = FORGED_LEAVES[kind]
    certificate = {
        "model": "routes",
        "bound": -218,
        "leaving": [0] * 20,
        "entering": [0] * 20,
        "neighbours": [[] for _ in range(20)],
        "rows": rows,
        "caps": [],
        "tree": [{"shift": 0, "rows": list(range(len(rows))), "by": multipliers}],
    }
    tour = np.arange(20)
    forged = replace(
        best, order=tour, cycles=[tour], weight=218, bound=218, certificate=certificate
    )
    with pytest.raises(InputError, match="fails to close"):
        polytour.verify(forged, matrix)


def test_a_fixed_arc_keeps_its_direction_if_one_pair_of_many_is_asymmetric():
    forward = np.zeros((20_001, 2), dtype=int)
    forward[:, 1] = -1000
    backward = forward.copy()
    forward[[0, -1]] = backward[[-1, 0]] = [[10**6, 500], [10**6, -2000]]
    forward[7, 1] = backward[5, 1] = 100
    tunnels = Tunnels(forward, backward)
    result = polytour.solve(tunnels, fixed=[(5, 7)], gap=0.001)
    order = result.order.tolist()
    assert order[order.index(7) - 1] == 5
    assert result.weight == 4_000_000 <= result.bound
    backwards = result.order[::-1]
    heavier = {"weight": 4_000_200, "bound": 4_000_200, "gap": 0.0, "status": "optimal"}
    with pytest.raises(InputError, match="lacks the fixed arc"):
        polytour.verify(replace(result, order=backwards, cycles=[backwards], **heavier), tunnels)


@pytest.mark.parametrize("seed", range(12))
def test_symmetry_is_decided_as_all_pairs_would_decide_it(seed):
    """Mirrored tunnels, one that is mostly beaten, and in every other case one odd city."""
    rng = np.random.default_rng(seed)
    one, other = rng.integers(0, 99, (2, 1500, 2))
    weak = rng.integers(-60, 1, (1500, 2))
    forward = np.column_stack([one, other, weak[:, 0]])
    backward = np.column_stack([other + 15, one + 15, weak[:, 1]])
    if seed % 2:
        tail, head = rng.choice(1500, 2, replace=False)
        forward[[tail, head], :4] = backward[[tail, head], :4] = 0
        forward[tail, 4] = backward[head, 4] = 1
    weights = (forward[:, None] + backward[None]).max(axis=2)
    instance = instance_for(Tunnels(forward, backward), tours=2)
    assert instance.symmetric == np.array_equal(weights, weights.T) == (seed % 2 == 0)


@pytest.mark.usefixtures("ticking")
def test_ctrl_c_in_a_search_is_not_swallowed():
    def press_ctrl_c(progress):
        if progress.stage == "search":
            raise KeyboardInterrupt

    points = np.random.default_rng(0).random((200, 2))
    with pytest.raises(KeyboardInterrupt):
        polytour.solve(points, "l2", shortest=True, progress=press_ctrl_c, threads=1)


def one_way_ring(huge):
    """The order 0, 1, 2, 3 takes the huge arc, and then the one that is barred."""
    return np.array([[0, huge, 1, 1], [1, 0, INF, 1], [1, 1, 0, 1], [1, 1, 1, 0]])


@pytest.mark.parametrize(
    "weights",
    [
        Matrix(one_way_ring(1e20)),
        Matrix(one_way_ring(1)),
        Matrix.from_arcs([0, 1, 2, 3, 2, 0, 1], [1, 0, 3, 0, 1, 2, 3], [2**63 - 1, *[1] * 6]),
        Hubs([[1e20, 1, 1], [1, INF, 1], [INF, 1, INF], [1, 1, 1]]),
    ],
    ids=repr,
)
def test_an_initial_cover_may_take_no_barred_arc_beside_huge_ones(weights):
    with pytest.raises(InputError, match="initial: takes a barred arc, from row 1 to row 2"):
        polytour.solve(weights, shortest=True, initial=[0, 1, 2, 3])


def test_an_initial_cover_may_take_a_huge_arc():
    assert (
        polytour.solve(Matrix(one_way_ring(1e20)), shortest=True, initial=[0, 1, 3, 2]).weight == 4
    )
