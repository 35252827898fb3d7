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

_STEPS_BETWEEN_CHECKS = 2**19  # of the clock
_BLOCK = 64  # heads whose maximum is taken together
_WORST = -(2**62)
_MAX_PRICE = 2**56
_NO_ONE = -1


class _Offers(NamedTuple):
    """One of `table` and `graph` is empty."""

    table: Array  # of weights
    graph: CandidateGraph  # of costs
    cities: int
    bidders: Array  # the cities that have any arc
    steps_per_bid: int

    @staticmethod
    def of(offers: Array | CandidateGraph) -> "_Offers":
        if isinstance(offers, CandidateGraph):
            cities = len(offers.start) - 1
            return _Offers(
                table=np.empty((0, 0), dtype=np.int64),
                graph=offers,
                cities=cities,
                bidders=np.flatnonzero(np.diff(offers.start)),
                steps_per_bid=len(offers.head) // (3 * cities) + 5,
            )
        cities = len(offers)
        return _Offers(
            table=offers,
            graph=CandidateGraph(*np.empty((3, 0), dtype=np.int64)),
            cities=cities,
            bidders=np.arange(cities),
            steps_per_bid=cities // 16 + 5,
        )


class _Market(NamedTuple):
    price: Ints
    owner: Ints  # the city that comes before each one, or _NO_ONE
    bidders: Ints  # a stack of the cities that have no successor
    least_raise: int  # the auction's epsilon
    most_raise: int


def auction(
    offers: Array | CandidateGraph, spread: int, precision: int, run: Run
) -> tuple[Array, Arcs]:
    """The prices, and the arcs of the last round's assignment.

    `offers` is a table of weights, or a graph of costs. The least raise starts near `spread`, and
    shrinks to `precision` (epsilon-scaling). If the time runs out, the prices are those reached so
    far.
    """
    is_table = not isinstance(offers, CandidateGraph)
    offered = _Offers.of(offers)
    count = offered.cities
    price = np.zeros(count, dtype=np.int64)
    owner = np.full(count, _NO_ONE)
    least_raise = spread
    with suppress(Stopped):
        while least_raise > max(precision, 1):
            least_raise = max(least_raise // run.params.auction_scaling, 1)
            market = _Market(
                price=price,
                owner=np.full(count, _NO_ONE),
                bidders=offered.bidders.copy(),
                least_raise=least_raise,
                most_raise=4 * spread,
            )
            is_assigned = _hold_round(offered, market, run)
            price = price - price.min()
            owner = market.owner
            # A table always has an assignment, so only a price war leaves cities waiting there.
            if is_table and not is_assigned:
                break
    return price, Arcs(owner, np.arange(count)).only(owner != _NO_ONE)


def _hold_round(offers: _Offers, market: _Market, run: Run) -> bool:
    """Let the cities bid, and return whether each has a successor before the bids run out."""
    batch = _STEPS_BETWEEN_CHECKS // offers.steps_per_bid + 1
    bids_left = run.params.auction_bids_per_city * offers.cities
    waiting = len(market.bidders)
    while waiting > 0 and bids_left > 0:
        run.check()
        waiting, bids = _bid(offers.table, offers.graph, market, waiting, min(batch, bids_left))
        run.spend(bids * offers.steps_per_bid)
        bids_left -= bids
    return waiting == 0


@kernel
def _bid(
    table: Rows, graph: CandidateGraph, market: _Market, waiting: int, max_bids: int
) -> tuple[int, int]:
    """Each waiting city outbids the owner of its best head. Returns how many wait, and the bids."""
    price = market.price
    bids = 0
    while waiting > 0 and bids < max_bids:
        city = market.bidders[waiting - 1]
        if len(table) > 0:
            head, lead = _choose_from_row(table[city], price)
        else:
            first = graph.start[city]
            last = graph.start[city + 1]
            head, lead = _choose_from_list(graph.head[first:last], graph.cost[first:last], price)
        raised = price[head] + min(lead, market.most_raise) + market.least_raise
        price[head] = min(raised, _MAX_PRICE)
        bids += 1

        outbid = market.owner[head]
        market.owner[head] = city
        if outbid == _NO_ONE:
            waiting -= 1
        else:
            market.bidders[waiting - 1] = outbid
    return waiting, bids


@helper
def _choose_from_row(row: Ints, price: Ints) -> tuple[int, int]:
    """The best head, and its lead over the second best. Taking maxima by blocks vectorises."""
    best = _WORST
    second = _WORST
    best_block = 0
    for first in range(0, len(row), _BLOCK):
        profit = _best_profit(row, price, first, first + _BLOCK)
        second = max(second, min(profit, best))
        if profit > best:
            best = profit
            best_block = first

    chosen = best_block
    while row[chosen] - price[chosen] != best:
        chosen += 1
    # The second best may lie in the same block.
    second = max(second, _best_profit(row, price, best_block, chosen))
    second = max(second, _best_profit(row, price, chosen + 1, best_block + _BLOCK))
    return chosen, best - second


@helper
def _best_profit(row: Ints, price: Ints, first: int, last: int) -> int:
    """The greatest weight less price among the heads from `first` up to `last`."""
    weights = row[first:last]
    prices = price[first:last]
    best = _WORST
    for at in range(len(weights)):
        best = max(best, weights[at] - prices[at])
    return best


@helper
def _choose_from_list(heads: Ints, costs: Ints, price: Ints) -> tuple[int, int]:
    """The best of these heads, and its lead over the second best."""
    best = _WORST
    second = _WORST
    chosen = 0
    for at in range(len(heads)):
        profit = -costs[at] - price[heads[at]]
        second = max(second, min(profit, best))
        if profit > best:
            best = profit
            chosen = heads[at]
    return chosen, best - second
