"""Rounded capacity cuts with unequal loads, against every cover of a few stops."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.load import LoadHandler
from polytour.models.handlers.support import Support
from polytour.problem.resources import Resources
from polytour.problem.shape import LengthLimits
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


ANY_LENGTHS = LengthLimits(STOPS, 1, STOPS, 1, STOPS, None, has_depot=True)
EXACT_LENGTHS = LengthLimits(STOPS, 3, 3, 1, 3, (1, 3, 1), has_depot=True)


def loads(demands, limit):
    demands = np.array(demands)
    return Resources.unlimited(STOPS)._replace(demands=demands, limits=np.full(len(demands), limit))


def random_limits(seed):
    """One load and any lengths for an even seed, and for an odd one two loads and exact lengths."""
    demands = np.random.default_rng(seed).integers(0, 6, (2, STOPS))
    if seed % 2 == 0:
        return ANY_LENGTHS, loads(demands[:1], 7)
    return EXACT_LENGTHS, loads(demands, 11)


def is_too_much(stops, lengths, resources):
    is_heavy = (resources.demands[:, list(stops)].sum(axis=1) > resources.limits).any()
    return is_heavy or len(stops) > lengths.max_length


def is_cover(routes, lengths, resources):
    if lengths.exactly and sorted(map(len, routes)) != sorted(lengths.exactly):
        return False
    return not any(is_too_much(route, lengths, resources) for route in routes)


@pytest.mark.parametrize("seed", range(8))
def test_every_capacity_row_holds_for_every_cover(seed):
    limits = random_limits(seed)
    keys = []
    for size in range(1, STOPS + 1):
        keys += [RowKey.of("capacity", stops) for stops in combinations(range(STOPS), size)]
    rows = LoadHandler(*limits, Run()).rows(keys, COLUMNS)

    covers = [routes for routes in all_sets_of_routes() if is_cover(routes, *limits)]
    violations = np.array([rows.violations(uses_of_arcs(routes)) for routes in covers])
    assert violations.max() <= 0
    for key, lower in zip(keys, rows.lower, strict=True):
        stops = key.sets[0]
        forbids_one_route = lower > 1 - len(stops)
        assert forbids_one_route == is_too_much(stops, *limits)


@pytest.mark.parametrize("seed", range(2))
def test_cuts_off_every_overloaded_route_and_no_cover(seed):
    limits = random_limits(seed)
    handler = LoadHandler(*limits, Run())
    for routes in all_sets_of_routes():
        uses = uses_of_arcs(routes)
        if is_cover(routes, *limits):
            assert handler.is_obeyed(support_of(uses)), routes
        elif any(is_too_much(route, *limits) for route in routes):
            assert not handler.is_obeyed(support_of(uses)), routes
            rows = handler.rows(handler.separate(support_of(uses)), COLUMNS)
            assert (rows.violations(uses) > 0).all(), routes


def test_grows_a_heavy_set_that_its_component_hides():
    # The mean of two solutions. In the first, stops 0 and 1 share a route that cannot carry both.
    handler = LoadHandler(ANY_LENGTHS, loads([[4, 4, 1, 1, 1]], 7), Run())
    halves = uses_of_arcs([(0, 1, 2), (3, 4)]) + uses_of_arcs([(0,), (1, 2, 3), (4,)])
    assert RowKey.of("capacity", [0, 1, 2]) in handler.separate(support_of(halves / 2))
