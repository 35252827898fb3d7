"""A pass over all the arcs, for those of least reduced cost."""

from functools import partial
from typing import NamedTuple

import numpy as np

from polytour.problem.numbers import total
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import compiled
from polytour.runtime.run import Run, slices
from polytour.search.dual_bound import DualBound
from polytour.search.model import PRICING_TOLERANCE, Columns
from polytour.search.rows import INFINITY

_DEPTH = 6  # arcs out of each city that a pass ranks
NEVER = 2**58  # a loss beyond this marks a loop that is not allowed


class Tolls(NamedTuple):
    """An arc's reduced cost is its scaled loss, plus tolls for its ends and for sets it is in."""

    leaving: Ints  # (n,)
    entering: Ints  # (n,)
    by_set: Ints  # (sets,)
    set_start: Ints  # (sets + 1,) into `members`
    members: Ints
    city_start: Ints  # (n + 1,) into `sets`
    sets: Ints  # those of each city
    scale: Ints  # (2,) the cap on a loss, and then its shift


class Priced(NamedTuple):
    """Two (n, depth) arrays: each city's cheapest arcs, in order. Unfilled places cost ANY."""

    heads: Array
    reduced: Array
    negative_sum: int  # the sum of all negative reduced costs

    def ids(self, chosen: Array, symmetric: bool) -> Array:
        """The chosen places as column ids, `n * tail + head`, ascending."""
        tails, heads = np.nonzero(chosen)[0], self.heads[chosen]
        return np.unique(arc_ids(tails, heads, len(self.heads), symmetric))


class ArcPrices:
    """What the search asks of all the arcs. Roots are always at hand."""

    def __init__(
        self,
        loss: Array,
        symmetric: bool,
        bound: DualBound,
        in_lp: Columns,
        cap: int,
        tours: int,
        run: Run,
    ) -> None:
        self._count, self._symmetric = len(loss), symmetric
        self._cheapest = partial(cheapest, loss, tolls(len(loss), bound, cap), symmetric, run)
        priced, is_arc = self._cheapest(_DEPTH + 2 * (tours - 1), INFINITY), in_lp.ids < loss.size
        self._roots, most_uses = in_lp.ids[~is_arc], int(in_lp.upper[is_arc][0])
        at_hand_below = int(total(np.minimum(bound.reduced[is_arc], 0)))
        self.negative_sum = most_uses * (priced.negative_sum - at_hand_below)
        self.entering = np.setdiff1d(
            priced.ids(priced.reduced < -PRICING_TOLERANCE, symmetric), in_lp.ids
        )
        self.nearest = priced.ids(priced.reduced < INFINITY, symmetric)

    def within(self, room: int, most: int) -> tuple[Array, int | None]:
        priced = self._cheapest(min(most // self._count, self._count) + 1, room + 1)
        missing = int(priced.reduced[:, -1].min())
        ids = np.append(priced.ids(priced.reduced < INFINITY, self._symmetric), self._roots)
        return ids, None if missing == INFINITY else missing


def arc_ids(tails: Array, heads: Array, count: int, symmetric: bool) -> Array:
    if symmetric:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    return tails * count + heads


def tolls(count: int, bound: DualBound | None = None, cap: int = NEVER) -> Tolls:
    """Those that a bound's multipliers impose; without one, reduced costs are the losses."""
    ends = np.zeros((2, count), dtype=np.int64)
    by_set, sets = list[int](), list[Array]()
    for at in np.flatnonzero(bound.multipliers) if bound else ():
        assert bound is not None
        key, multiplier = bound.keys[at], bound.multipliers[at]
        if key.kind in _SIDES:
            ends[_SIDES[key.kind], key.sets[0][0]] += multiplier
        elif key.kind in ("small", "rooted"):  # other rows have no arc that is not at hand
            by_set.append(multiplier)
            sets.append(key.sets[0])
    sizes = np.array([len(each) for each in sets], dtype=np.int64)
    members = np.concatenate([*sets, sizes[:0]])
    by_city = np.argsort(members, kind="stable")
    return Tolls(
        ends[0],
        ends[1],
        np.array(by_set, dtype=np.int64),
        np.append(0, sizes.cumsum()),
        members,
        np.searchsorted(members[by_city], np.arange(count + 1)),
        np.repeat(np.arange(len(sets)), sizes)[by_city],
        np.array([cap, bound.shift if bound else 0]),
    )


_SIDES = {"leaves": slice(0, 1), "enters": slice(1, 2), "degree": slice(0, 2)}


def cheapest(
    loss: Array, tolls: Tolls, symmetric: bool, run: Run, depth: int, below: int
) -> Priced:
    """Each city's `depth` cheapest arcs among those whose reduced cost is below `below`."""
    count = len(loss)
    heads, reduced = np.zeros((count, depth), dtype=np.int64), np.full((count, depth), INFINITY)
    negative = np.zeros((count, 2), dtype=np.int64)

    def price(part: slice) -> None:
        run.check(grace=True)
        into = heads[part], reduced[part], negative[part]
        _price(loss[part], part.start, tolls, below, symmetric, *into)

    run.map(price, slices(count, max(2**21 // count, 1)))
    run.spend(count**2 // 6 + int((np.diff(tolls.set_start) ** 2).sum()) // 10)
    return Priced(heads, reduced, (int(total(negative[:, 0])) << 32) + int(total(negative[:, 1])))


@compiled
def _price(
    loss: Ints2,
    first: int,
    tolls: Tolls,
    below: int,
    symmetric: bool,
    heads: Ints2,
    reduced: Ints2,
    negative: Ints2,
) -> None:
    """For the cities from `first`. `negative` gets the high and low halves of their sums."""
    count, cap = loss.shape[1], tolls.scale[0]
    up, down, costs = max(tolls.scale[1], 0), max(-tolls.scale[1], 0), np.empty(count, np.int64)
    for row in range(len(loss)):
        tail, losses, leaving = first + row, loss[row], tolls.leaving[first + row]
        for head in range(count):
            costs[head] = (min(losses[head], cap) << up >> down) + leaving + tolls.entering[head]
        for each in tolls.sets[tolls.city_start[tail] : tolls.city_start[tail + 1]]:
            toll = tolls.by_set[each]
            for head in tolls.members[tolls.set_start[each] : tolls.set_start[each + 1]]:
                costs[np.uint64(head)] += toll
        costs[tail] = INFINITY if losses[tail] > NEVER else costs[tail]
        high = low = 0
        for cost in costs[tail if symmetric else 0 :]:
            high, low = high + (min(cost, 0) >> 32), low + (min(cost, 0) & 0xFFFFFFFF)
        negative[row, 0], negative[row, 1] = high, low
        worst = below
        for step in range(count):  # from its own place on, so that ties are spread evenly
            head = tail + step - (count if tail + step >= count else 0)
            if costs[head] < worst:
                at = reduced.shape[1] - 1
                while at and reduced[row, at - 1] > costs[head]:
                    reduced[row, at], heads[row, at] = reduced[row, at - 1], heads[row, at - 1]
                    at -= 1
                reduced[row, at], heads[row, at] = costs[head], head
                worst = min(below, reduced[row, -1])
