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

from ..weights.space import Space
from ..work import Array, chunks, slices
from .costs import Arcs, Costs
from .estimates import Estimates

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
    def __init__(self, costs: Costs, space: Space, cities: Array) -> None:
        self._costs = costs
        self._space = space
        self._work = costs.graph.work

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
        strips = slices(len(self._tails), self._work.tuning.strip_tails)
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
        found = np.concatenate(list(self._work.map(cheapest, strips)))
        return Arcs(self._tails, self._heads[found])

    @cached_property
    def _single(self) -> Estimates:
        return Estimates(self._space, self._tails, self._heads, np.float32, self._work)

    @cached_property
    def _double(self) -> Estimates:
        return Estimates(self._space, self._tails, self._heads, np.float64, self._work)

    def _ceilings(self) -> Array:
        """No arc's integer need be more than those of its two ends together."""
        space = self._space
        graph = self._costs.graph
        if space.is_metric and space.sign < 0:
            return np.zeros(graph.stops, dtype=np.int64)  # no distance is negative
        if not space.is_metric or graph.centre is None:
            return np.full(graph.stops, (graph.grid.largest + 1) // 2)
        radii = space.radii(space.centre(graph.centre))
        # One that is cut off still covers the longest arc alone.
        radii = np.minimum(radii, graph.weights.largest)
        return np.ceil(radii * graph.grid.factor).astype(np.int64)

    def _in_order(self, cities: Array, margins: Array) -> Array:
        """By rising margin, unless the threshold needs another order."""
        by_margin = cities[np.argsort(margins[cities], kind="stable")]
        return self._costs.threshold.ordered(by_margin)

    def _jobs(self, tails: slice) -> list[_Block]:
        """From some head on, the margins alone reach the threshold."""
        lacking = self._costs.threshold.highest - self._tail_margins[tails].min()
        stop = int(np.searchsorted(self._least_margin_from, lacking))
        start = tails.start if self._costs.as_edges else 0
        step = min(_NUMBERS_PER_JOB // self._space.points.shape[1], _MAX_HEADS_PER_JOB)
        firsts = range(start, stop, step)
        return [_Block(tails, slice(first, min(first + step, stop))) for first in firsts]

    def _sifted(self, jobs: list[_Block]) -> Iterator[Array]:
        """Single precision cannot tell apart the points of a tight cluster far from the centre."""
        if not jobs:
            return
        single = self._single
        answers = self._work.map(lambda job: self._sift(job, single), jobs)
        for job, found in zip(jobs, answers, strict=True):
            pairs = _length(job.tails) * _length(job.heads)
            beyond_loops = len(found) - _length(job.tails)
            if beyond_loops > self._work.tuning.max_doubtful_share * pairs:
                self._work.tick()
                yield self._sift(job, self._double)
            else:
                yield found

    def _sift(self, job: _Block, estimates: Estimates) -> Array:
        """The flat positions of the job's pairs that the estimates do not rule out."""
        tail_prices, head_prices = self._lowered_prices(job, estimates)
        limits = -tail_prices[:, None]
        tuning = self._work.tuning
        tail_parts = slices(len(tail_prices), estimates.rows_at_once(tuning.block_tails))
        found = []
        for head_part in slices(len(head_prices), tuning.block_heads):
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
        if self._space.sign < 0:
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
        unit = self._costs.multiple * self._costs.graph.grid.factor * estimates.unit
        return (prices / unit).clip(-2 * _MAX_PRICE, _MAX_PRICE)

    def _rounding(self) -> float:
        """How much more an arc's integer can stand for than its estimate and its errors say."""
        space = self._space
        graph = self._costs.graph
        if not graph.weights.is_exact:
            return space.error + 1 / graph.grid.factor
        return space.error + (space.up if space.sign > 0 else space.down)

    def _listed(self, job: _Block, found: Array) -> Iterator[Arcs]:
        costs = self._costs
        for part in chunks(len(found), costs.graph.weights.width):
            self._work.tick()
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
    errors = errors.clip(max=4 * _MAX_PRICE)  # which still leaves all their arcs in doubt
    own_errors = 8 * float(np.finfo(precision).eps) * (np.abs(prices) + errors)
    return (prices - errors - own_errors).astype(precision)
