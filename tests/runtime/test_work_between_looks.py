"""What cannot be stopped must be quick. Work is counted here, and benchmarks/clock.py times it."""

import sys
import threading
from functools import partial

import numpy as np
import pytest
from scipy import sparse

import polytour
from polytour.heuristics import kd_tree
from polytour.heuristics.candidates import Ranking
from polytour.heuristics.graph import ArcGraph
from polytour.problem.cities import weights_of
from polytour.problem.legs import hubs_from_points
from polytour.problem.oracles.tunnels import TunnelOracle
from polytour.problem.problem import Problem
from polytour.reductions.instance import instance_of
from polytour.runtime.params import Params
from polytour.runtime.run import Run, Stopped
from polytour.search.highs import Simplex

FIRST_METHODS = "cells", "greedy", "addresses", "tunnel relaxation", "tunnel search", "type search"
NO_METHODS = Params(skipped_methods=(*FIRST_METHODS, "assignment", "reinsertion"))


def numbers(count, width):
    return np.random.default_rng(0).integers(0, 1000, (count, width))


def shuffled(count):
    return np.random.default_rng(1).permutation(count)


def ring(count, reach=10):
    """Directed, with two short cuts from each city."""
    steps = np.random.default_rng(0).integers(2, reach, (count, 3))
    steps[:, 0] = 1
    tails = np.repeat(np.arange(count), 3)
    heads = (tails + steps.ravel()) % count
    return polytour.Matrix(sparse.csr_array((numbers(count, 3).ravel() + 1, (tails, heads))))


def calls_in(work):
    """Of functions in Python or in C, on this thread and on those that it starts."""
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += event in ("call", "c_call")

    threading.setprofile(count)
    sys.setprofile(count)
    try:
        work()
    finally:
        sys.setprofile(None)
        threading.setprofile(None)
    return calls


def on_points(count, **options):
    return partial(polytour.solve, numbers(count, 2), "l1", **options)


CALLS = {
    "fixed pairs": lambda n: on_points(n, fixed=shuffled(n).reshape(-1, 2)),
    "fixed chain": lambda n: on_points(
        n, fixed=np.column_stack([shuffled(n)[1:], shuffled(n)[:-1]])
    ),
    "fixed and capped": lambda n: on_points(
        n, fixed=shuffled(n)[: n // 2].reshape(-1, 2), max_cycles=None, max_length=3
    ),
    "capped": lambda n: on_points(n, max_cycles=None, max_length=3),
    "listed": lambda n: on_points(n, cycles=[3, 7] * (n // 10)),
    "routes": lambda n: on_points(n, depot=0, max_cycles=None, max_length=3),
    "initial": lambda n: on_points(n, max_cycles=None, initial=list(shuffled(n).reshape(-1, 4))),
    "hubs": lambda n: partial(
        polytour.solve, polytour.Hubs(numbers(n, 8)), max_cycles=None, max_length=3
    ),
    "sparse": lambda n: partial(polytour.solve, ring(n, reach=n), shortest=True),
}


@pytest.mark.parametrize("name", CALLS)
def test_python_takes_no_step_for_each_city_before_or_after_the_methods(name):
    def calls(count):
        solve = partial(CALLS[name](count), threads=1, _params=NO_METHODS)
        solve()
        return calls_in(solve)

    assert calls(60_000) - calls(30_000) < 2000


@pytest.mark.parametrize(("stops", "hubs"), [(20_000, 10), (2000, 512)])
def test_symmetry_of_hubs_takes_a_few_passes(stops, hubs, monkeypatch):
    side = TunnelOracle._side
    rows = []

    def counted(oracle, table, cities):
        rows.append(len(cities))
        return side(oracle, table, cities)

    monkeypatch.setattr(TunnelOracle, "_side", counted)
    legs = numbers(stops, hubs)
    problem = Problem.of(polytour.Hubs(legs, legs + 15), fixed=[(0, 1)]).checked()
    assert instance_of(problem, Run(threads=1)).symmetric
    assert stops < sum(rows) < 8 * stops


@pytest.mark.usefixtures("ticking")
def test_a_large_ring_gets_its_given_order_and_no_lp_that_would_outlast_the_limit(monkeypatch):
    monkeypatch.setattr(Simplex, "__init__", lambda *_: pytest.fail("the LP was begun"))
    matrix = ring(130_000)
    result = polytour.solve(matrix, shortest=True, time_limit=0.7, threads=1)
    assert sorted(result.order.tolist()) == list(range(130_000))
    arcs = matrix.weights[result.order, np.roll(result.order, -1)]
    assert arcs.min() > 0
    assert result.bound <= result.weight == arcs.sum()


@pytest.mark.usefixtures("ticking")
def test_work_that_cannot_be_stopped_is_begun_only_if_it_fits():
    run = Run(time_limit=5)
    run.check_time_for(400_000_000)
    with pytest.raises(Stopped):
        run.check_time_for(600_000_000)
    Run(time_limit=0).check_time_for(1_000_000)
    Run().check_time_for(10**15)


def test_the_clock_is_looked_at_more_often_in_the_deep_rankings_of_many_tours(monkeypatch):
    cities = []
    monkeypatch.setattr(kd_tree, "_search", lambda *given: cities.append(given[4] - given[3]) or 0)
    problem = Problem.of(weights_of(numbers(5000, 2), "l2"), tours=1000, shortest=True).checked()
    run = Run(threads=1)
    graph = ArcGraph(instance_of(problem, run), run)
    graph.tree.rank(graph.costs, Ranking.empty(5000, graph.depth(8)), run)
    assert sum(cities) == 5000
    assert max(cities) * graph.depth(8) ** 2 < 10**8


def test_the_rankings_of_many_tours_fit_the_memory():
    problem = Problem.of(weights_of(np.arange(100_000), "l1"), tours=5000, shortest=True).checked()
    graph = ArcGraph(instance_of(problem, Run()), Run())
    assert graph.depth(8) * 100_000 * 16 < 10**9


def test_output_too_large_for_memory_is_refused():
    with pytest.raises(polytour.InputError, match=r"4,999,900,000 visits.*1,000,000,000; ask"):
        polytour.solve_disjoint(numbers(100_000, 2), "l2", tours=49_999)
    with pytest.raises(polytour.InputError, match="5,000,000,000 legs"):
        hubs_from_points(np.broadcast_to(1, (10**7, 2)), numbers(500, 2), "l1")


@pytest.mark.usefixtures("ticking")
def test_time_is_kept_back_only_for_long_final_steps():
    short, long = Run(time_limit=10, started=0), Run(time_limit=10, started=0)
    short.begin_solving(final_steps=10**7)
    long.begin_solving(final_steps=3 * 10**8)
    assert short.deadline == 10
    assert long.deadline == pytest.approx(7.5)
