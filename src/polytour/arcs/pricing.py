"""Pricing for the arc model: a pass over all pairs of cities for the arcs of least reduced cost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import UNFILLED, Arcs, Ranking
from polytour.heuristics.costs import FORBIDDEN, ArcCosts
from polytour.problem.arrays import distinct
from polytour.problem.numbers import total
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import compiled
from polytour.runtime.run import Run
from polytour.search.dual_bound import DualBound
from polytour.search.model import PRICING_TOLERANCE, Columns

_ARCS_PER_CITY = 6  # that one pass ranks
_LEAVING, _ENTERING = range(2)
_ENDS_OF_A_DEGREE = {"leaves": [_LEAVING], "enters": [_ENTERING], "degree": [_LEAVING, _ENTERING]}
_SUBTOUR_KINDS = ("small", "rooted", "capacity")
_HIGH, _LOW = range(2)  # the halves of a sum that is too large for 64 bits


class Duals(NamedTuple):
    """A reduced cost is the scaled loss plus the duals of the arc's ends and of its sets."""

    leaving: Ints  # by city
    entering: Ints
    of_set: Ints  # by set
    set_start: Ints  # (sets + 1,) into `members`
    members: Ints
    city_start: Ints  # (n + 1,) into `sets`
    sets: Ints  # those that hold each city
    cost_cap: int
    shift: int

    @staticmethod
    def none(count: int) -> "Duals":
        zeros = np.zeros(count + 1, dtype=np.int64)
        return Duals(
            zeros[1:], zeros[1:], zeros[:0], zeros[:1], zeros[:0], zeros, zeros[:0], FORBIDDEN, 0
        )

    @staticmethod
    def of(bound: DualBound, count: int, cost_cap: int) -> "Duals":
        ends, of_set, sets = np.zeros((2, count), dtype=np.int64), list[int](), list[Array]()
        for at in np.flatnonzero(bound.multipliers).tolist():
            key, multiplier = bound.keys[at], bound.multipliers[at]
            for end in _ENDS_OF_A_DEGREE.get(key.kind, ()):
                ends[end, key.sets[0][0]] += multiplier
            if key.kind in _SUBTOUR_KINDS:  # the other rows hold no arc that is outside the LP
                of_set.append(multiplier)
                sets.append(key.sets[0])
        sizes = np.array([*map(len, sets)], dtype=np.int64)
        members = np.concatenate([*sets, sizes[:0]])
        by_city = np.argsort(members, kind="stable")
        return Duals(
            ends[_LEAVING],
            ends[_ENTERING],
            np.array(of_set, dtype=np.int64),
            np.append(0, sizes.cumsum()),
            members,
            np.searchsorted(members[by_city], np.arange(count + 1)),
            np.repeat(np.arange(len(sets)), sizes)[by_city],
            cost_cap,
            bound.shift,
        )


class ArcPricing:
    """What the search asks about all the arcs."""

    def __init__(
        self,
        costs: ArcCosts,
        symmetric: bool,
        bound: DualBound,
        in_lp: Columns,
        resident: Array,
        cost_cap: int,
        most_uses: int,
        tours: int,
        run: Run,
    ) -> None:
        """The columns `resident` never leave the LP, and are the only ones in any fixing row."""
        self._costs, self._symmetric, self._run, self._resident = costs, symmetric, run, resident
        self._duals, count = Duals.of(bound, costs.cities, cost_cap), costs.cities
        ranking, negative = self._cheapest(_ARCS_PER_CITY + 2 * (tours - 1), UNFILLED)
        self.nearest = ranking.arcs()
        self.entering = np.setdiff1d(
            ranking.arcs(-PRICING_TOLERANCE).ids(count, symmetric), in_lp.ids
        )

        # The pass knows nothing of fixing rows, and has also counted the arcs that are in the LP.
        seen = bound.reduced.copy()
        fixing = [at for at, key in enumerate(bound.keys) if key.kind == "fixed"]
        if fixing:
            ids = Arcs(*np.array([bound.keys[at].sets[0] for at in fixing]).T).ids(count, symmetric)
            by_id = np.argsort(in_lp.ids)
            seen[by_id[np.searchsorted(in_lp.ids, ids, sorter=by_id)]] += bound.multipliers[fixing]
        was_seen = (in_lp.ids < count**2) & (in_lp.cost < FORBIDDEN)
        self.negative_sum = most_uses * (negative - int(total(np.minimum(seen[was_seen], 0))))

    def within(self, gap: int, most: int) -> tuple[Array, int | None]:
        count = self._costs.cities
        ranking, _ = self._cheapest(min(most // count, count) + 1, gap + 1)
        left_out = int(ranking.costs[:, -1].min())
        ids = distinct(ranking.arcs().ids(count, self._symmetric), self._resident)
        return ids, None if left_out == UNFILLED else left_out

    def _cheapest(self, depth: int, below: int) -> tuple[Ranking, int]:
        self._run.spend(int((np.diff(self._duals.set_start) ** 2).sum()) // 10)
        return cheapest_arcs(self._costs, self._symmetric, depth, self._run, self._duals, below)


def cheapest_arcs(
    costs: ArcCosts,
    symmetric: bool,
    depth: int,
    run: Run,
    duals: Duals | None = None,
    below: int = UNFILLED,
    estimate: Callable[[slice], Array] | None = None,
    parts: list[slice] | None = None,
) -> tuple[Ranking, int]:
    """Each city's `depth` arcs of least reduced cost, and the sum of all negative reduced costs.

    Only arcs below `below` are ranked. `estimate` may give the costs from each part of the cities.
    """
    count, rows, duals = costs.cities, estimate or costs.rows, duals or Duals.none(costs.cities)
    ranking, negative = Ranking.empty(count, depth), np.zeros((count, 2), dtype=np.int64)

    def price(part: slice) -> None:
        run.check(grace=True)
        _price(rows(part), part.start, duals, below, symmetric, ranking, negative)

    run.map(price, parts or costs.parts())
    run.spend(int(count**2 * (0.1 + costs.steps_per_arc / (8 if estimate else 1))))
    return ranking, (int(total(negative[:, _HIGH])) << 32) + int(total(negative[:, _LOW]))


@compiled
def _price(
    losses: Ints2,
    first: int,
    duals: Duals,
    below: int,
    symmetric: bool,
    ranking: Ranking,
    negative: Ints2,
) -> None:
    """Rank the arcs out of the cities from `first` on, and sum their negative reduced costs."""
    count, up, down = losses.shape[1], max(duals.shift, 0), max(-duals.shift, 0)
    reduced = np.empty(count, np.int64)
    for row in range(len(losses)):
        tail, loss, leaving = first + row, losses[row], duals.leaving[first + row]
        for head in range(count):
            reduced[head] = (
                (min(loss[head], duals.cost_cap) << up >> down) + leaving + duals.entering[head]
            )
        for each in duals.sets[duals.city_start[tail] : duals.city_start[tail + 1]]:
            dual = duals.of_set[each]
            for head in duals.members[duals.set_start[each] : duals.set_start[each + 1]]:
                reduced[np.uint64(head)] += dual
        reduced[tail] = UNFILLED if loss[tail] >= FORBIDDEN else reduced[tail]

        high = low = 0
        for cost in reduced[tail if symmetric else 0 :]:
            high, low = high + (min(cost, 0) >> 32), low + (min(cost, 0) & 0xFFFFFFFF)
        negative[tail, _HIGH], negative[tail, _LOW] = high, low

        heads, ranked, worst = ranking.heads[tail], ranking.costs[tail], below
        for step in range(count):  # from its own place on, so that ties are spread evenly
            head = tail + step - (count if tail + step >= count else 0)
            if reduced[head] < worst:
                at = len(ranked) - 1
                while at and ranked[at - 1] > reduced[head]:
                    ranked[at], heads[at] = ranked[at - 1], heads[at - 1]
                    at -= 1
                ranked[at], heads[at] = reduced[head], head
                worst = min(below, ranked[-1])
