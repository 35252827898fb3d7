"""Column generation: solves the Dantzig-Wolfe master, with a safe bound from each exact pricing.

Routes are priced at duals that are smoothed towards those of the best Lagrangian bound so far
(Wentges smoothing). A quick pricing does most of the rounds, and its "bounds" only steer them.
"""

from typing import NamedTuple

import numpy as np

from polytour.models.routes.master import Master
from polytour.models.routes.network import ABSENT, Penalties
from polytour.models.routes.pricing import Pricer, Prices, least_cover
from polytour.problem.shape import LengthLimits
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import (
    Box,
    DualBound,
    has_finite_side,
    least_value,
    product,
    shifted,
    whole_multipliers,
)
from polytour.search.highs import Outcome
from polytour.search.lp_relaxation import DUAL_BITS
from polytour.search.rows import Rows

_MAX_SUM = ABSENT // 8  # of the costs along a walk, so that nothing in the labelling overflows


class NodeLp(NamedTuple):
    """The linear program of one node, on the arcs."""

    rows: Rows
    box: Box
    trivial: DualBound  # whose reduced costs are the scaled costs
    cutoff: int


class Priced(NamedTuple):
    """The outcome of one round of pricing."""

    bound: DualBound  # which is a true one only if the pricing was exact
    duals: Array  # as the master lists them
    prices: Prices | None  # None if they are too large for the labelling
    least: list[int]  # by class: no route has a lower reduced cost
    routes: list[Array]


class SimplexFailed(Exception):
    """HiGHS has not found the master's optimum."""


class ColumnGeneration:
    def __init__(self, master: Master, pricer: Pricer, lengths: LengthLimits, run: Run) -> None:
        self._master = master
        self._pricer = pricer
        self._lengths = lengths
        self._classes = len(lengths.classes)
        self._run = run
        self.centre = np.zeros(self._classes)  # the duals towards which the others are smoothed
        self.exact_steps = 0  # of the last exact pricing

    def add_rows(self, count: int) -> None:
        self.centre = np.append(self.centre, np.zeros(count))

    def keep_rows(self, kept: Array) -> None:
        self.centre = self.centre[np.append(np.ones(self._classes, dtype=bool), kept)]

    def quickly(self, lp: NodeLp) -> None:
        """Add the routes that the quick pricing finds, until no artificial column is needed."""
        master = self._master
        while True:
            self._solve(master.optimise())
            self._generate(lp, None, is_exact=False)
            if not (self.gap(lp) > 0 and master.uses_artificials() and master.raise_penalty()):
                return

    def exactly(self, lp: NodeLp) -> Priced:
        """After `quickly`, go on until a true bound is close to the optimum, and return it."""
        best = None
        while True:
            best, is_done = self._generate(lp, best, is_exact=True)
            if is_done:
                return best
            self._generate(lp, best, is_exact=False)

    def gap(self, lp: NodeLp) -> float:
        """From the master's optimum up to the cutoff, on the scale of the bounds."""
        return shifted(lp.cutoff, lp.trivial.shift) - self._master.objective * 2.0**DUAL_BITS

    def _generate(self, lp: NodeLp, best: Priced | None, *, is_exact: bool) -> tuple[Priced, bool]:
        """Returns the best bound, and whether no more rounds of this kind are needed.

        An exact pricing that takes long is not repeated once it has given new routes.
        """
        params = self._run.params
        smoothing = 1.0 if best is None else params.dual_smoothing
        own_duals = self._master.duals()
        while best is None or not self._is_close_enough(lp, best.bound):
            duals = smoothing * self.centre + (1 - smoothing) * own_duals
            priced = self._priced(lp, duals, is_exact=is_exact)
            if best is None or priced.bound.scaled > best.bound.scaled:
                best = priced
                self.centre = priced.duals
            if best.bound.loss > lp.cutoff:
                break

            if self._master.add_routes(priced.routes[: params.routes_per_round], own_duals):
                self._solve(self._master.optimise_new_columns())
                if is_exact and self.exact_steps > params.quick_enough_pricing_steps:
                    return best, self._is_close_enough(lp, best.bound)
                own_duals = self._master.duals()
                smoothing = params.dual_smoothing
            elif smoothing == 0:  # no route improves on the master at its own duals
                break
            elif is_exact:
                smoothing = 0
            else:
                smoothing = max(smoothing - params.dual_smoothing_drop, 0)
        return best, True

    def _solve(self, outcome: Outcome) -> None:
        if outcome != Outcome.OPTIMAL:
            raise SimplexFailed

    def _is_close_enough(self, lp: NodeLp, bound: DualBound) -> bool:
        gap = self.gap(lp)
        shortfall = self._master.objective * 2.0**DUAL_BITS - bound.scaled
        return gap > 0 and shortfall <= self._run.params.master_gap_share * gap

    def _priced(self, lp: NodeLp, duals: Array, *, is_exact: bool) -> Priced:
        """All that follows from the duals is worked out in integers."""
        class_duals = duals[: self._classes]
        row_duals = duals[self._classes :]
        row_duals = np.where(has_finite_side(row_duals, lp.box.rows), row_duals, 0)
        duals = np.append(class_duals, row_duals)
        multipliers = whole_multipliers(lp.rows.matrix, row_duals * 2.0**DUAL_BITS)
        reduced = lp.trivial.reduced - product(multipliers, lp.rows.matrix)

        prices = self._prices(reduced, multipliers)
        if prices is None:
            least: list[int] = []
            routes: list[Array] = []
            of_routes = least_value(reduced, lp.box.columns)
        else:
            limits = (class_duals * 2.0**DUAL_BITS).clip(-_MAX_SUM, _MAX_SUM).astype(np.int64)
            least, routes = self._cheapest(prices, limits.tolist(), is_exact)
            idle = int(prices.costs[-1, -1]) if self._lengths.has_depot else 0
            of_routes = least_cover(self._lengths.classes, least, idle)
        scaled = of_routes + least_value(multipliers, lp.box.rows)
        bound = DualBound(scaled, lp.trivial.shift, reduced, lp.rows.keys, multipliers)
        return Priced(bound, duals, prices, least, routes)

    def _prices(self, reduced: Array, multipliers: Array) -> Prices | None:
        """To lower a cost or a penalty only weakens the bound."""
        largest = _MAX_SUM // (self._lengths.count + 3)
        if reduced.min(initial=0) < -largest:
            return None
        subsets = self._master.subsets
        amounts = np.minimum(multipliers[subsets.places], largest).astype(np.int64)
        used = np.flatnonzero(amounts > 0)
        return Prices(
            self._master.table_of(np.minimum(reduced, largest).astype(np.int64)),
            Penalties.of(amounts[used], subsets.is_member[used], subsets.is_remembered[used]),
        )

    def _cheapest(
        self, prices: Prices, limits: list[int], is_exact: bool
    ) -> tuple[list[int], list[Array]]:
        before = self._run.steps
        if not is_exact:
            prices = prices.on_cheap_arcs(self._run.params.quick_pricing_arcs)
        found = self._pricer.cheapest(prices, limits, is_exact=is_exact)
        if is_exact:
            self.exact_steps = self._run.steps - before
        return found
