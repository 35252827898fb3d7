"""A city's type is its pair of ports. Cities of one type are interchangeable in a cycle.

This file numbers the types, and lists the cheapest changes from one type to another.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from polytour.problem.arrays import distinct
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.pricing import cheapest_of_each

_FEW = 8  # tunnels whose halvings are all listed


class Types:
    """With a depot, its tunnel is the last, and only its copies are left by that tunnel."""

    def __init__(self, tunnels: int, symmetric: bool, has_depot: bool) -> None:
        self.tunnels, self.symmetric, self.has_depot = tunnels, symmetric, has_depot
        first, second = np.triu_indices(2 * tunnels)
        is_type = symmetric | ((first < tunnels) & (second >= tunnels))
        self.ports = np.column_stack([first, second])[is_type]
        self.count, self.ends = len(self.ports), self.ports % tunnels
        self._number = np.zeros((2 * tunnels,) * 2, dtype=np.int64)
        self._number[*self.ports.T] = self._number[*self.ports.T[::-1]] = np.arange(self.count)
        self.is_depot = has_depot & (self.ends[:, 0] == tunnels - 1)
        self.is_idle = self.is_depot & (self.ends[:, 1] == tunnels - 1)  # a route without stops

    def of(self, ports: Array) -> Array:
        return self._number[ports[..., 0], ports[..., 1]]

    def balance(self, inside: Array) -> Array:
        """Of each type: its half-edges on the f ports of these tunnels, less those on the b."""
        return (inside[self.ends] * np.where(self.ports < self.tunnels, 1, -1)).sum(axis=1)

    @cached_property
    def splits(self) -> Array:
        """(halvings, types) flags. A halving takes one port of each tunnel, and so one end of each
        arc. A cycle of odd length therefore has a city with one port in it and one outside.
        """
        halvings = np.arange(2 ** (self.tunnels - 1) if self.tunnels <= _FEW else 0)
        sides = (halvings[:, None, None] >> self.ends & 1) ^ (self.ports < self.tunnels)
        return sides[..., 0] != sides[..., 1]


class Changes(NamedTuple):
    """Cities that may take another type. City -1 stands for all the others of its group."""

    city: Array
    old: Array
    new: Array
    loss: Array  # for -1, no more than that of any of them


def cheapest_changes(graph: PooledGraph, types: Types, keep: int, below: int, run: Run) -> Changes:
    """From each type to each other, the `keep` cheapest and the rest, that lose under `below`."""
    slots = np.arange(len(graph.home))
    stays = (
        np.append(slots, graph.slot),
        np.append(graph.home, graph.port),
        np.append(0 * slots, graph.loss),
    )
    order = np.argsort(stays[0], kind="stable")
    slot, port, loss = (each[order] for each in stays)
    start = np.searchsorted(slot, np.arange(len(slots) + 1))

    parts = []
    for each in range(len(graph.size)):  # each choice for one half-edge, with each for the other
        run.check()
        second = 2 * each + bool(graph.capacity[2 * each + 1])
        one, other = (slice(start[at], start[at + 1]) for at in (2 * each, second))
        both = loss[one, None] + loss[other]
        i, j = np.nonzero(both < below)
        new = types.of(np.column_stack([port[one][i], port[other][j]]))
        parts.append((np.full(len(new), each), new, both[i, j]))
    node, new, loss = map(np.concatenate, zip(*parts, strict=True))
    old = types.of(graph.home.reshape(-1, 2))[node]
    useful = np.flatnonzero((new != old) & (types.is_depot[new] == types.is_depot[old]))
    useful = useful[cheapest_of_each((node * types.count + new)[useful], loss[useful], 1)]

    city, old, new, loss = graph.city[node[useful]], old[useful], new[useful], loss[useful]
    pair, is_named = old * types.count + new, np.zeros(len(city), dtype=bool)
    cities = np.flatnonzero(city >= 0)
    is_named[cities[cheapest_of_each(pair[cities], loss[cities], keep)]] = True
    others = np.flatnonzero(~is_named)
    kept = distinct(
        np.flatnonzero(is_named), others[cheapest_of_each(pair[others], loss[others], 1)]
    )
    return Changes(np.where(is_named, city, -1)[kept], old[kept], new[kept], loss[kept])
