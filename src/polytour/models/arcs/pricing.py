"""Pricing for the arc model: a pass over all pairs of cities for the arcs of least reduced cost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import UNFILLED
from polytour.heuristics.costs import FORBIDDEN, ArcCosts
from polytour.heuristics.ranking import cheapest_arcs
from polytour.models.arcs.rows import SUBTOUR_KINDS
from polytour.models.handlers.handler import Handler, SetTerms
from polytour.problem.arrays import distinct
from polytour.problem.numbers import total
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run
from polytour.search.dual_bound import DualBound
from polytour.search.model import PRICING_TOLERANCE, Columns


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
    def of(bound: DualBound, handlers: list[Handler], count: int, cost_cap: int) -> "Duals":
        """The bound's other rows hold no arc that is outside the LP."""
        parts = [SetTerms.of(bound, SUBTOUR_KINDS)]
        parts += [handler.set_terms(bound) for handler in handlers]
        amounts, members, sizes = SetTerms.joined(parts)
        set_of_member = np.repeat(np.arange(len(sizes)), sizes)
        by_city = np.argsort(members, kind="stable")
        return Duals(
            leaving=_degree_duals(bound, ("degree", "leaves"), count),
            entering=_degree_duals(bound, ("degree", "enters"), count),
            of_set=amounts,
            set_start=np.append(0, sizes.cumsum()),
            members=members,
            city_start=np.searchsorted(members[by_city], np.arange(count + 1)),
            sets=set_of_member[by_city],
            cost_cap=cost_cap,
            shift=bound.shift,
        )


def _degree_duals(bound: DualBound, kinds: tuple[str, ...], count: int) -> Array:
    """Each city's multiplier in the rows of these kinds, whose sets hold one city each."""
    multipliers, cities, _ = SetTerms.of(bound, kinds)
    duals = np.zeros(count, dtype=np.int64)
    duals[cities] = multipliers
    return duals


class ArcPricing:
    """What the search asks about all the arcs, under the multipliers of one bound."""

    def __init__(
        self,
        costs: ArcCosts,
        symmetric: bool,
        bound: DualBound,
        *,
        handlers: list[Handler],
        in_lp: Columns,
        permanent_ids: Array,
        cost_cap: int,
        most_uses: int,
        depth: int,
        run: Run,
        adjust: Callable[[Array, int], None] | None = None,
    ) -> None:
        """It ranks `depth` arcs at each city. No cover uses an arc more than `most_uses` times.

        `adjust(block, first_tail)` adds the terms of any rows that are neither on sets nor on
        permanent columns.
        """
        self._adjust = adjust
        self._costs = costs
        self._symmetric = symmetric
        self._permanent_ids = permanent_ids
        self._run = run
        self._duals = Duals.of(bound, handlers, costs.cities, cost_cap)
        set_sizes = np.diff(self._duals.set_start)
        self._steps_for_sets = int((set_sizes**2).sum()) // 10

        run.spend(self._steps_for_sets)
        ranking, negative = cheapest_arcs(costs, symmetric, depth, run, adjust=self._reduce_block)
        self.nearest = ranking.arcs()
        negative_ids = ranking.arcs(-PRICING_TOLERANCE).ids(costs.cities, symmetric)
        self.entering = np.setdiff1d(negative_ids, in_lp.ids)
        self.negative_sum = most_uses * (negative - self._negative_in_lp(bound, handlers, in_lp))

    def within(self, gap: int, most: int) -> tuple[Array, int | None]:
        """See `Pricing.within`. The permanent columns are always among them."""
        count = self._costs.cities
        ids = np.empty(0, dtype=np.int64)
        reduced = np.empty(0, dtype=np.int64)
        least_left_out = None
        for part in self._costs.parts():
            self._run.check()
            limit = gap if least_left_out is None else least_left_out - 1
            new_ids, new_reduced = self._columns_within(part, limit)
            ids = np.append(ids, new_ids)
            reduced = np.append(reduced, new_reduced)

            # Until the last part, twice as many may gather, so that they are seldom sorted out.
            room = most if part.stop == count else 2 * most
            if len(ids) > room:
                order = np.argpartition(reduced, most)
                least_left_out = int(reduced[order[most]])
                ids = ids[order[:most]]
                reduced = reduced[order[:most]]
        self._run.spend(self._steps_for_sets + int(count**2 * (0.2 + self._costs.steps_per_arc)))
        return distinct(ids, self._permanent_ids), least_left_out

    def _columns_within(self, part: slice, limit: int) -> tuple[Array, Array]:
        """The ids and reduced costs of the columns out of these cities, up to the limit."""
        block = self._costs.rows(part)
        self._reduce_block(block, part.start)
        rows, heads = np.nonzero(block <= limit)
        if self._symmetric:
            is_column = part.start + rows <= heads
            rows = rows[is_column]
            heads = heads[is_column]
        tails = part.start + rows
        return tails * self._costs.cities + heads, block[rows, heads]

    def _negative_in_lp(self, bound: DualBound, handlers: list[Handler], in_lp: Columns) -> int:
        """What the LP's own arcs added to the pass's sum of negative reduced costs."""
        as_in_pass = bound.reduced.copy()
        for handler in handlers:  # the pass knows nothing of the terms on single columns
            amounts, ids = handler.column_terms(bound)
            np.subtract.at(as_in_pass, np.searchsorted(in_lp.ids, ids), amounts)
        was_in_pass = (in_lp.ids < self._costs.cities**2) & (in_lp.cost < FORBIDDEN)
        return int(total(np.minimum(as_in_pass[was_in_pass], 0)))

    def _reduce_block(self, block: Array, first_tail: int) -> None:
        _reduce(block, first_tail, self._duals)
        if self._adjust is not None:
            self._adjust(block, first_tail)


@kernel
def _reduce(block: Ints2, first_tail: int, duals: Duals) -> None:
    """Turn losses into reduced costs, in a block with a row for each city from `first_tail` on."""
    # One of the two shifts is 0. Doing both keeps a branch out of the loop over the heads.
    shift_up = max(duals.shift, 0)
    shift_down = max(-duals.shift, 0)
    for row in range(len(block)):
        tail = first_tail + row
        reduced = block[row]
        leaving = duals.leaving[tail]
        has_loop = reduced[tail] < FORBIDDEN
        for head in range(len(reduced)):
            scaled = (min(reduced[head], duals.cost_cap) << shift_up) >> shift_down
            reduced[head] = scaled + leaving + duals.entering[head]
        for each in duals.sets[duals.city_start[tail] : duals.city_start[tail + 1]]:
            dual = duals.of_set[each]
            for head in duals.members[duals.set_start[each] : duals.set_start[each + 1]]:
                reduced[np.uint64(head)] += dual  # an unsigned index needs no test for its sign
        if not has_loop:
            reduced[tail] = UNFILLED
