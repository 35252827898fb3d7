"""One step of the dynamic program over (set of visited stops, last stop), with Pareto labels.

A label is the beginning of an order. It dominates another with the same set and last stop if it
costs no more and is no later. All the labels of one such state come from one set of the layer
before, so dominance needs no look-up. A set is a row of 64-bit words, and holds the depot too.
"""

from typing import NamedTuple

import numpy as np

from polytour.models.sequences.network import Network
from polytour.models.sequences.walks import NO_WAY, Walks, slot_of
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import helper, kernel, small_helper

_WORK_BETWEEN_CHECKS = 2**21  # of the clock
_MIXER = 0x2545F4914F6CDD1D  # odd, so that a product spreads every bit upwards


class Labels(NamedTuple):
    last: Ints
    cost: Ints  # at the walks' prices
    time: Ints  # at which service starts at the last city
    bound: Ints  # no order that begins so costs less
    parent: Ints  # in the layer before

    @staticmethod
    def empty(size: int) -> "Labels":
        return Labels(*np.empty((len(Labels._fields), size), dtype=np.int64))

    def only(self, which: Array | slice) -> "Labels":
        return Labels(*(column[which] for column in self))


class Layer(NamedTuple):
    """The labels whose last city stands at one place, set after set."""

    sets: Ints2
    start: Ints  # (sets + 1,) into the labels
    labels: Labels


class Step(NamedTuple):
    """What it takes to fill the next place."""

    is_last: bool  # the route ends after it
    cities: Ints  # those that may stand there, by their latest times
    node: Ints  # by city: its node in the walks at that place
    earlier: Ints2  # by city: the set of stops that come before it
    least_in: Ints  # by city: the shortest travel into it
    longest_least: Ints  # by city: the most that it takes to reach any of `cities`
    # These are filled for one set at a time.
    rest: Ints  # the unvisited ones of `cities`
    due: Ints  # for each of those: the latest start that leaves time for all the others together


def layer_of(labels: Labels, before: Layer) -> Layer:
    """Gather by their sets the labels that extend those of a layer."""
    size = len(labels.last)
    set_of_parent = np.repeat(np.arange(len(before.sets)), np.diff(before.start))
    sets = np.empty((size, before.sets.shape[1]), dtype=np.int64)
    set_of_label = np.empty(size, dtype=np.int64)
    table = np.full(2 << size.bit_length(), -1, dtype=np.int64)
    origins = set_of_parent[labels.parent]
    count = _number_sets(before.sets, origins, labels.last, table, sets, set_of_label)

    start = np.append(0, np.bincount(set_of_label, minlength=count).cumsum())
    order = np.empty(size, dtype=np.int64)
    _sort_by_set(set_of_label, start.copy(), order)
    return Layer(sets[:count], start, labels.only(order))


@kernel
def _number_sets(
    old_sets: Ints2, origins: Ints, lasts: Ints, table: Ints, sets: Ints2, set_of_label: Ints
) -> int:
    """List the distinct sets by open addressing, and return how many there are."""
    words = sets.shape[1]
    count = 0
    for label in range(len(lasts)):
        last = lasts[label]
        if label > 0 and last == lasts[label - 1] and origins[label] == origins[label - 1]:
            set_of_label[label] = set_of_label[label - 1]
            continue
        for word in range(words):
            sets[count, word] = old_sets[origins[label], word]
        sets[count, last >> 6] |= np.int64(1) << (last & 63)

        mixed = np.int64(0)
        for word in range(words):
            mixed = (mixed ^ sets[count, word]) * _MIXER
            mixed = (mixed ^ (mixed >> 32)) * _MIXER
        at = (mixed >> 32) & (len(table) - 1)
        while table[at] >= 0 and not _are_equal(sets, table[at], count):
            at = (at + 1) & (len(table) - 1)
        if table[at] < 0:
            table[at] = count
            count += 1
        set_of_label[label] = table[at]
    return count


@helper
def _are_equal(sets: Ints2, one: int, other: int) -> bool:
    differing = 0
    for word in range(sets.shape[1]):
        differing |= sets[one, word] ^ sets[other, word]
    return differing == 0


@kernel
def _sort_by_set(set_of_label: Ints, free: Ints, order: Ints) -> None:
    for label in range(len(order)):
        order[free[set_of_label[label]]] = label
        free[set_of_label[label]] += 1


@kernel
def extend(
    layer: Layer,
    first_set: int,
    step: Step,
    network: Network,
    walks: Walks,
    limit: int,
    new: Labels,
    size: int,
    enough: int,
) -> tuple[int, int, int]:
    """Append to the first `size` new labels the extensions whose bounds are within the limit.

    It takes whole sets, for a while or until there are `enough` labels. `new` must have room for
    one set's beyond that. Returns the next set, the new size and the steps.
    """
    work = 0
    at = first_set
    while at < len(layer.sets) and size < enough and work < _WORK_BETWEEN_CHECKS:
        unvisited = _list_rest(layer, at, step, network)
        work += 10 + 2 * len(step.cities)
        for rank in range(unvisited):
            head = step.rest[rank]
            if _is_ready(layer, at, step, head):
                due = _due(step, network, rank, unvisited)
                first = size
                size = _extend_to(layer, at, head, due, step, network, walks, limit, new, size)
                work += 8 + 4 * (layer.start[at + 1] - layer.start[at]) + 8 * (size - first)
        at += 1
    return at, size, work // 3


@small_helper
def _holds(layer: Layer, at: int, city: int) -> bool:
    return (layer.sets[at, city >> 6] >> (city & 63)) & 1 == 1


@small_helper
def _is_ready(layer: Layer, at: int, step: Step, stop: int) -> bool:
    lacking = 0
    for word in range(layer.sets.shape[1]):
        lacking |= step.earlier[stop, word] & ~layer.sets[at, word]
    return lacking == 0


@small_helper
def _list_rest(layer: Layer, at: int, step: Step, network: Network) -> int:
    """Fill `step.rest` and `step.due`, and return how many stops they hold.

    The stops up to any one in the list must all be entered by that one's latest time. The travel
    into the stop that comes next is over by then, so it is not counted.
    """
    unvisited = 0
    for city in step.cities:
        step.rest[unvisited] = city
        unvisited += not _holds(layer, at, city)

    needed = 0
    due = NO_WAY
    for rank in range(unvisited):
        stop = step.rest[rank]
        step.due[rank] = due
        needed += step.least_in[stop]
        due = min(due, network.latest[stop] - needed)

    depot = len(network.latest) - 1
    due = network.latest[depot] - needed - step.least_in[depot]
    for rank in range(unvisited - 1, -1, -1):
        stop = step.rest[rank]
        step.due[rank] = min(step.due[rank], due + step.least_in[stop])
        due = min(due, network.latest[stop] - needed)
        needed -= step.least_in[stop]
    return unvisited


@small_helper
def _due(step: Step, network: Network, rank: int, unvisited: int) -> int:
    """The latest start at one of the rest, if each of the others is to be reached in time."""
    head = step.rest[rank]
    due = min(step.due[rank], network.latest[head])
    if step.is_last:  # The narrowed window allows for a detour, and the walks round times down.
        due = min(due, network.latest[-1] - network.travel[head, -1])
    for other in range(unvisited):
        stop = step.rest[other]
        if network.latest[stop] - step.longest_least[head] >= due:
            break
        due = min(due, network.latest[stop] - network.least[head, stop])
    return due


@small_helper
def _extend_to(
    layer: Layer,
    at: int,
    head: int,
    due: int,
    step: Step,
    network: Network,
    walks: Walks,
    limit: int,
    new: Labels,
    size: int,
) -> int:
    """Append the labels of one new state, and return the new size."""
    if due < network.earliest[head]:
        return size
    old = layer.labels
    node = step.node[head]
    first = size
    for label in range(layer.start[at], layer.start[at + 1]):
        tail = old.last[label]
        if walks.cost[tail, head] == NO_WAY:
            continue
        time = max(old.time[label] + network.travel[tail, head], network.earliest[head])
        if time > due:
            continue
        slot = slot_of(walks, network, head, time)
        onward = walks.best[node, slot]
        if onward == NO_WAY:
            continue
        following = walks.following[node, slot]
        if following < len(network.latest) - 1 and _holds(layer, at, following):
            onward = walks.second[node, slot]
        cost = old.cost[label] + walks.cost[tail, head]
        if onward == NO_WAY or cost + onward > limit:
            continue
        if size > first and new.cost[size - 1] <= cost and new.time[size - 1] <= time:
            continue
        if _leaves_partner(layer, at, network, tail, head):
            continue
        if size > first and new.cost[size - 1] >= cost and new.time[size - 1] >= time:
            size -= 1
        new.last[size] = head
        new.cost[size] = cost
        new.time[size] = time
        new.bound[size] = cost + onward
        new.parent[size] = label
        size += 1
    return _keep_front(new, first, size)


@small_helper
def _leaves_partner(layer: Layer, at: int, network: Network, tail: int, head: int) -> bool:
    """Whether the arc leaves unused a fixed edge from its tail to an unvisited stop."""
    one = network.partners[tail, 0]
    other = network.partners[tail, 1]
    if one != head and not _holds(layer, at, one):
        return True
    return other != head and not _holds(layer, at, other)


@small_helper
def _keep_front(new: Labels, first: int, size: int) -> int:
    """Of labels with the same last city, keep the Pareto front. Returns the new size.

    A front can be very long, as for a longest route whose weights are its times, so they are
    sorted by time and cost, with Shell's method.
    """
    gap = 1
    while gap < (size - first) // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for label in range(first + gap, size):
            at = label
            while at - gap >= first and _goes_first(new, at, at - gap):
                _swap(new, at, at - gap)
                at -= gap
        gap //= 3

    kept = first + 1
    for label in range(first + 1, size):
        if new.cost[label] < new.cost[kept - 1]:
            _swap(new, label, kept)
            kept += 1
    return min(kept, size)


@small_helper
def _goes_first(new: Labels, one: int, other: int) -> bool:
    if new.time[one] == new.time[other]:
        return bool(new.cost[one] < new.cost[other])
    return bool(new.time[one] < new.time[other])


@small_helper
def _swap(new: Labels, one: int, other: int) -> None:
    new.cost[one], new.cost[other] = new.cost[other], new.cost[one]
    new.time[one], new.time[other] = new.time[other], new.time[one]
    new.bound[one], new.bound[other] = new.bound[other], new.bound[one]
    new.parent[one], new.parent[other] = new.parent[other], new.parent[one]
