"""Prices for entering the cities, from Bertsekas's auction for the cheapest assignment.

They need only be good, not optimal: any prices give a true bound, and the losses that they leave
tell which arcs are worth a look.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array, Ints, Rows
from polytour.runtime.jit import helper, kernel
from polytour.runtime.run import Run, Stopped

_SCALING = 5  # by which the least raise of a price shrinks from one round to the next
_BIDS_PER_CITY = 60  # in a round; after so many, ties have made it a price war
_STEPS_BETWEEN_CHECKS = 2**19  # of the clock
_BLOCK = 64
_WORST, _MAX_PRICE = -(2**62), 2**56
_NO_ONE = -1


class _Market(NamedTuple):
    price: Ints
    owner: Ints  # the city that comes before each one, or _NO_ONE
    bidders: Ints  # a stack of the cities that have no successor
    least_raise: int
    most_raise: int


def auction(
    offers: Array | CandidateGraph, spread: int, precision: int, run: Run
) -> tuple[Array, Arcs]:
    """The prices, and the arcs of the last round's assignment.

    `offers` is a table of weights, or a graph of costs. The least raise starts near `spread`, and
    shrinks to `precision`. If the time runs out, the prices are those reached so far.
    """
    is_graph = isinstance(offers, CandidateGraph)
    graph = (
        offers
        if isinstance(offers, CandidateGraph)
        else CandidateGraph(*np.empty((3, 0), np.int64))
    )
    table = np.empty((0, 0), np.int64) if isinstance(offers, CandidateGraph) else offers
    count = len(graph.start) - 1 if is_graph else len(table)
    steps_per_bid = len(graph.head) // (3 * count) + 5 if is_graph else count // 16 + 5
    price, owner, least_raise = np.zeros(count, dtype=np.int64), np.full(count, _NO_ONE), spread
    batch = _STEPS_BETWEEN_CHECKS // steps_per_bid + 1
    with suppress(Stopped):
        while least_raise > max(precision, 1):
            least_raise = max(least_raise // _SCALING, 1)
            bidders = np.flatnonzero(np.diff(graph.start)) if is_graph else np.arange(count)
            market = _Market(price, np.full(count, _NO_ONE), bidders, least_raise, 4 * spread)
            waiting, allowed = len(bidders), _BIDS_PER_CITY * count
            while waiting and allowed > 0:
                run.check()
                waiting, bids = _bid(table, graph, market, waiting, min(batch, allowed))
                run.spend(bids * steps_per_bid)
                allowed -= bids
            price, owner = price - price.min(), market.owner
            if waiting and not is_graph:
                break
    return price, Arcs(owner, np.arange(count)).only(owner != _NO_ONE)


@helper
def _best_in(row: Ints, price: Ints, first: int, last: int) -> int:
    best, weights, prices = _WORST, row[first:last], price[first:last]
    for at in range(len(weights)):
        best = max(best, weights[at] - prices[at])
    return best


@helper
def _choose_from_row(row: Ints, price: Ints) -> tuple[int, int]:
    """The best head, and its lead over the second best. Taking maxima by blocks vectorises."""
    best, second, block = _WORST, _WORST, 0
    for first in range(0, len(row), _BLOCK):
        net = _best_in(row, price, first, first + _BLOCK)
        second = max(second, min(net, best))
        if net > best:
            best, block = net, first
    chosen = block
    while row[chosen] - price[chosen] != best:
        chosen += 1
    second = max(
        second,
        _best_in(row, price, block, chosen),
        _best_in(row, price, chosen + 1, block + _BLOCK),
    )
    return chosen, best - second


@helper
def _choose_from_list(heads: Ints, costs: Ints, price: Ints) -> tuple[int, int]:
    best, second, chosen = _WORST, _WORST, 0
    for at in range(len(heads)):
        net = -costs[at] - price[heads[at]]
        second = max(second, min(net, best))
        if net > best:
            best, chosen = net, heads[at]
    return chosen, best - second


@kernel
def _bid(
    table: Rows, graph: CandidateGraph, market: _Market, waiting: int, most: int
) -> tuple[int, int]:
    """Each waiting city outbids the owner of its best head. Returns how many wait, and the bids."""
    price, owner, bidders, bids = market.price, market.owner, market.bidders, 0
    while waiting and bids < most:
        city, bids = bidders[waiting - 1], bids + 1
        if len(table):
            head, lead = _choose_from_row(table[city], price)
        else:
            first, last = graph.start[city], graph.start[city + 1]
            head, lead = _choose_from_list(graph.head[first:last], graph.cost[first:last], price)
        price[head] = min(
            price[head] + min(lead, market.most_raise) + market.least_raise, _MAX_PRICE
        )
        bidders[waiting - 1], owner[head] = owner[head], city
        waiting -= bidders[waiting - 1] == _NO_ONE
    return waiting, bids
