"""Repairs an earlier plan by cheapest insertion, so that it can be a first cover.

Routes that are too many are dissolved, and those that are too long give up the stops that cost them
most. These, and the stops that are new, then go where they cost least. It heeds lengths alone, and
needs no compiled code. Under loads, times or precedences, `reinsertion/construction.py` repairs.
"""

from contextlib import suppress

import numpy as np

from polytour.problem.arrays import heads_along
from polytour.problem.cover import Arcs, Cover
from polytour.problem.earlier_plan import EarlierPlan
from polytour.reductions.arranging import arranged, in_listed_order
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped, chunks

_STEPS_PER_INSERTION = 20_000  # apart from those for each place
_STEPS_PER_PLACE_AND_NUMBER = 3
_GRACED_INSERTIONS = 100  # are made even if the time is up, as they belong to a first cover


def repaired(plan: EarlierPlan, instance: Instance, run: Run) -> Cover:
    """It may still take a barred arc, or lack a fixed one."""
    repair = _Repair(plan, instance, run)
    with suppress(Stopped):
        repair.leave_barred_arcs()
        repair.make_room()
        repair.insert_waiting()
    cover = repair.cover()

    if instance.fault(cover) and instance.ends and instance.symmetric:
        cover = _towards_its_end(cover, instance)
    if instance.fault(cover):
        cover = arranged(cover, instance.lengths, instance.chains, instance.symmetric)
    return in_listed_order(cover, instance.lengths)


class _Repair:
    """Every stop is either on a route or waiting.

    With a depot, each route begins with it, as the city after the stops. A path has such a city
    too, whose arcs weigh nothing.
    """

    def __init__(self, plan: EarlierPlan, instance: Instance, run: Run) -> None:
        self._instance = instance
        self._run = run
        self._depot = instance.stops
        self._has_depot = instance.has_depot or instance.ends is not None
        self._has_grace = True

        limits = instance.lengths
        sizes = np.bincount(plan.routes)
        count = int(np.clip(np.count_nonzero(sizes), limits.fewest, limits.most))
        # The routes are numbered from the largest, so that the smallest are dissolved.
        route_of = np.argsort(np.argsort(-sizes, kind="stable"))[plan.routes]
        kept = np.flatnonzero(route_of < count)
        kept = kept[np.argsort(route_of[kept], kind="stable")]
        self._order = plan.stops[kept]
        self._route_of = route_of[kept]  # for each place in the order, ascending

        is_waiting = np.ones(instance.stops, dtype=bool)
        is_waiting[self._order] = False
        self._waiting: list[int] = np.flatnonzero(is_waiting).tolist()

        if limits.exactly:
            self._least = self._most = np.sort(limits.exactly)[::-1]
        else:
            self._least = np.full(count, limits.min_length)
            self._most = np.full(count, limits.max_length)
        if self._has_depot:
            starts = np.searchsorted(self._route_of, np.arange(count))
            self._order = np.insert(self._order, starts, self._depot)
            self._route_of = np.insert(self._route_of, starts, np.arange(count))

        self._is_pinned = np.zeros(instance.stops + 1, dtype=bool)
        self._is_pinned[self._depot] = True
        self._is_pinned[instance.chains.cities] = True

    def cover(self) -> Cover:
        """Any stops that are still waiting, as the time ran out, go at the end."""
        stops = self._order[self._order != self._depot]
        lengths = self._sizes()
        lengths[-1] += len(self._waiting)
        order = np.concatenate([stops, np.array(self._waiting, dtype=np.int64)])
        return Cover(order, lengths[lengths > 0])

    def leave_barred_arcs(self) -> None:
        """One end of each is taken out."""
        if not self._instance.oracle.has_barred:
            return
        tails, heads = self._arcs()
        is_barred = self._weights(tails, heads) == self._barred_weight
        ends = np.where(self._is_pinned[heads], tails, heads)[is_barred]
        self._take_out(np.isin(self._order, ends[~self._is_pinned[ends]]))

    def make_room(self) -> None:
        """Afterwards no route is too long, and enough stops wait to fill those that are short."""
        sizes = self._sizes()
        excess = np.maximum(sizes - self._most, 0)
        lacking = np.maximum(self._least - sizes, 0).sum() - excess.sum() - len(self._waiting)
        if not excess.any() and lacking <= 0:
            return

        gains = self._gains_by_leaving()
        route_of = self._route_of
        by_gain = np.lexsort([-gains, self._order == self._depot, route_of])
        rank = np.empty(len(route_of), dtype=np.int64)  # of each stop within its route
        rank[by_gain] = np.arange(len(route_of)) - np.searchsorted(route_of, route_of)
        leaves = rank < excess[route_of]
        spare = np.flatnonzero(~leaves & (rank < (sizes - self._least)[route_of]))
        best_spare = spare[np.argsort(-gains[spare], kind="stable")]
        leaves[best_spare[: max(lacking, 0)]] = True
        self._take_out(leaves)

    def insert_waiting(self) -> None:
        if not self._has_depot:
            self._open_empty_cycles()
        width = self._instance.oracle.width
        done = 0
        while self._waiting:
            self._has_grace = done < _GRACED_INSERTIONS
            self._insert(self._waiting[-1])
            self._waiting.pop()
            places = len(self._order)
            self._run.spend(_STEPS_PER_INSERTION + _STEPS_PER_PLACE_AND_NUMBER * width * places)
            done += 1

    def _open_empty_cycles(self) -> None:
        """Each gets a stop, as it has no arc to insert one into."""
        empty = np.flatnonzero(self._sizes() == 0)
        stops = [self._waiting.pop() for _ in empty]
        places = np.searchsorted(self._route_of, empty)
        self._order = np.insert(self._order, places, stops)
        self._route_of = np.insert(self._route_of, places, empty)

    def _insert(self, stop: int) -> None:
        sizes = self._sizes()
        is_needed = np.maximum(self._least - sizes, 0).sum() >= len(self._waiting)
        has_room = sizes < (self._least if is_needed else self._most)
        places = np.flatnonzero(has_room[self._route_of])
        tails, heads = self._arcs().only(places)
        is_free = ~self._are_tied(tails, heads)
        if is_free.any():
            places = places[is_free]
            tails = tails[is_free]
            heads = heads[is_free]

        place = places[np.argmax(self._detours(tails, np.full(len(places), stop), heads))]
        self._order = np.insert(self._order, place + 1, stop)
        self._route_of = np.insert(self._route_of, place + 1, self._route_of[place])

    def _take_out(self, leaves: Array) -> None:
        self._waiting += self._order[leaves].tolist()
        self._order = self._order[~leaves]
        self._route_of = self._route_of[~leaves]

    def _sizes(self) -> Array:
        """The number of stops on each route."""
        places = np.bincount(self._route_of, minlength=len(self._least))
        return places - 1 if self._has_depot else places

    def _arcs(self) -> Arcs:
        """The one that leaves each place."""
        places = np.bincount(self._route_of)
        return Arcs(self._order, heads_along(self._order, places[places > 0]))

    def _gains_by_leaving(self) -> Array:
        """For each place, how much better its route would be without it."""
        places = np.bincount(self._route_of)
        following = heads_along(np.arange(len(self._order)), places[places > 0])
        before = np.empty_like(self._order)
        before[following] = self._order
        gains = -self._detours(before, self._order, self._order[following])
        return np.where(self._is_pinned[self._order], -np.inf, gains)

    def _are_tied(self, tails: Array, heads: Array) -> Array:
        """Flags the arcs that are fixed, or that stand for a fixed end of a path."""
        instance = self._instance
        is_tied = np.zeros(len(tails), dtype=bool)
        if instance.ends is not None:
            is_tied |= (tails == self._depot) & np.isin(heads, instance.ends.fixed)
            is_tied |= (heads == self._depot) & np.isin(tails, instance.ends.fixed)
        if len(instance.fixed):
            count = instance.stops + 1
            fixed = Arcs.of(instance.fixed).ids(count, instance.symmetric)
            is_tied |= np.isin(Arcs(tails, heads).ids(count, instance.symmetric), fixed)
        return is_tied

    def _detours(self, tails: Array, stops: Array, heads: Array) -> Array:
        """What the weight gains by going from each tail to its head by way of a stop."""
        direct = self._weights(tails, heads)
        return self._weights(tails, stops) + self._weights(stops, heads) - direct

    @property
    def _barred_weight(self) -> float:
        """No detour along arcs that exist loses as much."""
        oracle = self._instance.oracle
        return -6 * float(oracle.longest * (oracle.scale or 1)) - 1

    def _weights(self, tails: Array, heads: Array) -> Array:
        """As floats, which are good enough to choose by. A loop weighs nothing."""
        oracle = self._instance.oracle
        counts = tails != heads
        if self._instance.ends is not None:
            counts &= np.maximum(tails, heads) < self._depot
        counted = np.flatnonzero(counts)
        weights = np.zeros(len(tails))
        for part in chunks(len(counted), oracle.width):
            self._run.check(grace=self._has_grace)
            arcs = counted[part]
            found = oracle.between(tails[arcs], heads[arcs])
            weights[arcs] = found
            if oracle.has_barred:
                weights[arcs[oracle.barred(found)]] = self._barred_weight
        return weights


def _towards_its_end(path: Cover, instance: Instance) -> Cover:
    """Under symmetric weights, the direction in which the start comes sooner and the end later."""
    assert instance.ends is not None
    order = path.order
    last = len(order) - 1
    start, end = instance.ends.start, instance.ends.end
    start_place = last / 2 if start is None else np.argmax(order == start)
    end_place = last / 2 if end is None else np.argmax(order == end)
    return Cover(order[::-1].copy(), path.lengths) if start_place > end_place else path
