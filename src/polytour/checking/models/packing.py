"""Disjoint tours of a very few cities, by listing all tours and trying every packing of them.

The certificate gives each arc a price of 0 or more. A tour's net weight is its weight less the
prices of its arcs, and its loss is how far that is below the greatest. So c disjoint tours weigh
c times the greatest net weight and the prices of all arcs, less their own losses and less the
prices of the arcs that they leave unused.
"""

from fractions import Fraction
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from ..form import HUGE, field, integer, integers, require
from ..graph import Graph
from ..setting import Setting
from ..weights.base import BARRED
from ..work import Array, Ints, Ints2, helper, loop
from .disjoint import graph_of_tours

_MAX_CITIES = 8  # so that a set of arcs is the bits of one integer
_MAX_TERM = 2**55  # of weights and prices, so that all those of the arcs add up within 64 bits


def by_packing(certificate: Any, setting: Setting) -> Fraction:
    graph = graph_of_tours(certificate, setting)
    wanted = graph.problem.tours
    require(graph.count <= _MAX_CITIES, "claims to have packed the tours of too many cities")
    bound = integer(certificate, "bound", -(HUGE**2), HUGE**2)
    shift = integer(certificate, "shift", 0, 56)  # prices are for the weights times 2**shift
    listed = field(certificate, "prices", list)
    prices = integers(listed, "prices", 0, _MAX_TERM + 1, count=graph.count**2)

    ids, weights = _all_tours(graph)
    if len(ids) >= wanted:
        require(int(np.abs(weights).max()) << shift <= _MAX_TERM, "has a shift out of range")
        net = ((weights << shift) - prices[ids]).sum(axis=1)
        # Tours that beat the bound lose no more than this.
        room = wanted * int(net.max()) + int(prices.sum()) - ((bound + 1) << shift)
        require(room < 2**63, "claims a bound out of range")

        order = np.argsort(-net, kind="stable")
        arcs = np.bitwise_or.reduce(1 << ids[order], axis=1)
        loss = net.max() - net[order]
        has_packing = graph.work.fast(_has_packing, steps=wanted * len(ids) ** 2)
        for first in range(int(np.count_nonzero(loss <= room // wanted))):
            graph.work.tick()
            depths = _Depths.empty(wanted, len(loss))
            is_beaten = has_packing(arcs[first:], loss[first:], prices, depths, room)
            require(not is_beaten, "claims a bound that some tours beat")
    return graph.in_user_units(bound, covers=wanted)


def _all_tours(graph: Graph) -> tuple[Array, Array]:
    """(tours, cities) ids and integers of their arcs. With edges, in one direction only."""
    tails = np.array([(0, *rest) for rest in permutations(range(1, graph.count))])
    heads = np.roll(tails, -1, axis=1)
    weights = graph.between(tails, heads)
    is_wanted = (weights != BARRED).all(axis=1)
    if graph.symmetric:
        is_wanted &= heads[:, 0] <= tails[:, -1]
    return graph.ids(tails, heads, graph.symmetric)[is_wanted], weights[is_wanted]


class _Depths(NamedTuple):
    """The state of the search at each depth."""

    options: Ints2  # the tours that fit beside those chosen above
    sizes: Ints  # of the options
    tried: Ints
    used: Ints  # the arcs of the tours chosen above
    spare: Ints  # the room less their losses

    @staticmethod
    def empty(wanted: int, tours: int) -> "_Depths":
        options = np.empty((wanted + 1, tours), dtype=np.int64)
        return _Depths(options, *np.zeros((4, wanted + 1), dtype=np.int64))


@helper
def _price_of_others(arcs: int, prices: Ints) -> int:
    total = 0
    for arc in range(len(prices)):
        total += prices[arc] * (1 - (arcs >> arc & 1))
    return total


@loop
def _has_packing(arcs: Ints, loss: Ints, prices: Ints, depths: _Depths, room: int) -> bool:
    """Whether the first of these tours and some others are a packing within the room.

    The losses ascend, and tours are chosen in that order, one at each depth.
    """
    options, count, tried, used, spare = depths
    wanted = len(options) - 1
    for tour in range(len(loss)):
        options[0, tour] = tour
    count[0] = len(loss)
    spare[0] = room

    depth = 0
    while depth > 0 or tried[0] == 0:
        below = wanted - depth - 1  # tours that are to follow this one, and lose no less
        has_next = tried[depth] + below < count[depth]
        if not has_next or loss[options[depth, tried[depth]]] > spare[depth] // (below + 1):
            if depth == 0:
                return False
            depth -= 1
            continue
        tour = options[depth, tried[depth]]
        tried[depth] += 1
        used[depth + 1] = used[depth] | arcs[tour]
        spare[depth + 1] = spare[depth] - loss[tour]
        slack = spare[depth + 1] - below * loss[tour]

        found = 0
        usable = used[depth + 1]
        for other in options[depth, tried[depth] : count[depth]]:
            if below == 0 or loss[other] - loss[tour] > slack:
                break
            if arcs[other] & arcs[tour] == 0:
                options[depth + 1, found] = other
                found += 1
                usable |= arcs[other]

        if found >= below and _price_of_others(usable, prices) <= slack:
            if below == 0:
                return True
            depth += 1
            count[depth] = found
            tried[depth] = 0
    return False
