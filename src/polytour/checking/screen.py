"""Finds the cheap arcs between points where no k-d tree helps: long ones, or in many dimensions.

It rules out pairs in two steps, and weighs only those that are left.

1. Each city has a ceiling, and no arc weighs more than those of its ends. So a pair whose prices
   cover its ceilings needs no look. A bound from only some cities' neighbours leaves all others so.
2. The other pairs are compared with their thresholds by estimates, a block at a time.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polytour.checking.costs import Costs, in_turn
from polytour.checking.estimates import Estimates
from polytour.problem.cover import Arcs
from polytour.problem.oracles.geometry import Geometry, Rounding
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, slices

_NUMBERS_PER_JOB = 2**18  # of its heads
_MAX_HEADS_PER_JOB = 2**15
_STRIPS_AT_ONCE = 16
_LIKELY_TAILS = 8  # whose rows to all heads are held at a time
_MAX_PRICE = 2.0**100  # in units of the estimates, so that single precision can hold it


class _Block(NamedTuple):
    """Positions in the screen's lists of tails and heads."""

    tails: slice
    heads: slice


class Screen:
    def __init__(self, costs: Costs, geometry: Geometry, cities: Array, run: Run) -> None:
        self._costs = costs
        self._geometry = geometry
        self._run = run

        # An arc costs at least the margin of its tail plus that of its head.
        ceilings = costs.multiple * self._ceilings()[cities]
        tail_margins = np.zeros_like(costs.leaving)
        head_margins = np.zeros_like(costs.entering)
        tail_margins[cities] = costs.leaving[cities] - ceilings
        head_margins[cities] = costs.entering[cities] - ceilings
        self._tails = self._in_order(cities, tail_margins)
        self._heads = self._tails if costs.as_edges else self._in_order(cities, head_margins)
        self._tail_margins = tail_margins[self._tails]
        self._least_margin_from = np.minimum.accumulate(head_margins[self._heads][::-1])[::-1]

    def doubtful_arcs(self) -> Iterator[Arcs]:
        strips = slices(len(self._tails), self._run.params.checked_strip_tails)
        for group in slices(len(strips), _STRIPS_AT_ONCE):
            jobs = [job for strip in strips[group] for job in self._jobs(strip)]
            for job, found in zip(jobs, self._sifted(jobs), strict=True):
                yield from self._listed(job, found)

    def likely_heads(self) -> Arcs:
        """From each city, the arc that seems the cheapest. Nothing but speed may depend on it."""
        estimates = self._single
        prices = self._in_units(self._costs.entering[self._heads], estimates)
        prices = prices.astype(estimates.precision)
        positions = np.empty(len(self._costs.leaving), dtype=np.int64)
        positions[self._heads] = np.arange(len(self._heads))

        def cheapest(tails: slice) -> Array:
            block = self._with_prices(estimates.block(tails, slice(None)), prices)
            block[np.arange(len(block)), positions[self._tails[tails]]] = np.inf  # the loops
            return block.argmin(axis=1)

        strips = slices(len(self._tails), estimates.rows_at_once(_LIKELY_TAILS))
        found = np.concatenate(list(in_turn(cheapest, strips, self._run)))
        return Arcs(self._tails, self._heads[found])

    @cached_property
    def _single(self) -> Estimates:
        return Estimates(self._geometry, self._tails, self._heads, np.float32, self._run)

    @cached_property
    def _double(self) -> Estimates:
        return Estimates(self._geometry, self._tails, self._heads, np.float64, self._run)

    def _ceilings(self) -> Array:
        """No arc weighs more than those of its two ends together."""
        geometry = self._geometry
        arcs = self._costs.arcs
        if not geometry.is_metric:
            return np.full(arcs.plain, (arcs.largest + 1) // 2)
        if geometry.sign < 0:
            return np.zeros(arcs.plain, dtype=np.int64)  # no distance is negative
        radii = geometry.radii(geometry.centre())
        return np.ceil(radii * arcs.per_unit).astype(np.int64)

    def _in_order(self, cities: Array, margins: Array) -> Array:
        """By rising margin, unless the threshold needs another order."""
        by_margin = cities[np.argsort(margins[cities], kind="stable")]
        return self._costs.threshold.ordered(by_margin)

    def _jobs(self, tails: slice) -> list[_Block]:
        """From some head on, the margins alone reach the threshold."""
        lacking = self._costs.threshold.highest - self._tail_margins[tails].min()
        stop = int(np.searchsorted(self._least_margin_from, lacking))
        start = tails.start if self._costs.as_edges else 0
        step = min(_NUMBERS_PER_JOB // self._geometry.points.shape[1], _MAX_HEADS_PER_JOB)
        firsts = range(start, stop, step)
        return [_Block(tails, slice(first, min(first + step, stop))) for first in firsts]

    def _sifted(self, jobs: list[_Block]) -> Iterator[Array]:
        """Single precision cannot tell apart the points of a tight cluster far from the centre."""
        if not jobs:
            return
        single = self._single
        answers = in_turn(lambda job: self._sift(job, single), jobs, self._run)
        for job, found in zip(jobs, answers, strict=True):
            pairs = _length(job.tails) * _length(job.heads)
            beyond_loops = len(found) - _length(job.tails)
            if beyond_loops > self._run.params.max_checked_doubtful_share * pairs:
                self._run.tick()
                yield self._sift(job, self._double)
            else:
                yield found

    def _sift(self, job: _Block, estimates: Estimates) -> Array:
        """The flat positions of the job's pairs that the estimates do not rule out."""
        tail_prices, head_prices = self._lowered_prices(job, estimates)
        limits = -tail_prices[:, None]
        params = self._run.params
        tail_parts = slices(len(tail_prices), estimates.rows_at_once(params.checked_block_tails))
        found = []
        for head_part in slices(len(head_prices), params.checked_block_heads):
            for tail_part in tail_parts:
                block = estimates.block(
                    _within(job.tails, tail_part), _within(job.heads, head_part)
                )
                block = self._with_prices(block, head_prices[head_part])
                doubtful = np.flatnonzero(block <= limits[tail_part])
                rows, columns = np.divmod(doubtful, _length(head_part))
                rows += tail_part.start
                columns += head_part.start
                found.append(rows * len(head_prices) + columns)
        return np.concatenate(found, dtype=np.int32)

    def _with_prices(self, block: Array, head_prices: Array) -> Array:
        """In place, from distances to costs without the prices of the tails."""
        if self._geometry.sign < 0:
            return np.add(block, head_prices, out=block)
        return np.subtract(head_prices, block, out=block)

    def _lowered_prices(self, job: _Block, estimates: Estimates) -> tuple[Array, Array]:
        """At these prices, an arc below its threshold is estimated to cost 0 or less."""
        costs = self._costs
        tails = self._tails[job.tails]
        heads = self._heads[job.heads]
        by_tail, by_head = costs.threshold.split(tails, heads)
        # Costs are whole, so one that is below its threshold is so by at least 1.
        leaving = self._in_units(costs.leaving[tails] - by_tail + 1, estimates)
        entering = self._in_units(costs.entering[heads] - by_head, estimates)

        tail_errors = estimates.tail_errors[job.tails] + self._rounding() / estimates.unit
        head_errors = estimates.head_errors[job.heads]
        return (
            _lowered(leaving, tail_errors, estimates.precision),
            _lowered(entering, head_errors, estimates.precision),
        )

    def _in_units(self, prices: Array, estimates: Estimates) -> Array:
        """One that is clipped from below still outweighs any other price and any distance."""
        unit = self._costs.multiple * self._costs.arcs.per_unit * estimates.unit
        return (prices / unit).clip(-2 * _MAX_PRICE, _MAX_PRICE)

    def _rounding(self) -> float:
        """How much more an arc can weigh than its distance says, as the geometry counts."""
        geometry = self._geometry
        arcs = self._costs.arcs
        if not arcs.instance.oracle.scale:
            return geometry.error + 1 / arcs.per_unit
        if geometry.rounding == Rounding.NEAREST:
            return 0.5
        is_rounded_up = geometry.rounding != Rounding.NONE and geometry.sign > 0
        return 1.0 if is_rounded_up else 0.0

    def _listed(self, job: _Block, found: Array) -> Iterator[Arcs]:
        costs = self._costs
        for part in chunks(len(found), costs.arcs.instance.oracle.width):
            self._run.tick()
            rows, columns = np.divmod(found[part], _length(job.heads))
            rows += job.tails.start
            columns += job.heads.start
            arcs = Arcs(self._tails[rows], self._heads[columns])
            is_wanted = rows < columns if costs.as_edges else arcs.tails != arcs.heads
            yield arcs.only(is_wanted)


def _length(part: slice) -> int:
    return int(part.stop - part.start)


def _within(whole: slice, part: slice) -> slice:
    return slice(whole.start + part.start, whole.start + part.stop)


def _lowered(prices: Array, errors: Array, precision: type[np.floating]) -> Array:
    """Less the errors, and less what the few roundings of each price and of its sum can add."""
    own_errors = 8 * float(np.finfo(precision).eps) * (np.abs(prices) + errors)
    return (prices - errors - own_errors).astype(precision)
