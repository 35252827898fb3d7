"""Loads and times are exact where they can be, and never too large where they cannot."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import polytour
from polytour import Capacity, Infeasible, Matrix, Schedule
from polytour.problem.cities import weights_of
from polytour.problem.constraints.base import Demand
from polytour.problem.problem import Problem
from polytour.problem.resources import MAX_AMOUNT
from polytour.reductions.instance import instance_of
from polytour.runtime.run import Run

LINE = [0, 1, 2, 3]
INF = math.inf


def instance(cities, metric, *constraints, **options):
    options = {"shortest": True, "depot": 0, "max_cycles": None} | options
    problem = Problem.of(weights_of(cities, metric), constraints=constraints, **options)
    return instance_of(problem.checked(), Run(threads=1))


def routes(*constraints, cities=LINE, metric="l1", **options):
    options = {"shortest": True, "depot": 0, "max_cycles": None} | options
    result = polytour.solve(cities, metric, constraints=constraints, certify=True, **options)
    assert result.status == "optimal"
    assert polytour.verify(result, cities, metric) == result.bound
    return sorted(map(sorted, result.named))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_route_may_be_exactly_full(dtype):
    demands = np.array([0, 0.3, 0.1, 0.2], dtype=dtype)
    assert routes(Capacity(demands, dtype(0.3))) == [[1], [2, 3]]


def test_a_route_may_not_be_over_by_its_last_digit():
    demands = [0, 5 * 10**13, 5 * 10**13, 5 * 10**13 + 1]
    assert routes(Capacity(demands, 10**14)) == [[1, 2], [3]]
    assert routes(Capacity([0, 0.5, 0.5, 0.5000000000001], 1)) == [[1, 2], [3]]


def test_thirds_fill_a_route():
    assert routes(Capacity([0, 1 / 3, 1 / 3, 1 / 3], 1)) == [[1, 2, 3]]
    assert routes(Capacity([0, 2 / 3, 1 / 3, 2 / 3], 1)) == [[1], [2, 3]]


def test_a_route_may_be_exactly_on_time_at_any_decimal_speed():
    # It takes 6 / 0.7, which is no decimal, and 0.7 / 0.7 is exactly 1.
    cities = [0, 0.7, 1.4, 2.1]
    assert routes(Schedule(service=0.1, speed=0.7, max_duration=6.3), cities=cities) == [[1, 2, 3]]
    late = Schedule(service=0.1, speed=0.7, max_duration=6.2999999999)
    assert routes(late, cities=cities) == [[1], [2, 3]]


def test_a_rounded_distance_may_be_exactly_on_time():
    triangle = [[0, 0], [3, 0], [3, 4]]
    assert routes(Schedule(max_duration=12), cities=triangle, metric="l2") == [[1, 2]]
    late = Schedule(max_duration=12 - 1e-9)
    assert routes(late, cities=triangle, metric="l2") == [[1], [2]]


def test_rounded_times_are_just_below_the_true_ones():
    points = np.random.default_rng(0).integers(1000, size=(9, 2))
    made = instance(points, "l2", Schedule(speed=0.7, max_duration=5000), depot=8)
    scale = made.scales["time"] / Fraction(7, 10)
    assert 10**12 < made.resources.latest[8] <= 10**13
    for tail, head in itertools.permutations(range(9), 2):
        squared = int(((points[tail] - points[head]) ** 2).sum()) * scale**2
        whole = int(made.resources.travel[tail, head])
        assert whole**2 <= squared < (whole + 3) ** 2


def test_times_count_from_the_opening_of_the_depot():
    epoch = 1_800_000_000
    windows = np.array([(0.5, 15), (-INF, 4.25), (7, INF), (0, 99)]) + epoch
    resources = instance(LINE, "l1", Schedule(windows, service=[9, 0.5, 0, 0])).resources
    assert resources.earliest.tolist() == [0, 13, 0, 0]
    assert resources.latest[0] == 7
    assert resources.travel[0].tolist() == [1, 3, 5, 3]


@pytest.mark.parametrize("huge", [10**9, 1e20, INF])
def test_huge_numbers_for_no_limit_or_no_way_take_no_digits(huge):
    travel = np.abs(np.subtract.outer(LINE, LINE)) / 10
    travel[3, 1] = 1e20
    windows = [(0, 0.7), (0, 0.1), (0, huge), (0, huge)]
    made = instance(LINE, "l1", Schedule(windows, travel=travel))
    assert made.scales == {"time": 10}
    assert made.resources.latest.tolist() == [1, 7, 7, 7]


def test_big_m_values_of_hubs_do_not_blur_the_times():
    hubs = polytour.Hubs([[1.5, 1e20], [2.5, 1e20]], depot=([1.5, 2.5], [0, 1e20]))
    with pytest.raises(Infeasible):
        polytour.solve(hubs, constraints=[Schedule(max_duration=7.9)])
    assert polytour.solve(hubs, constraints=[Schedule(max_duration=8)]).weight == 8


def test_no_whole_time_is_too_large_even_without_a_deadline_at_the_end():
    points = np.random.default_rng(0).random((400, 2))
    windows = np.tile([0, INF], (400, 1))
    windows[1] = 0, 1.5
    resources = instance(points, "l2", Schedule(windows, service=1)).resources
    assert resources.latest.max() <= MAX_AMOUNT
    assert resources.latest[-1] >= resources.travel.max(axis=1).sum()


def test_what_no_route_can_break_demands_nothing():
    demands = [0, 2, 3, 4]
    assert not instance(LINE, "l1", Capacity(demands, 9), Capacity(demands, INF)).demands
    assert not instance(LINE, "l1", Capacity(demands, 9), max_cycles=1).demands
    assert instance(LINE, "l1", Capacity(demands, 7), max_length=2).demands == Demand.LENGTHS
    assert Demand.LOADS in instance(LINE, "l1", Capacity(demands, 6), max_length=2).demands
    relaxed = instance(LINE, "l1", Schedule([(5, 1000)] * 4, service=3))
    assert (relaxed.demands, relaxed.symmetric) == (Demand.NOTHING, True)


def test_a_quicker_way_through_another_stop_counts():
    travel = [[0, 1, 50], [1, 0, 1], [50, 1, 0]]
    schedule = Schedule([(0, 100), (0, 100), (0, 2)], travel=travel)
    assert routes(schedule, cities=Matrix(np.ones((3, 3), dtype=int)), metric=None) == [[1, 2]]
