"""Pricing for the arc model: a pass over all pairs of cities for the arcs of least reduced cost."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import UNFILLED
from polytour.heuristics.costs import FORBIDDEN, ArcCosts
from polytour.heuristics.ranking import cheapest_arcs
from polytour.problem.arrays import distinct
from polytour.problem.cover import Arcs
from polytour.problem.numbers import total
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run
from polytour.search.dual_bound import DualBound
from polytour.search.model import PRICING_TOLERANCE, Columns
from polytour.search.rows import members_of

_ARCS_PER_CITY = 6  # that one pass ranks
_LEAVING, _ENTERING = range(2)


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
    def of(bound: DualBound, count: int, cost_cap: int) -> "Duals":
        ends, used = (
            np.zeros((2, count), dtype=np.int64),
            np.flatnonzero(bound.multipliers).tolist(),
        )

        def of_kinds(*kinds: str) -> tuple[Array, Array, Array]:
            places = [at for at in used if bound.keys[at].kind in kinds]
            return bound.multipliers[places], *members_of([bound.keys[at] for at in places])

        for end, kind in enumerate(("leaves", "enters")):
            multipliers, cities, _ = of_kinds("degree", kind)
            ends[end, cities] = multipliers
        # The other rows hold no arc that is outside the LP.
        of_set, members, sizes = of_kinds("small", "rooted", "capacity")
        by_city = np.argsort(members, kind="stable")
        return Duals(
            ends[_LEAVING],
            ends[_ENTERING],
            of_set,
            np.append(0, sizes.cumsum()),
            members,
            np.searchsorted(members[by_city], np.arange(count + 1)),
            np.repeat(np.arange(len(sizes)), sizes)[by_city],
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
        self._steps_for_sets = int((np.diff(self._duals.set_start) ** 2).sum()) // 10
        run.spend(self._steps_for_sets)
        depth = _ARCS_PER_CITY + 2 * (tours - 1)
        ranking, negative = cheapest_arcs(costs, symmetric, depth, run, adjust=self._reduce_block)
        self.nearest = ranking.arcs()
        self.entering = np.setdiff1d(
            ranking.arcs(-PRICING_TOLERANCE).ids(count, symmetric), in_lp.ids
        )

        # The pass knows nothing of fixing rows, and has also counted the arcs that are in the LP.
        seen = bound.reduced.copy()
        fixing = [at for at, key in enumerate(bound.keys) if key.kind == "fixed"]
        if fixing:
            ids = Arcs.of(np.array([bound.keys[at].sets[0] for at in fixing])).ids(count, symmetric)
            seen[np.searchsorted(in_lp.ids, ids)] += bound.multipliers[fixing]
        was_seen = (in_lp.ids < count**2) & (in_lp.cost < FORBIDDEN)
        self.negative_sum = most_uses * (negative - int(total(np.minimum(seen[was_seen], 0))))

    def within(self, gap: int, most: int) -> tuple[Array, int | None]:
        costs, count, left_out = self._costs, self._costs.cities, None
        ids, reduced = np.empty((2, 0), dtype=np.int64)
        for part in costs.parts():
            self._run.check()
            block = costs.rows(part)
            _reduce(block, part.start, self._duals)
            row, heads = np.nonzero(block <= (gap if left_out is None else left_out - 1))
            is_column = (part.start + row <= heads) | (not self._symmetric)
            row, heads = row[is_column], heads[is_column]
            ids = np.append(ids, (part.start + row) * count + heads)
            reduced = np.append(reduced, block[row, heads])
            if len(ids) > (most if part.stop == count else 2 * most):
                order = np.argpartition(reduced, most)
                left_out = int(reduced[order[most]])
                ids, reduced = ids[order[:most]], reduced[order[:most]]
        self._run.spend(self._steps_for_sets + int(count**2 * (0.2 + costs.steps_per_arc)))
        return distinct(ids, self._resident), left_out

    def _reduce_block(self, block: Array, first_tail: int) -> None:
        _reduce(block, first_tail, self._duals)


@kernel
def _reduce(block: Ints2, first: int, duals: Duals) -> None:
    """Turn the losses of the arcs out of the cities from `first` on into their reduced costs."""
    up, down = max(duals.shift, 0), max(-duals.shift, 0)
    for row in range(len(block)):
        tail, reduced, leaving = first + row, block[row], duals.leaving[first + row]
        has_loop = reduced[tail] < FORBIDDEN
        for head in range(len(reduced)):
            scaled = min(reduced[head], duals.cost_cap) << up >> down
            reduced[head] = scaled + leaving + duals.entering[head]
        for each in duals.sets[duals.city_start[tail] : duals.city_start[tail + 1]]:
            dual = duals.of_set[each]
            for head in duals.members[duals.set_start[each] : duals.set_start[each + 1]]:
                reduced[np.uint64(head)] += dual
        reduced[tail] = reduced[tail] if has_loop else UNFILLED
