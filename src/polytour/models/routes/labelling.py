"""The labelling algorithm: all the walks from the start that no other walk dominates.

Labels are made in sweeps, in about the order of the first resource. In a sweep each city pulls in
those labels of its predecessors that are due, so a label that is dominated is never stored. The
order is there for speed alone: a label is dropped only for one that truly dominates it.

The front of a side is the least value with which any of its labels is still to arrive. Once the
two fronts have met, every route is dominated by a forward label that has yet to take some arc,
joined to a backward label at that arc's head.
"""

from typing import NamedTuple

import numpy as np

from polytour.models.routes.labels import (
    COST,
    FROM_CITY,
    FROM_LABEL,
    KEY,
    LEAST_COST,
    NO_LABEL,
    STOPS,
    VALUES,
    arrive,
    begin,
    cheapest_join,
    copy_label,
    dominates,
    visit,
)
from polytour.models.routes.network import ABSENT, Network
from polytour.runtime.array_types import Flags2, Ints, Ints2, Ints3
from polytour.runtime.jit import helper, kernel, small_helper

# How a call ends.
DONE, PAUSED, OUT_OF_ROOM, ENDLESS = range(4)

_STEPS_BETWEEN_CHECKS = 5_000_000  # of the clock
_TESTS_PER_STEP = 3
_FRONT, _NEXT_CITY, _LABELS, _TESTS = range(4)  # the entries of a side's progress


class Side(NamedTuple):
    """The labels of one direction."""

    labels: Ints3  # [city, label, field]. The start has one.
    sizes: Ints  # by city
    taken: Ints  # by arc: so many labels of its tail have taken it
    progress: Ints
    new: Ints  # room for one label

    @staticmethod
    def on(network: Network, labels: Ints3) -> "Side":
        return Side(
            labels=labels,
            sizes=np.empty(len(labels), dtype=np.int64),
            taken=np.empty(len(network.tails), dtype=np.int64),
            progress=np.empty(4, dtype=np.int64),
            new=np.empty(labels.shape[2], dtype=np.int64),
        )


class Wanted(NamedTuple):
    """The routes of `shortest` to `longest` stops that cost less than the limit."""

    shortest: int
    longest: int
    limit: int


class Joins(NamedTuple):
    """For each city, the cheapest route whose two labels meet there."""

    costs: Ints  # the limit, if there is none
    labels: Ints2  # [city]: the tail of the arc into it, the label there, and the backward label


@kernel
def start_side(network: Network, side: Side) -> None:
    for city in range(len(side.sizes)):
        side.sizes[city] = 0
    for arc in range(len(side.taken)):
        side.taken[arc] = 0
    begin(network, side.labels[network.start, 0])
    side.sizes[network.start] = 1
    side.progress[_NEXT_CITY] = 0
    side.progress[_LABELS] = 0
    side.progress[_FRONT] = _front(network, side)


@kernel
def meet(
    forward: Network, ahead: Side, backward: Network, behind: Side, width: int
) -> tuple[int, int]:
    """Sweep on the side with fewer labels until the fronts meet. Returns the outcome and steps."""
    ahead.progress[_TESTS] = 0
    behind.progress[_TESTS] = 0
    outcome = DONE
    while outcome == DONE and ahead.progress[_FRONT] + behind.progress[_FRONT] <= 0:
        is_forward = ahead.progress[_LABELS] <= behind.progress[_LABELS]
        if is_forward:
            outcome = sweep(forward, ahead, width, behind, ABSENT)
        else:
            outcome = sweep(backward, behind, width, ahead, ABSENT)
    return outcome, (ahead.progress[_TESTS] + behind.progress[_TESTS]) // _TESTS_PER_STEP


@kernel
def finish(network: Network, side: Side, width: int, other: Side, limit: int) -> tuple[int, int]:
    """After the fronts have met, make the other labels that lead to a route below the limit."""
    side.progress[_TESTS] = 0
    outcome = DONE
    while outcome == DONE and side.progress[_FRONT] < ABSENT:
        outcome = sweep(network, side, width, other, limit)
    return outcome, side.progress[_TESTS] // _TESTS_PER_STEP


@kernel
def sweep(network: Network, side: Side, width: int, other: Side, limit: int) -> int:
    """Let the labels arrive that are due within `width` of the front, or go on doing so.

    Unless the limit is ABSENT, a label is kept only if it can join the other side below that.
    """
    progress = side.progress
    until = progress[_FRONT] + width - 1
    for head in range(progress[_NEXT_CITY], network.start):
        if progress[_TESTS] > _TESTS_PER_STEP * _STEPS_BETWEEN_CHECKS:
            progress[_NEXT_CITY] = head
            return PAUSED
        if network.earliest[head, 0] <= until:
            outcome = _pull(network, side, head, until, other, limit)
            if outcome != DONE:
                return outcome
    progress[_NEXT_CITY] = 0
    progress[_FRONT] = _front(network, side)
    progress[_TESTS] += 2 * network.first_arc[network.start]
    return DONE


@small_helper
def _pull(network: Network, side: Side, head: int, until: int, other: Side, limit: int) -> int:
    """Make one batch of a city's labels. It is kept free of dominated ones, after the older."""
    own = side.labels[head]
    others = other.labels[head, : other.sizes[head]]
    new = side.new
    first = side.sizes[head]
    size = first
    tests = 0
    due = min(until, network.latest[head, 0])
    for arc in range(network.first_arc[head], network.first_arc[head + 1]):
        tail = network.tails[arc]
        if tail > network.start:
            break
        last_key = due - network.uses[arc, 0]
        at = side.taken[arc]
        while at < side.sizes[tail] and side.labels[tail, at, KEY] <= last_key:
            label = side.labels[tail, at]
            at += 1
            tests += 5
            if not arrive(network, label, tail, head, network.costs[arc], network.uses[arc], new):
                continue
            if limit < ABSENT:
                _, joined, tried = cheapest_join(network, new, others, 0, ABSENT, limit, True)
                tests += tried
                if joined == NO_LABEL:
                    continue
            visit(network, head, new)
            is_dominated, tried = _is_dominated(network, own, first, size, new)
            tests += tried
            if is_dominated:
                continue

            if size == len(own):
                return OUT_OF_ROOM
            if new[STOPS] > len(side.sizes):
                return ENDLESS
            new[FROM_CITY] = tail
            new[FROM_LABEL] = at - 1
            tests += 2 * (size - first)
            size = _insert(network, own, first, size, new)
        side.taken[arc] = at

    _index_batch(own, first, size)
    side.sizes[head] = size
    side.progress[_LABELS] += size - first
    side.progress[_TESTS] += tests
    return DONE


@small_helper
def _is_dominated(
    network: Network, labels: Ints2, first: int, size: int, new: Ints
) -> tuple[bool, int]:
    """Also returns how many were tried. The newest are the likeliest to dominate."""
    at = size - 1
    while at >= first or (at >= 0 and labels[at, LEAST_COST] <= new[COST]):
        if dominates(network, labels[at], new):
            return True, size - at
        at -= 1
    return False, size - at


@small_helper
def _insert(network: Network, labels: Ints2, first: int, size: int, new: Ints) -> int:
    """Put a label into the batch in place of any that it dominates, and return the new size.

    The batch goes by the first resource, and among equals the cheapest comes last.
    """
    kept = first
    for at in range(first, size):
        if not dominates(network, new, labels[at]):
            if kept < at:
                copy_label(labels[at], labels[kept])
            kept += 1
    at = kept
    while at > first and _comes_before(new, labels[at - 1]):
        copy_label(labels[at - 1], labels[at])
        at -= 1
    copy_label(new, labels[at])
    return kept + 1


@small_helper
def _comes_before(one: Ints, other: Ints) -> bool:
    if one[VALUES] == other[VALUES]:
        return one[COST] > other[COST]
    return one[VALUES] < other[VALUES]


@helper
def _index_batch(labels: Ints2, first: int, size: int) -> None:
    """Set the least costs and the keys. A late label also lowers the keys of those before it."""
    if size == first:
        return
    for at in range(first, size):
        labels[at, KEY] = labels[at, VALUES]
        labels[at, LEAST_COST] = labels[at, COST]
        if at > 0:
            labels[at, LEAST_COST] = min(labels[at, COST], labels[at - 1, LEAST_COST])
    at = first - 1
    while at >= 0 and labels[at, KEY] > labels[first, KEY]:
        labels[at, KEY] = labels[first, KEY]
        at -= 1


@small_helper
def _front(network: Network, side: Side) -> int:
    """ABSENT if no label can arrive at any stop."""
    front = ABSENT
    for head in range(network.start):
        least = ABSENT
        for arc in range(network.first_arc[head], network.first_arc[head + 1]):
            tail = network.tails[arc]
            if tail > network.start:
                break
            if side.taken[arc] < side.sizes[tail]:
                least = min(least, side.labels[tail, side.taken[arc], KEY] + network.uses[arc, 0])
        least = max(least, network.earliest[head, 0])
        if least <= network.latest[head, 0]:
            front = min(front, least)
    return front


@kernel
def join(
    network: Network, ahead: Side, behind: Side, wanted: Wanted, first_head: int, joins: Joins
) -> tuple[int, int]:
    """Join the labels that have yet to take an arc. Returns the city to go on at, and the steps."""
    new = ahead.new
    tests = 0
    for head in range(first_head, network.start + 1):
        if tests > _TESTS_PER_STEP * _STEPS_BETWEEN_CHECKS:
            return head, tests // _TESTS_PER_STEP
        others = behind.labels[head, : behind.sizes[head]]
        limit = wanted.limit
        for arc in range(network.first_arc[head], network.first_arc[head + 1]):
            tail = network.tails[arc]
            for at in range(ahead.taken[arc], ahead.sizes[tail]):
                label = ahead.labels[tail, at]
                tests += 1
                if not _may_join(network, label, arc, others, limit):
                    continue
                if arrive(network, label, tail, head, network.costs[arc], network.uses[arc], new):
                    limit, other, tried = cheapest_join(
                        network, new, others, wanted.shortest, wanted.longest, limit, False
                    )
                    tests += 5 + tried
                    if other != NO_LABEL:
                        joins.labels[head, 0] = tail
                        joins.labels[head, 1] = at
                        joins.labels[head, 2] = other
        joins.costs[head] = limit
    return network.start + 1, tests // _TESTS_PER_STEP


@kernel
def mark_arcs(
    network: Network, ahead: Side, behind: Side, limit: int, head: int, is_used: Flags2
) -> int:
    """Flag the arcs into a city that a route below the limit takes. Both sides must be finished."""
    new = ahead.new
    others = behind.labels[head, : behind.sizes[head]]
    tests = 0
    for arc in range(network.first_arc[head], network.first_arc[head + 1]):
        tail = network.tails[arc]
        at = 0
        while at < ahead.sizes[tail] and not is_used[tail, head]:
            label = ahead.labels[tail, at]
            at += 1
            tests += 1
            if not _may_join(network, label, arc, others, limit):
                continue
            if arrive(network, label, tail, head, network.costs[arc], network.uses[arc], new):
                _, other, tried = cheapest_join(network, new, others, 0, ABSENT, limit, True)
                tests += 5 + tried
                is_used[tail, head] = other != NO_LABEL
    return tests // _TESTS_PER_STEP


@small_helper
def _may_join(network: Network, label: Ints, arc: int, others: Ints2, limit: int) -> bool:
    """A quick test, by the least cost and the least value of the other side's labels."""
    if len(others) == 0 or label[VALUES] + network.uses[arc, 0] + others[0, KEY] > 0:
        return False
    return label[COST] + network.costs[arc] + others[-1, LEAST_COST] < limit


@kernel
def trace(ahead: Side, behind: Side, head: int, joined: Ints, route: Ints) -> int:
    """Write out a joined route with its start at both ends, and return its size."""
    size = _trace_back(ahead.labels, joined[0], joined[1], route, 0)
    for at in range(size // 2):
        route[at], route[size - 1 - at] = route[size - 1 - at], route[at]
    return _trace_back(behind.labels, head, joined[2], route, size)


@helper
def _trace_back(labels: Ints3, city: int, at: int, route: Ints, size: int) -> int:
    while at != NO_LABEL:
        route[size] = city
        size += 1
        label = labels[city, at]
        city = label[FROM_CITY]
        at = label[FROM_LABEL]
    return size
