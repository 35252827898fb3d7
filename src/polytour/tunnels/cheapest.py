"""Candidate moves: for each class of half-edges and each port, the few that move there cheapest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from polytour.reductions.tables import Forms, Tables
from polytour.runtime.array_types import Array, Ints, Ints2, Ints3, Ports, Rows
from polytour.runtime.jit import compiled
from polytour.runtime.run import Run
from polytour.tunnels.placement import LANES
from polytour.tunnels.values import BLOCK, NEVER, fill, scratch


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
    classify: Callable[[Ports], Array],
    classes: int,
    depth: int,
    run: Run,
    above: Array | None = None,
) -> Cheapest:
    """Rank the half-edges of `cities` (None for all), whose ports are the rows of `ports`.

    `classify` maps such rows to the class of each half-edge, or to -1 to skip it.
    Only costs greater than `above[class, port]` are ranked.
    """
    size = (classes, tables.ports, depth)
    floor = np.full(size[:2], -NEVER) if above is None else above
    parts = tables.parts(len(ports))
    lanes = max(1, min(LANES, len(parts), len(ports) // (16 * size[0] * size[1] * depth + 1)))

    def rank(lane: int) -> Cheapest:
        found = Cheapest(np.full(size, NEVER), np.full(size, -1))
        worst = np.full(size[:2], NEVER)
        for part in parts[lane::lanes]:
            run.check(grace=True)
            names = np.arange(part.start, part.stop) if cities is None else cities[part]
            rows = tables.rows(part if cities is None else names)
            own, into = ports[part], (floor, worst, found.cost, found.half_edge)
            _rank(tables.forms, rows, names, own, classify(own), *into)
        return found

    found = run.map(rank, range(lanes))
    if lanes == 1:
        return found[0]
    cost = np.concatenate([each.cost for each in found], axis=2)
    half_edge = np.concatenate([each.half_edge for each in found], axis=2)
    best = np.argsort(cost, axis=2, kind="stable")[:, :, :depth]
    return Cheapest(np.take_along_axis(cost, best, 2), np.take_along_axis(half_edge, best, 2))


@compiled
def _rank(
    forms: Forms,
    rows: Rows,
    names: Ints,
    ports: Ports,
    classes: Ints2,
    floor: Ints2,
    worst: Ints2,
    cost: Ints3,
    half_edge: Ints3,
) -> None:
    """Insertion sort into `cost`; `worst` mirrors its last layer, which most moves fail to beat."""
    block = scratch(forms)
    for first in range(0, len(rows), BLOCK):
        fill(forms, rows[first : first + BLOCK], block)
        for i in range(min(BLOCK, len(rows) - first)):
            for side in range(2):
                kind = classes[first + i, side]
                if kind < 0:
                    continue
                own = block[ports[first + i, side], i]
                for port in range(cost.shape[1]):
                    given_up = own - block[port, i]
                    if given_up >= worst[kind, port] or given_up <= floor[kind, port]:
                        continue
                    at = cost.shape[2] - 1
                    while at and cost[kind, port, at - 1] > given_up:
                        cost[kind, port, at] = cost[kind, port, at - 1]
                        half_edge[kind, port, at] = half_edge[kind, port, at - 1]
                        at -= 1
                    cost[kind, port, at] = given_up
                    half_edge[kind, port, at] = 2 * names[first + i] + side
                    worst[kind, port] = cost[kind, port, -1]
