"""The relaxation proves itself: a balanced placement that weighs the bound at its prices."""

import numpy as np
import oracle
import pytest
from problems import instance_for
from scipy.optimize import linear_sum_assignment

import polytour
from polytour.runtime.params import Params
from polytour.runtime.run import Run, Stopped
from polytour.tunnels.relax import levels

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


def assert_proves_itself(cities, metric, params=None):
    with Run(params=params) as run:
        tables = instance_for(cities, metric).tunnels.tables
        relaxed = levels.relax(tables, run)
    p = tables.tunnels
    values = tables.values(slice(0, tables.count))

    load = np.bincount(relaxed.ports.ravel(), minlength=2 * p)
    assert np.array_equal(load[:p], load[p:])
    if not tables.symmetric:
        assert (relaxed.ports[:, 0] < p).all()
        assert (relaxed.ports[:, 1] >= p).all()

    best_f = (values[:, :p] - relaxed.prices).max(axis=1)
    best_b = (values[:, p:] + relaxed.prices).max(axis=1)
    bound = 2 * np.maximum(best_f, best_b) if tables.symmetric else best_f + best_b
    weight = np.take_along_axis(values, relaxed.ports, axis=1).sum(axis=1)
    assert relaxed.bound == sum(bound.tolist()) == sum(weight.tolist())
    assert_only_the_band_moves_below_the_horizon(relaxed, values)


def assert_only_the_band_moves_below_the_horizon(relaxed, values):
    """That is the band's promise, on which the pools rely."""
    count, ports = values.shape
    others = np.setdiff1d(np.arange(count), relaxed.band.cities)[:2000]
    nodes = np.arange(len(relaxed.band.horizon))
    for side, horizon in enumerate([relaxed.band.horizon, relaxed.band.horizon.T]):
        turn = side * (ports // 2)  # side 1 sits on the port opposite its node
        values_by_node = values[others][:, (nodes + turn) % ports]
        here = (relaxed.ports[others, side].astype(int) + turn) % ports
        cost = values_by_node[np.arange(len(others)), here, None] - values_by_node
        is_staying = nodes == here[:, None]
        assert ((cost >= horizon[here]) | is_staying).all()


def record_calls(monkeypatch, name):
    """A list that gets the keywords and the answer of each call of a function in `levels`."""
    calls = []
    function = getattr(levels, name)

    def recording(*arguments, **keywords):
        answer = function(*arguments, **keywords)
        calls.append((keywords, answer))
        return answer

    monkeypatch.setattr(levels, name, recording)
    return calls


@pytest.mark.parametrize("name", CASES)
def test_proves_itself_on_awkward_data(name):
    assert_proves_itself(*CASES[name])


def test_proves_itself_with_newton_steps_however_few_the_cities(monkeypatch):
    steps = record_calls(monkeypatch, "newton_step")
    directed = polytour.Tunnels(*np.random.default_rng(2).integers(0, 10**6, (2, N, 3)))
    for cities, metric in [(directed, None), *CASES.values()]:
        assert_proves_itself(cities, metric, Params(relax_newton_quota=8))
    taken = sum(prices is not None for _, prices in steps)
    assert 5 < taken < len(steps)


def test_a_newton_step_leaves_little_to_the_flow(monkeypatch):
    excesses = []
    flow = levels.Flow

    def recording_flow(*arguments, excess, **keywords):
        excesses.append(abs(excess).sum())
        return flow(*arguments, excess=excess, **keywords)

    monkeypatch.setattr(levels, "Flow", recording_flow)
    points = np.random.default_rng(3).integers(0, 10**6, (300_000, 3))
    assert_proves_itself(points, "l1")
    with_step = excesses[-1]
    assert_proves_itself(points, "l1", Params(relax_newton_quota=len(points) + 1))
    without_step = excesses[-1]
    assert with_step < without_step / 3


def test_proves_itself_with_bands_too_thin_to_finish_in(monkeypatch):
    place = levels.place

    def place_with_thin_band(*arguments, quota, **keywords):
        return place(*arguments, quota=8, **keywords)

    monkeypatch.setattr(levels, "place", place_with_thin_band)
    fallbacks = record_calls(monkeypatch, "narrow_band")
    for cities, metric in CASES.values():
        assert_proves_itself(cities, metric)
    assert len(fallbacks) > 10


def test_sorted_ties_are_spread_in_a_shuffled_pass(monkeypatch):
    passes = record_calls(monkeypatch, "place")
    cells = np.sort(np.random.default_rng(1).integers(0, 1000, 600_000))
    assert_proves_itself(np.column_stack(np.unravel_index(cells, (10, 10, 10))), "l1")
    last_keywords, _ = passes[-1]
    assert last_keywords["shuffle"]


@pytest.mark.parametrize("symmetric", [False, True])
def test_many_tunnels_give_the_best_assignment(symmetric):
    forward, backward = np.random.default_rng(0).integers(0, 10**4, (2, 400, 130))
    weights = oracle.tunnel_weights(forward, backward, symmetric).astype(np.int64)
    best = weights[linear_sum_assignment(weights, maximize=True)].sum()
    tunnels = polytour.Tunnels(forward, backward, symmetric)
    result = polytour.solve(tunnels, max_cycles=None, min_length=1)
    assert result.weight == result.bound == best


@pytest.mark.parametrize("symmetric", [True, False])
def test_a_relaxation_that_is_stopped_gives_a_true_bound(monkeypatch, symmetric):
    def stop(_):
        raise Stopped

    forward, backward = np.random.default_rng(1).integers(0, 10**4, (2, 400, 130))
    tunnels = polytour.Tunnels(forward, backward, symmetric)
    best = polytour.solve(tunnels, max_cycles=None).weight
    monkeypatch.setattr("polytour.tunnels.relax.flow.Flow.balance", stop)
    result = polytour.solve(tunnels, max_cycles=None, certify=True)
    assert best <= result.bound == polytour.verify(result, tunnels) < 1.01 * best
