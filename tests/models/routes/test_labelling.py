"""The labelling of routes against a list of all routes, and its pauses to look at the clock."""

from itertools import pairwise

import numpy as np
import pytest

from polytour.models.routes import labelling
from polytour.models.routes.labelling import ABSENT, UNWANTED, RoutePricer
from polytour.problem.load import Load, LoadClass
from polytour.runtime.run import Run, Stopped


def one_class(of_stop, max_load):
    return Load(of_stop, [LoadClass(1, max_load, 1, len(of_stop))])


def unit_load(stops):
    return one_class(np.ones(stops, dtype=np.int64), stops)


def random_neighbours(rng, stops, width):
    others = [np.delete(np.arange(stops), stop) for stop in range(stops)]
    return np.array([rng.permutation(row)[:width] for row in others])


def all_ng_routes(neighbours, load, has_depot):
    """Every ng-route within the greatest load, with its start at both ends, and its load."""
    stops = len(neighbours)
    routes = {}

    def extend(path, carried, memory):
        if carried > load.max_load:
            return
        if carried > 0:
            routes[(*path, path[0])] = carried
        for city in range(path[0]):
            if city not in memory:
                remembered = memory & set(neighbours[city].tolist())
                extend([*path, city], carried + load.of_stop[city], remembered | {city})

    if has_depot:
        extend([stops], 0, set())
    else:
        for start in range(stops):
            extend([start], load.of_stop[start], set())
    return routes


@pytest.mark.parametrize("has_depot", [False, True])
def test_finds_the_cheapest_ng_route_of_each_load(has_depot):
    routes_found = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        stops = int(rng.integers(2, 7))
        count = stops + 1 if has_depot else stops
        load = one_class(rng.integers(1, 5, stops), max_load=int(rng.integers(3, 10)))
        neighbours = random_neighbours(rng, stops, width=int(rng.integers(1, stops)))
        costs = rng.integers(-20, 30, (count, count))
        costs[rng.random(costs.shape) < 0.15] = ABSENT
        limits = rng.integers(-10, 60, load.max_load + 1)
        limits[rng.random(len(limits)) < 0.2] = UNWANTED

        loads = all_ng_routes(neighbours, load, has_depot)
        expected = limits.tolist()
        margins = {}
        for route, carried in loads.items():
            cost = sum(int(costs[arc]) for arc in pairwise(route))
            expected[carried] = min(expected[carried], cost)
            margins[route] = cost - int(limits[carried])
        best_by_last_city = {}
        for route, margin in margins.items():
            if margin < best_by_last_city.get(route[-2], 0):
                best_by_last_city[route[-2]] = margin

        pricer = RoutePricer(neighbours, load, has_depot, Run())
        least, routes = pricer.cheapest(costs, limits)
        found = [tuple(route.tolist()) for route in routes]
        assert least.tolist() == expected, seed
        assert {route[-2]: margins[route] for route in found} == best_by_last_city, seed
        if routes:
            assert pricer.loads_of(routes).tolist() == [loads[route] for route in found], seed
        routes_found += len(routes)
    assert routes_found > 100


def test_pricing_of_routes_stops_between_two_starts(monkeypatch):
    starts = []
    label = labelling._label

    def interrupted_label(network, start, *others):
        starts.append(start)
        run.interrupt()
        return label(network, start, *others)

    monkeypatch.setattr(labelling, "_label", interrupted_label)
    with Run() as run:
        pricer = RoutePricer(np.arange(9)[:, None], unit_load(9), has_depot=False, run=run)
        with pytest.raises(Stopped):
            pricer.cheapest(np.ones((9, 9), dtype=np.int64), np.full(10, 99))
    assert starts == [0]


def test_pausing_does_not_change_the_prices_of_routes(monkeypatch):
    first_loads = []
    label = labelling._label

    def noted_label(network, start, next_load, *others):
        first_loads.append(next_load)
        return label(network, start, next_load, *others)

    monkeypatch.setattr(labelling, "_label", noted_label)
    stops = 120
    costs = np.ones((stops + 1, stops + 1), dtype=np.int64)
    costs[np.arange(stops), np.arange(1, stops + 1) % stops] = -1
    pricer = RoutePricer(np.arange(stops)[:, None], unit_load(stops), has_depot=True, run=Run())
    least, _ = pricer.cheapest(costs, np.full(stops + 1, 999))
    assert any(first_loads)  # some call went on from a later load
    assert least[stops] == 3 - stops  # two arcs at the depot, and the cheap ones between
