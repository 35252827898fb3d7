"""Crossover of two tours, and the restarts that use it."""

import numpy as np
import pytest

import polytour
from polytour.heuristics.costs import table_costs
from polytour.heuristics.crossover import crossover
from polytour.problem.cover import Cover
from polytour.runtime.run import Run


def length(tour, costs):
    return costs[tour, np.roll(tour, 1)].sum()


def child_of(tour, donor, costs):
    return crossover(Cover.of([tour]), Cover.of([donor]), table_costs(-costs), Run()).order


def test_each_parent_gives_the_part_that_it_has_right():
    apart = abs(np.arange(16) - np.arange(16)[:, None])
    ring = np.minimum(apart, 16 - apart)
    one = np.arange(16)
    one[2:6] = [5, 4, 3, 2]
    other = np.arange(16)
    other[10:14] = [13, 12, 11, 10]
    assert length(one, ring) == length(other, ring) == 22
    assert length(child_of(one, other, ring), ring) == 16


@pytest.mark.parametrize("count", [3, 4, 9, 60])
def test_the_child_is_a_tour_and_no_worse(count):
    rng = np.random.default_rng(count)
    for _ in range(200):
        costs = rng.integers(0, 50, (count, count))
        costs = costs + costs.T
        tour = rng.permutation(count)
        donor = tour.copy()
        reversals = rng.integers(5)
        for first, last in np.sort(rng.integers(0, count, (reversals, 2))):
            donor[first:last] = donor[first:last][::-1]
        child = child_of(tour, donor, costs)
        assert sorted(child) == list(range(count))
        assert length(child, costs) <= length(tour, costs)


@pytest.mark.parametrize("solve", [polytour.solve, polytour.solve_path])
def test_restarts_give_the_same_cover_on_any_number_of_threads(monkeypatch, solve):
    crossed = []

    def spy(*arguments):
        crossed.append(True)
        return crossover(*arguments)

    monkeypatch.setattr("polytour.heuristics.restarts.crossover", spy)
    points = np.random.default_rng(0).integers(0, 10**5, (2100, 2))
    one = solve(points, "l1", shortest=True, gap=0.015, threads=1)
    two = solve(points, "l1", shortest=True, gap=0.015, threads=2)
    assert crossed
    assert one.cycles[0].tolist() == two.cycles[0].tolist()
