"""The nearest-neighbour bound: no city can do better than its own cheapest arcs."""

import math

import numpy as np

from polytour.heuristics.candidates import Ranking
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.graph import ArcGraph
from polytour.problem.arrays import distinct
from polytour.problem.cover import Arcs
from polytour.problem.numbers import dot
from polytour.runtime.array_types import Array


def nearest_bound(graph: ArcGraph, costs: ArcCosts, ranking: Ranking) -> tuple[int, ArcCosts]:
    """The bound, and the costs at its prices. The ranking holds each city's cheapest arcs.

    Each city's price is lowered by its nearest arc, or with edges by half of its second nearest.
    Only the arc to a nearest neighbour, a loop, or an arc at a dummy or depot can then cost less
    than nothing, and the bound allows for those.
    """
    arcs = graph.arcs
    leaving = costs.leaving.copy()
    if graph.symmetric:
        may_use_edge_twice = arcs.shape.min_length <= 2
        rank = 0 if may_use_edge_twice else 1
        leaving[: arcs.plain] -= ranking.costs[: arcs.plain, rank] // 2
        entering = leaving
    else:
        leaving[: arcs.plain] -= ranking.costs[: arcs.plain, 0]
        entering = costs.entering.copy()
    priced = graph.costs.priced(leaving, entering)
    if not arcs.idle_routes:
        _price_special_cities(graph, priced)

    negative = _negative_arcs(graph, priced, ranking)
    excess = -dot(priced.of(*negative), arcs.most_uses(*negative))
    return arcs.total(leaving + entering) + excess, priced


def with_unranked_at_zero(ranking: Ranking, is_ranked: Array, costs: ArcCosts) -> Ranking:
    """For costs that only rounding can make negative. It changes the ranking, and returns it."""
    ranking.heads[~is_ranked] = -1
    ranking.costs[~is_ranked] = -math.ceil(2 * costs.margin) - 2
    return ranking


def _price_special_cities(graph: ArcGraph, priced: ArcCosts) -> None:
    """In place, so that about as many arcs of a dummy or a depot are negative as a cover has."""
    arcs = graph.arcs
    further_visits = arcs.visits - graph.count
    further_arcs = 2 * further_visits if graph.symmetric else further_visits
    rank = min(further_arcs, arcs.plain - 1)
    others = np.arange(arcs.plain)
    for city in range(arcs.plain, graph.count):
        special = np.full(arcs.plain, city)
        priced.leaving[city] -= np.partition(priced.of(special, others), rank)[rank]
        priced.entering[city] -= np.partition(priced.of(others, special), rank)[rank]


def _negative_arcs(graph: ArcGraph, priced: ArcCosts, ranking: Ranking) -> Arcs:
    cities = np.arange(graph.count)
    first_heads = ranking.heads[:, 0]
    nearest = Arcs(cities, first_heads).only(first_heads >= 0)
    loops = Arcs(cities, cities)
    ids = []
    for suspects in nearest, loops, graph.special_arcs(priced, every=True):
        negative = suspects.only(priced.of(*suspects) < 0)
        ids.append(negative.ids(graph.count, graph.symmetric))
    return Arcs.from_ids(distinct(*ids), graph.count)
