"""Prices for entering the cities, from an auction for the heaviest assignment.

They need only be good, not the best: any prices give a true bound, and the losses that they leave
tell which arcs are worth a look.
"""

from contextlib import suppress

import numpy as np

from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import compiled, helper
from polytour.runtime.run import Run, Stopped

_SHRINK = 5  # from one round's least raise to the next's
_BIDS = 60  # for each city in a round; after that, ties have made it a war of attrition
_BLOCK = 64
_WORST = -(2**62)


def auction(weights: Array, largest: int, run: Run) -> tuple[Array, Array]:
    """The prices, and the city that comes before each in the last round's assignment, or -1."""
    count = len(weights)
    price, owner = np.zeros(count, dtype=np.int64), np.full(count, -1)
    least_raise, batch = largest, max(2**23 // count, 1)
    with suppress(Stopped), run.share(1 / 3):
        while least_raise > max(largest // (8 * count**2), 1):
            least_raise = max(least_raise // _SHRINK, 1)
            bidder, waiting, left = np.full(count, -1), np.arange(count), count
            for _ in range(0, _BIDS * count, batch):
                run.check()
                left, bids = _bid(
                    weights, price, bidder, waiting, left, least_raise, largest, batch
                )
                run.spend(bids * (count // 16 + 5))
                if not left:
                    break
            price, owner = price - price.min(), bidder
            if left:
                break
    return price, owner


@helper
def _best(row: Ints, price: Ints, first: int, last: int) -> int:
    best, gains, fees = _WORST, row[first:last], price[first:last]
    for at in range(len(gains)):
        best = max(best, gains[at] - fees[at])
    return best


@compiled
def _bid(
    weights: Ints2,
    price: Ints,
    owner: Ints,
    waiting: Ints,
    left: int,
    least_raise: int,
    largest: int,
    most: int,
) -> tuple[int, int]:
    """Each of the first `left` waiting cities outbids the owner of its best successor.

    Returns how many still wait, and the bids made. Maxima are taken by blocks, which vectorises.
    """
    bids = 0
    while left and bids < most:
        city, bids = waiting[left - 1], bids + 1
        row, best, second, chosen = weights[city], _WORST, _WORST, 0
        for first in range(0, len(row), _BLOCK):
            net = _best(row, price, first, first + _BLOCK)
            second = max(second, min(net, best))
            if net > best:
                best, chosen = net, first
        block = chosen
        while row[chosen] - price[chosen] != best:
            chosen += 1
        second = max(second, _best(row, price, block, chosen))
        second = max(second, _best(row, price, chosen + 1, block + _BLOCK))
        price[chosen] = min(price[chosen] + min(best - second, 4 * largest) + least_raise, 2**56)
        waiting[left - 1], owner[chosen] = owner[chosen], city
        left -= waiting[left - 1] < 0
    return left, bids
