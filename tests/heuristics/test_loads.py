"""Ruin and recreate, and the local search, on stops whose loads are not all one."""

from types import SimpleNamespace

import numpy as np
import pytest
from problems import instance_for

import polytour
from polytour.heuristics.annealing import Annealer
from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import table_costs
from polytour.heuristics.graph import ArcGraph
from polytour.problem.constraints.base import Chain, Chains
from polytour.problem.cover import Arcs, Cover
from polytour.problem.load import Load, LoadClass
from polytour.runtime.run import Run

STOPS = 24
DEPOT = STOPS
LOADS = np.tile([1, 2, 3, 6], STOPS // 4)  # four stops in a row carry 12
ROUTES = np.split(np.arange(STOPS), [4, 8, 16])  # with the loads 12, 12, 24 and 24

CLASSES = {
    "exact loads": [LoadClass(12, 12, 2, 2), LoadClass(24, 24, 2, 2)],
    "two ranges": [LoadClass(9, 14, 2, 2), LoadClass(20, 27, 2, 2)],
    "optional routes": [LoadClass(7, 25, 3, 9)],
    "optional routes of two sizes": [LoadClass(4, 12, 1, 4), LoadClass(22, 26, 2, 3)],
}


def distances():
    points = np.random.default_rng(0).integers(0, 1000, (STOPS + 1, 2))
    return abs(points[:, None] - points).sum(axis=2)


def length_of(routes, has_depot):
    if has_depot:
        routes = [np.append(route, DEPOT) for route in routes]
    return sum(distances()[route, np.roll(route, -1)].sum() for route in routes)


def annealer_of(classes, has_depot, chains):
    instance = SimpleNamespace(
        stops=STOPS,
        load=Load(LOADS, classes),
        has_depot=has_depot,
        symmetric=True,
        chains=Chains.of(chains),
    )
    cities = STOPS + 1 if has_depot else STOPS
    costs = table_costs(-distances()[:cities, :cities])
    all_arcs = Arcs(*np.nonzero(~np.eye(cities, dtype=bool)))
    graph = CandidateGraph.of(costs, all_arcs, cities, symmetric=False)
    return Annealer(instance, costs, graph, multiple=1, run=Run())


@pytest.mark.parametrize("classes", CLASSES.values(), ids=CLASSES)
@pytest.mark.parametrize("has_depot", [False, True])
@pytest.mark.parametrize("chains", [[], [Chain([9, 10, 11], False, False)]], ids=["free", "chain"])
def test_annealing_keeps_every_stop_and_each_load_within_its_class(classes, has_depot, chains):
    annealer = annealer_of(classes, has_depot, chains)
    for seed in range(3):
        cover, _ = annealer.annealed(Cover.of(ROUTES), iterations=3000, seed=seed)
        routes = cover.cycles()
        assert sorted(np.concatenate(routes)) == list(range(STOPS))
        assert length_of(routes, has_depot) < length_of(ROUTES, has_depot)

        loads = [LOADS[route].sum() for route in routes]
        routes_in_a_class = 0
        for each in classes:
            members = [load for load in loads if each.min_load <= load <= each.max_load]
            assert each.fewest <= len(members) <= each.most
            routes_in_a_class += len(members)
        assert routes_in_a_class == len(routes)


def test_the_local_search_keeps_the_load_of_each_cycle(monkeypatch):
    weights = polytour.Matrix(distances()[:STOPS, :STOPS])
    instance = instance_for(weights, shortest=True, max_cycles=None, cycles=[4, 4, 8, 8])
    monkeypatch.setattr(type(instance), "load", Load(LOADS, CLASSES["exact loads"]))
    graph = ArcGraph(instance, Run())
    search = graph.local_search(graph.costs, graph.nearest(graph.costs, 8).arcs())

    cycles = search.improved(graph.closed(Cover.of(ROUTES)), steps=200_000).cycles()
    assert sorted(LOADS[cycle].sum() for cycle in cycles) == [12, 12, 24, 24]
    assert length_of(cycles, has_depot=False) < length_of(ROUTES, has_depot=False)
