"""Time limits, progress, threads and repeatability. A counter stands in for the clock."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from instances import assert_cover

import polytour
from polytour.runtime import run


def hub_instance(stops=120, hubs=20):
    rng = np.random.default_rng(0)
    places = rng.integers(0, 1000, (stops + hubs, 2))
    return polytour.Hubs(abs(places[:stops, None] - places[stops:]).sum(axis=2))


LEGS = hub_instance(60, 5).to_hub
CALLS = {
    "tunnels": (polytour.solve, hub_instance(), None),
    "arcs": (partial(polytour.solve, shortest=True), LEGS[:, :2], "l2"),
    "path": (partial(polytour.solve_path, start=3, shortest=True), LEGS[:, :3], "l1"),
    "lengths": (partial(polytour.solve, cycles=[25, 15, 20]), polytour.Hubs(LEGS), None),
    "routes": (
        partial(polytour.solve, cycles=[20] * 3),
        polytour.Hubs(LEGS, depot=(LEGS[:, 0], LEGS[LEGS[:, 0].argmin()])),
        None,
    ),
    "shuffled": (partial(polytour.solve_disjoint, tours=2), polytour.Hubs(LEGS[:14]), None),
    "disjoint": (partial(polytour.solve_disjoint, tours=2, shortest=True), LEGS[:25], "l1"),
}


@pytest.fixture(scope="module")
def optima():
    """Solving them also leaves nothing to compile."""
    polytour.solve([1, 2, 3], "l1", method="enumerate")
    return {name: solve(cities, metric) for name, (solve, cities, metric) in CALLS.items()}


@pytest.fixture
def ticking(ticking, optima):
    """With nothing left to compile."""


@pytest.mark.usefixtures("ticking")
@pytest.mark.parametrize("name", CALLS)
def test_every_model_can_be_stopped_by_the_clock_or_by_an_interrupt(name, optima):
    (solve, cities, metric), best, seen = CALLS[name], optima[name].weight, []

    def interrupt(progress):
        seen.append(progress)
        if progress.weight is not None:
            raise KeyboardInterrupt

    with pytest.raises(polytour.Interrupted) as interruption:
        solve(cities, metric, progress=interrupt)
    results = [solve(cities, metric, time_limit=1.5**power / 20, threads=1) for power in range(12)]
    for result in [*results, interruption.value.result]:
        polytour.verify(result, cities, metric)
        assert result.bound <= best <= result.weight * (1 + 1e-12)
    assert results[0].status == result.status == "feasible"
    assert all(each.bound <= best for each in seen if each.bound is not None)
    assert all(each.weight >= best * (1 - 1e-12) for each in seen if each.weight is not None)


def test_time_may_run_out_while_the_plan_decides(monkeypatch):
    def out_of_time(case, state):
        raise run.Stopped

    monkeypatch.setattr("polytour.solving.plan._has_kd_tree", out_of_time)
    result = polytour.solve(np.arange(30), "l1", shortest=True)
    assert_cover(result, 30, 1)
    assert result.bound <= 58 <= result.weight


def test_threads_do_not_change_the_local_search():
    points = np.random.default_rng(0).random((400, 2))
    results = [polytour.solve(points, "l2", shortest=True, gap=0.02, threads=n) for n in (1, 2, 3)]
    assert all(np.array_equal(result.order, results[0].order) for result in results)


@pytest.mark.usefixtures("ticking")
@pytest.mark.parametrize("ends", [None, {"start": 3, "end": 7}])
def test_whenever_time_runs_out_the_answer_is_valid_and_the_bound_true(ends):
    hubs = hub_instance()

    def solve(limit):
        if ends:
            return polytour.solve_path(hubs, time_limit=limit, **ends)
        return polytour.solve(hubs, time_limit=limit)

    best, results = solve(None).weight, [solve(limit / 20) for limit in range(14)]
    for result in results:
        polytour.verify(result, hubs)
        assert result.bound <= best <= result.weight
        assert (result.status == "optimal") == (result.bound == result.weight)
    assert len({(r.weight, r.bound) for r in results if r.status == "feasible"}) > 1


@pytest.mark.usefixtures("ticking")
def test_time_can_run_out_before_the_relaxation_ends():
    points = np.random.default_rng(0).integers(0, 1000, (300_000, 3))
    result = polytour.solve(points, "l1", time_limit=0, threads=1)
    assert_cover(result, len(points))
    assert result.status == "feasible"
    assert result.weight < polytour.solve(points, "l1").weight <= result.bound


@pytest.mark.usefixtures("ticking")
def test_enumeration_stops_on_time():
    points = np.random.default_rng(0).integers(0, 10**6, (200, 3))
    result = polytour.solve(points, "l1", method="enumerate", time_limit=2)
    assert_cover(result, 200)
    assert result.status == "feasible"
    assert result.weight < 305608120 <= result.bound


@pytest.mark.usefixtures("ticking")
def test_progress_closes_in_on_the_answer_and_nothing_is_printed(capfd):
    seen = []
    result = polytour.solve(hub_instance(), progress=seen.append)
    assert [stage for stage, _ in itertools.groupby(p.stage for p in seen)] == [
        "relax",
        "search",
        "walk",
    ]
    figures = [p for p in seen if p.stage == "search"]
    assert all(p.bound <= result.weight <= p.weight and p.gap >= 0 for p in figures)
    assert figures[-1].gap < figures[0].gap
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("size", [7, 10**6])
def test_threads_do_not_change_the_answer_or_the_input(size):
    points = np.random.default_rng(1).integers(0, size, (400_000, 3))
    before = points.copy()
    orders = [polytour.solve(points, "l1", threads=threads).order for threads in (1, 2, 5, None)]
    assert all(np.array_equal(order, orders[0]) for order in orders)
    assert np.array_equal(points, before)
    assert points.flags.writeable


def test_parallel_solves_do_not_disturb_one_another():
    instances = [hub_instance(60 + stops, 10) for stops in range(8)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(polytour.solve, instances))
    for hubs, result in zip(instances, together, strict=True):
        assert np.array_equal(pickle.loads(pickle.dumps(result)).order, polytour.solve(hubs).order)
