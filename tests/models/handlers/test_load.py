"""Rounded capacity cuts with unequal loads, against every cover of a few stops."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.load import LoadHandler
from polytour.models.handlers.support import Support
from polytour.problem.load import Load, LoadClass
from polytour.runtime.run import Run
from polytour.search.model import LpSolution
from polytour.search.rows import RowKey

STOPS = DEPOT = 5
COUNT = STOPS + 1
COLUMNS = ArcColumns(np.arange(COUNT**2), COUNT)


def all_sets_of_routes():
    """Each way to put the stops on routes, once."""
    found = set()
    for order in permutations(range(STOPS)):
        for breaks in range(STOPS):
            for borders in combinations(range(1, STOPS), breaks):
                routes = [order[first:last] for first, last in pairwise([0, *borders, STOPS])]
                found.add(tuple(sorted(routes)))
    return sorted(found)


def uses_of_arcs(routes):
    uses = np.zeros((COUNT, COUNT))
    for route in routes:
        for arc in pairwise([DEPOT, *route, DEPOT]):
            uses[arc] += 1
    return uses.reshape(-1)


def support_of(uses):
    ids = np.flatnonzero(uses)
    return Support.of(LpSolution(ids, uses[ids]), COUNT)


def loads_of(routes, load):
    return [int(load.of_stop[list(route)].sum()) for route in routes]


def is_cover(routes, load):
    loads = loads_of(routes, load)
    in_classes = 0
    for each in load.classes:
        members = sum(each.min_load <= carried <= each.max_load for carried in loads)
        if not each.fewest <= members <= each.most:
            return False
        in_classes += members
    return in_classes == len(routes)


def random_load(seed):
    """One class of routes for an even seed, and for an odd one a large route beside small ones."""
    of_stop = np.random.default_rng(seed).integers(1, 6, STOPS)
    if seed % 2 == 0:
        return Load(of_stop, [LoadClass(1, 7, 1, STOPS)])
    return Load(of_stop, [LoadClass(1, 5, 0, STOPS), LoadClass(6, 9, 0, 1)])


@pytest.mark.parametrize("seed", range(8))
def test_every_capacity_row_holds_for_every_cover(seed):
    load = random_load(seed)
    keys = []
    for size in range(1, STOPS + 1):
        keys += [RowKey.of("capacity", stops) for stops in combinations(range(STOPS), size)]
    rows = LoadHandler(load, Run()).rows(keys, COLUMNS)

    covers = [routes for routes in all_sets_of_routes() if is_cover(routes, load)]
    violations = np.array([rows.violations(uses_of_arcs(routes)) for routes in covers])
    assert violations.max() <= 0
    for key, lower in zip(keys, rows.lower, strict=True):
        stops = key.sets[0]
        forbids_one_route = lower > 1 - len(stops)
        assert forbids_one_route == (load.of_stop[stops].sum() > load.max_load)


@pytest.mark.parametrize("seed", range(2))
def test_cuts_off_every_overloaded_route_and_no_cover(seed):
    load = random_load(seed)
    handler = LoadHandler(load, Run())
    for routes in all_sets_of_routes():
        uses = uses_of_arcs(routes)
        if is_cover(routes, load):
            assert handler.is_obeyed(support_of(uses)), routes
        elif max(loads_of(routes, load)) > load.max_load:
            assert not handler.is_obeyed(support_of(uses)), routes
            rows = handler.rows(handler.separate(support_of(uses)), COLUMNS)
            assert (rows.violations(uses) > 0).all(), routes


def test_grows_a_heavy_set_that_its_component_hides():
    # The mean of two solutions. In the first, stops 0 and 1 share a route that cannot carry both.
    load = Load(np.array([4, 4, 1, 1, 1]), [LoadClass(1, 7, 1, STOPS)])
    halves = uses_of_arcs([(0, 1, 2), (3, 4)]) + uses_of_arcs([(0,), (1, 2, 3), (4,)])
    cuts = LoadHandler(load, Run()).separate(support_of(halves / 2))
    assert RowKey.of("capacity", [0, 1, 2]) in cuts
