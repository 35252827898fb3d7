"""Chains of fixed arcs and their packing, on covers that are known because they were planted."""

from itertools import pairwise

import numpy as np
import pytest

import polytour
from polytour.problem.cities import weights_of
from polytour.problem.cover import Cover
from polytour.problem.problem import Problem
from polytour.reductions.instance import instance_of
from polytour.runtime.run import Run

DIRECTED = polytour.Polyhedral([[1], [-2]])


def instance_with(rows, metric, **keywords):
    problem = Problem.of(weights_of(np.arange(rows), metric), **keywords)
    return instance_of(problem.checked(), Run(threads=1))


def arcs_along(cities):
    return list(pairwise(cities))


@pytest.mark.parametrize("metric", ["l1", DIRECTED])
def test_arcs_in_any_order_give_the_chains_and_cycles_that_they_were_cut_from(metric):
    rng = np.random.default_rng(0)
    lengths = np.append(rng.integers(3, 40, 50), [1000, 1025])
    planted = [part.tolist() for part in Cover(rng.permutation(lengths.sum()), lengths).cycles()]
    arcs = []
    expected = []
    for at, cities in enumerate(planted):
        is_closed = at % 2 == 1
        arcs += arcs_along(cities + cities[:1] if is_closed else cities)
        if is_closed:
            cities = np.roll(cities, -np.argmin(cities)).tolist()
        if metric == "l1" and is_closed and cities[-1] < cities[1]:
            cities = [cities[0], *cities[:0:-1]]
        if metric == "l1" and cities[-1] < cities[0]:
            cities = cities[::-1]
        expected.append((is_closed, cities))
    instance = instance_with(lengths.sum(), metric, max_cycles=None, fixed=rng.permutation(arcs))
    assert [(chain.is_whole, chain.cities) for chain in instance.chains] == sorted(expected)


@pytest.mark.parametrize("metric", ["l1", DIRECTED])
@pytest.mark.parametrize("depot", [None, 3000])
@pytest.mark.parametrize("share", [0.2, 0.6, 1])
def test_many_chains_are_packed_into_short_cycles(metric, depot, share):
    rng = np.random.default_rng(0)
    planted = rng.permutation(3000).reshape(-1, 5).tolist()
    ends = [] if depot is None else [depot]
    arcs = [arc for cycle in planted for arc in arcs_along(ends + cycle + ends)]
    fixed = [arc for arc in arcs if rng.random() < share]
    instance = instance_with(
        3000 + len(ends), metric, depot=depot, max_cycles=None, max_length=7, fixed=fixed
    )
    cycles = [each.tolist() for each in instance.cover_from(Cover.of([np.arange(3000)])).cycles()]
    assert sorted(city for cycle in cycles for city in cycle) == list(range(3000))
    assert max(map(len, cycles)) <= 7
    used = {arc for cycle in cycles for arc in arcs_along(ends + cycle + (ends or cycle[:1]))}
    if metric == "l1":
        used |= {(head, tail) for tail, head in used}
    assert used >= set(fixed)


def test_thousands_of_like_cycles_are_walked_to_the_known_optimum():
    """On a line, a cycle of two goes there and back, so each should span the median."""
    places = np.random.default_rng(0).permutation(100_000)
    result = polytour.solve(places, "l1", max_cycles=None, max_length=2)
    assert np.array_equal(np.sort(result.order), np.arange(100_000))
    assert 2 * abs(np.diff(places[np.array(result.cycles)])).sum() == result.weight == 2 * 50_000**2
