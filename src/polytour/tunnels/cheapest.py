"""Candidate moves: for each class of half-edges and each port, the few that move there cheapest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from polytour.problem.oracles.tables import Forms, Tables
from polytour.runtime.array_types import Array, Ints, Ints2, Ints3, Ports, Rows
from polytour.runtime.jit import compiled
from polytour.runtime.run import Run
from polytour.tunnels.placement import LANES
from polytour.tunnels.values import BLOCK, NEVER, fill, new_block

_CITIES_PER_PLACE = 16  # a lane's own table of places must be small beside its share of the cities


@dataclass(frozen=True)
class Cheapest:
    """Two (classes, ports, depth) arrays, cheapest first. An unfilled place costs NEVER.

    A move's cost is the value that it gives up; its loss is that, corrected by the two prices.
    """

    cost: Array
    half_edge: Array  # 2 * city + side


def cheapest(
    tables: Tables,
    cities: Array | None,
    ports: Ports,
    run: Run,
    *,
    classify: Callable[[Ports], Array],
    classes: int,
    depth: int,
    above: Array | None = None,
) -> Cheapest:
    """Rank the half-edges of `cities` (None for all), whose ports are the rows of `ports`.

    `classify` maps such rows to the class of each half-edge, or to -1 to skip it.
    Only costs greater than `above[class, port]` are ranked.
    """
    floor = np.full((classes, tables.ports), -NEVER) if above is None else above
    parts = tables.parts(len(ports))
    places = classes * tables.ports * depth
    worthwhile_lanes = len(ports) // (_CITIES_PER_PLACE * places + 1)
    lanes = max(1, min(LANES, len(parts), worthwhile_lanes))

    def rank_lane(lane: int) -> Cheapest:
        cost = np.full((classes, tables.ports, depth), NEVER)
        half_edge = np.full(cost.shape, -1)
        worst = np.full(floor.shape, NEVER)
        for part in parts[lane::lanes]:
            run.check(grace=True)
            if cities is None:
                names = np.arange(part.start, part.stop)
                rows = tables.rows(part)
            else:
                names = cities[part]
                rows = tables.rows(names)
            placed = ports[part]
            _rank(
                tables.forms, rows, names, placed, classify(placed), floor, worst, cost, half_edge
            )
        return Cheapest(cost, half_edge)

    return _merged(run.map(rank_lane, range(lanes)), depth)


def _merged(rankings: list[Cheapest], depth: int) -> Cheapest:
    if len(rankings) == 1:
        return rankings[0]
    cost = np.concatenate([ranking.cost for ranking in rankings], axis=2)
    half_edge = np.concatenate([ranking.half_edge for ranking in rankings], axis=2)
    best = np.argsort(cost, axis=2, kind="stable")[:, :, :depth]
    return Cheapest(
        cost=np.take_along_axis(cost, best, axis=2),
        half_edge=np.take_along_axis(half_edge, best, axis=2),
    )


@compiled
def _rank(
    forms: Forms,
    rows: Rows,
    cities: Ints,
    ports: Ports,
    classes: Ints2,
    floor: Ints2,
    worst: Ints2,
    cost: Ints3,
    half_edge: Ints3,
) -> None:
    """Enter the moves of some cities, whose rows, ports and classes are given, into the ranking.

    `worst[class, port]` mirrors the last layer of `cost`, which most moves fail to beat. The
    insertion sort is written in place, because the loop over the ports then vectorises at depth 1.
    """
    block = new_block(forms)
    for first in range(0, len(rows), BLOCK):
        fill(forms, rows[first : first + BLOCK], block)
        for i in range(min(BLOCK, len(rows) - first)):
            row = first + i
            for side in range(2):
                kind = classes[row, side]
                if kind < 0:
                    continue
                own_value = block[ports[row, side], i]
                for port in range(cost.shape[1]):
                    given_up = own_value - block[port, i]
                    if given_up >= worst[kind, port] or given_up <= floor[kind, port]:
                        continue
                    at = cost.shape[2] - 1
                    while at and cost[kind, port, at - 1] > given_up:
                        cost[kind, port, at] = cost[kind, port, at - 1]
                        half_edge[kind, port, at] = half_edge[kind, port, at - 1]
                        at -= 1
                    cost[kind, port, at] = given_up
                    half_edge[kind, port, at] = 2 * cities[row] + side
                    worst[kind, port] = cost[kind, port, -1]
