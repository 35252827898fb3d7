"""The labelling, the fixing of arcs and the listing of routes, against a list of all walks."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from walk_oracle import random_pricing

from polytour.models.routes import labelling
from polytour.models.routes.listing import Listed, Lister
from polytour.models.routes.network import Penalties
from polytour.models.routes.pricing import Pricer, Prices, TooManyLabels
from polytour.models.routes.walks import Walks
from polytour.problem.resources import Resources
from polytour.problem.shape import LengthClass, LengthLimits
from polytour.runtime.params import Params
from polytour.runtime.run import Run, Stopped

SEEDS = range(80)


def pricer_and_prices(case, run):
    lengths = SimpleNamespace(
        count=case.stops,
        has_depot=case.has_depot,
        max_length=case.classes[-1][1],
        classes=[LengthClass(low, high, 1, 1) for low, high in case.classes],
    )
    resources = Resources.unlimited(case.stops)._replace(
        demands=case.demands,
        limits=case.limits,
        travel=case.travel,
        earliest=case.earliest,
        latest=case.latest,
    )
    walks = Walks(lengths, resources, case.neighbours, run.params)
    for name in "stops", *(f"load {at}" for at in range(len(case.limits))):
        walks.follow(name)

    is_member, is_remembered = np.zeros((2, len(case.subsets), len(case.costs)), dtype=bool)
    for at, (members, memory, _) in enumerate(case.subsets):
        is_member[at, list(members)] = True
        is_remembered[at, list(members | memory)] = True
    amounts = np.array([penalty for _, _, penalty in case.subsets], dtype=np.int64)
    return Pricer(walks, run), Prices(case.costs, Penalties.of(amounts, is_member, is_remembered))


def run_for(seed):
    """With a single sweep the labels come in no order at all."""
    return Run(params=Params(labelling_sweeps=[1, 3, 100][seed % 3]))


def test_finds_the_cheapest_walk_of_each_class():
    routes_found = 0
    for seed in SEEDS:
        case = random_pricing(seed)
        pricer, prices = pricer_and_prices(case, run_for(seed))
        limits = [40] * len(case.classes)
        least, routes = pricer.cheapest(prices, limits, is_exact=True)

        walks = [walk for walk in case.walks() if case.class_of(walk) is not None]
        for walk in walks:
            limits[case.class_of(walk)] = min(limits[case.class_of(walk)], case.cost_of(walk))
        assert least == limits, seed
        found = [tuple(route.tolist()) for route in routes]
        assert set(found) <= set(walks), seed
        assert min(map(case.cost_of, found), default=40) == min(least), seed
        routes_found += len(routes)
    assert routes_found > 100


def test_marks_each_arc_and_lists_each_set_of_stops_below_a_limit():
    sets_found = arcs_fixed = 0
    for seed in SEEDS:
        case = random_pricing(seed)
        run = run_for(seed)
        pricer, prices = pricer_and_prices(case, run)
        limit = seed % 30
        is_used = np.zeros(case.costs.shape, dtype=bool)
        lister = Lister(case.losses, limit, run)
        parts = []
        for labelled in pricer.near(prices, limit):
            pricer.mark_arcs(labelled, limit, is_used)
            parts.append(lister.listed(labelled))

        cheap = [walk for walk in case.walks() if case.cost_of(walk) < limit]
        assert set(zip(*is_used.nonzero(), strict=True)) == {
            arc for walk in cheap for arc in pairwise(walk)
        }, seed
        listed = Listed.joined(parts)
        sets = [frozenset(row[row >= 0].tolist()) for row in listed.stops]
        losses = dict(zip(sets, listed.losses.tolist(), strict=True))
        assert len(losses) == len(sets), seed
        wanted = {stops: loss for stops, loss in losses.items() if case.has_class(len(stops))}
        assert wanted == case.least_losses(limit), seed
        sets_found += len(wanted)
        arcs_fixed += (~is_used).sum()
    assert sets_found > 300
    assert arcs_fixed > 300


def ring(stops, run, resources=None):
    """Only the arcs of one ring gain anything."""
    costs = np.ones((stops + 1, stops + 1), dtype=np.int64)
    costs[np.arange(stops), np.arange(1, stops + 1) % stops] = -1
    lengths = LengthLimits(stops, 1, stops, 1, stops, None, has_depot=True)
    neighbours = np.empty((stops, 0), dtype=np.int64)
    walks = Walks(lengths, resources or Resources.unlimited(stops), neighbours, run.params)
    return walks, Pricer(walks, run), Prices(costs, Penalties.none(stops + 1))


def test_counts_the_stops_once_a_walk_would_go_on_for_ever():
    demands = np.array([[0, 0, 0, 0, 0, 0, 9]])
    resources = Resources.unlimited(7)._replace(demands=demands, limits=np.array([8]))
    walks, pricer, prices = ring(7, Run(), resources)
    prices.costs[5, 0] = -1
    assert walks.followed == ["load 0"]
    assert pricer.cheapest(prices, [0], is_exact=True)[0] == [2 - 6]
    assert walks.followed == ["load 0", "stops"]


def test_pausing_for_the_clock_does_not_change_the_least_cost(monkeypatch):
    outcomes = []
    meet = labelling.meet

    def noted_meet(*arguments):
        outcome, steps = meet(*arguments)
        outcomes.append(outcome)
        return outcome, steps

    monkeypatch.setattr(labelling, "meet", noted_meet)
    stops = 200
    _, pricer, prices = ring(stops, Run())
    least, _ = pricer.cheapest(prices, [999], is_exact=True)
    assert labelling.PAUSED in outcomes
    assert least == [3 - stops]  # two arcs at the depot, and the cheap ones between


def test_stops_when_interrupted_and_gives_up_when_memory_runs_out():
    run = Run()
    _, pricer, prices = ring(9, run)
    run.interrupt()
    with pytest.raises(Stopped):
        pricer.cheapest(prices, [0], is_exact=True)

    _, pricer, prices = ring(150, Run(params=Params(max_label_words=0)))
    with pytest.raises(TooManyLabels):
        pricer.cheapest(prices, [0], is_exact=True)
