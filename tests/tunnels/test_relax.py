"""The relaxation proves itself: a balanced placement that weighs the bound at its prices."""

from collections import Counter

import numpy as np
import oracle
import pytest
from scipy.optimize import linear_sum_assignment

import polytour
from polytour.problem.goal import Goal
from polytour.reductions.build import build
from polytour.runtime.run import Run, Stopped
from polytour.tunnels.relax import levels as relax

RNG = np.random.default_rng(0)
N = 70_000
CLOUD = RNG.integers(0, 10**6, (N, 3))
ANGLES = np.arange(25) * 2 * np.pi / 25
CASES = {
    "uniform": (CLOUD, "l1"),
    "sorted": (np.sort(CLOUD, axis=0), "l1"),
    "clusters": (CLOUD[RNG.integers(0, 5, N)] + CLOUD // 1000, "l1"),
    "sorted grid": (np.sort(CLOUD % 10, axis=0), "linf"),
    "heavy tails": (RNG.standard_cauchy((N, 3)), "l1"),
    "25-gon": (CLOUD[:, :2] % 7, polytour.Polyhedral(np.c_[np.cos(ANGLES), np.sin(ANGLES)])),
    "circle": (CLOUD[RNG.integers(0, 9, 3000), :2] + CLOUD[:3000, :2] // 50, "l2"),
    "tables": (polytour.Tunnels(*RNG.integers(-9, 9, (2, N, 7))), None),
}


def assert_proves_itself(cities, metric):
    with Run() as run:
        tables = build(cities, metric, Goal(), run).tables
        relaxed = relax.relax(tables, run)
    p, values = tables.tunnels, tables.values(slice(0, tables.count))
    load = np.bincount(relaxed.ports.ravel(), minlength=2 * p)
    assert np.array_equal(load[:p], load[p:])
    assert tables.symmetric or ((relaxed.ports >= p) == [False, True]).all()
    f, b = (values[:, :p] - relaxed.prices).max(1), (values[:, p:] + relaxed.prices).max(1)
    bound = 2 * np.maximum(f, b) if tables.symmetric else f + b
    weight = np.take_along_axis(values, relaxed.ports, axis=1).sum(axis=1)
    assert relaxed.bound == sum(bound.tolist()) == sum(weight.tolist())

    # The band's promise, on which the pools rely: nobody outside it moves below the horizon.
    others = np.setdiff1d(np.arange(tables.count), relaxed.band.cities)[:2000]
    nodes = np.arange(len(relaxed.band.horizon))
    for side, horizon in enumerate([relaxed.band.horizon, relaxed.band.horizon.T]):
        own = values[others][:, (nodes + side * p) % (2 * p)]
        here = (relaxed.ports[others, side].astype(int) + side * p) % (2 * p)
        cost = own[np.arange(len(others)), here, None] - own
        assert ((cost >= horizon[here]) | (nodes == here[:, None])).all()


@pytest.mark.parametrize("name", CASES)
def test_on_awkward_data(name):
    assert_proves_itself(*CASES[name])


def test_with_newton_steps_however_few_the_cities(monkeypatch):
    steps, newton_step = [], relax.newton_step
    monkeypatch.setattr(relax, "_NEWTON_QUOTA", 8)
    monkeypatch.setattr(relax, "newton_step", lambda *a: steps.append(newton_step(*a)) or steps[-1])
    directed = polytour.Tunnels(*np.random.default_rng(2).integers(0, 10**6, (2, N, 3))), None
    for case in directed, *CASES.values():
        assert_proves_itself(*case)
    taken = sum(step is not None for step in steps)
    assert 5 < taken < len(steps)


def test_a_newton_step_leaves_little_to_the_flow(monkeypatch):
    excesses, flow = [], relax.Flow
    monkeypatch.setattr(relax, "Flow", lambda *a: excesses.append(abs(a[3]).sum()) or flow(*a))
    points = np.random.default_rng(3).integers(0, 10**6, (300_000, 3))
    assert_proves_itself(points, "l1")
    with_step = excesses[-1]
    monkeypatch.setattr(relax, "newton_step", lambda *_: None)
    assert_proves_itself(points, "l1")
    assert with_step < excesses[-1] / 3


def test_with_bands_too_thin_to_finish_in(monkeypatch):
    calls, place, narrow_band = Counter(), relax.place, relax.narrow_band

    def thin(tables, prices, ports, quota, shuffle, run):
        return place(tables, prices, ports, 8, shuffle, run)

    monkeypatch.setattr(relax, "place", thin)
    monkeypatch.setattr(relax, "narrow_band", lambda *a: calls.update(wide=1) or narrow_band(*a))
    for name in CASES:
        assert_proves_itself(*CASES[name])
    assert calls["wide"] > 10


def test_sorted_ties_are_spread_in_a_shuffled_pass(monkeypatch):
    shuffles, place = [], relax.place
    monkeypatch.setattr(relax, "place", lambda *args: shuffles.append(args[4]) or place(*args))
    cells = np.sort(np.random.default_rng(1).integers(0, 1000, 600_000))
    assert_proves_itself(np.column_stack(np.unravel_index(cells, (10, 10, 10))), "l1")
    assert shuffles[-1]


@pytest.mark.parametrize("is_directed", [True, False])
def test_many_tunnels_give_the_best_assignment(is_directed):
    rng = np.random.default_rng(0)
    forward, backward = rng.integers(0, 10**4, (2, 400, 130))
    weights = oracle.tunnel_weights(forward, backward, not is_directed).astype(np.int64)
    result = polytour.solve(
        polytour.Tunnels(forward, backward, not is_directed), max_cycles=None, min_length=1
    )
    assert (
        result.weight
        == result.bound
        == weights[linear_sum_assignment(weights, maximize=True)].sum()
    )


@pytest.mark.parametrize("symmetric", [True, False])
def test_a_relaxation_that_is_stopped_gives_a_true_bound(monkeypatch, symmetric):
    def stop(_):
        raise Stopped

    tunnels = polytour.Tunnels(
        *np.random.default_rng(1).integers(0, 10**4, (2, 400, 130)), symmetric
    )
    best = polytour.solve(tunnels, max_cycles=None).weight
    monkeypatch.setattr("polytour.tunnels.relax.flow.Flow.balance", stop)
    result = polytour.solve(tunnels, max_cycles=None, certify=True)
    assert best <= result.bound == polytour.verify(result, tunnels) < 1.01 * best
