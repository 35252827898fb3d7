"""The local search on stops whose loads are not all one."""

import numpy as np
from problems import instance_for

import polytour
from polytour.heuristics.graph import ArcGraph
from polytour.problem.cover import Cover
from polytour.problem.load import Load, LoadClass
from polytour.runtime.run import Run

STOPS = 24
LOADS = np.tile([1, 2, 3, 6], STOPS // 4)  # four stops in a row carry 12
ROUTES = np.split(np.arange(STOPS), [4, 8, 16])  # with the loads 12, 12, 24 and 24
CLASSES = [LoadClass(12, 12, 2, 2), LoadClass(24, 24, 2, 2)]


def distances():
    points = np.random.default_rng(0).integers(0, 1000, (STOPS + 1, 2))
    return abs(points[:, None] - points).sum(axis=2)


def length_of(routes):
    return sum(distances()[route, np.roll(route, -1)].sum() for route in routes)


def test_the_local_search_keeps_the_load_of_each_cycle(monkeypatch):
    weights = polytour.Matrix(distances()[:STOPS, :STOPS])
    instance = instance_for(weights, shortest=True, max_cycles=None, cycles=[4, 4, 8, 8])
    monkeypatch.setattr(type(instance), "load", Load(LOADS, CLASSES))
    graph = ArcGraph(instance, Run())
    search = graph.local_search(graph.costs, graph.nearest(graph.costs, 8).arcs())

    cycles = search.improved(graph.closed(Cover.of(ROUTES)), steps=200_000).cycles()
    assert sorted(LOADS[cycle].sum() for cycle in cycles) == [12, 12, 24, 24]
    assert length_of(cycles) < length_of(ROUTES)
