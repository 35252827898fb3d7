"""Arcs that every cover must take form chains, which may not fit into the cycles.

Here a path counts as one route from a depot that is not there, with an arc to each fixed end.
"""

from collections import Counter

import numpy as np

from .form import require
from .problem import Limits, Problem
from .work import Array, Work

_MAX_SHARED_CHAINS = 100
_MAX_SHARINGS = 25_000  # that are tried, in all


def may_take(arcs: Array, problem: Problem, work: Work, *, are_edges: bool) -> bool:
    """False only if no cover has all of these (f, 2) arcs between cities.

    Each must be another arc of the cover. If they `are_edges`, each may be taken either way.
    """
    stops = problem.stops
    depot = stops
    if not _fit_degrees(arcs, problem, are_edges):
        return False
    is_at_depot = (arcs == depot).any(axis=1)
    if (arcs == depot).all(axis=1).any():  # a route has a stop
        return False

    # Now the arcs between stops form paths and cycles, and a lone stop is a path too.
    inner = arcs[~is_at_depot]
    chain_of = _components(inner, stops, work)
    sizes = np.bincount(chain_of, minlength=stops)
    links = np.bincount(chain_of[inner[:, 0]], minlength=stops)
    ties = np.bincount(chain_of[arcs[is_at_depot].min(axis=1)], minlength=stops)
    is_closed = (links >= sizes) & (sizes > 0)
    if is_closed.any() and (problem.has_depot or problem.is_path):
        return False
    is_whole = is_closed | (ties >= 2)  # no other stop can join its cycle or its route
    return _may_fit(sizes[is_whole], sizes[~is_whole], problem.limits, work)


def _fit_degrees(arcs: Array, problem: Problem, are_edges: bool) -> bool:
    """Each visit has one arc in and one out, and the depot is visited once for each route."""
    visits = np.append(np.ones(problem.stops, dtype=np.int64), problem.limits.most)
    leaving = np.bincount(arcs[:, 0], minlength=len(visits))
    entering = np.bincount(arcs[:, 1], minlength=len(visits))
    if are_edges:
        return bool((leaving + entering <= 2 * visits).all())
    return bool((np.maximum(leaving, entering) <= visits).all())


def _components(arcs: Array, count: int, work: Work) -> Array:
    """For each city, the first of those that the arcs join it to."""
    first = np.arange(count)
    while True:
        work.tick()
        ends = first[arcs]
        if (ends[:, 0] == ends[:, 1]).all():
            return first
        np.minimum.at(first, ends.max(axis=1), ends.min(axis=1))
        while (first[first] != first).any():
            first = first[first]


def _may_fit(whole_sizes: Array, open_sizes: Array, limits: Limits, work: Work) -> bool:
    """Each whole chain takes up a cycle, and each of the others lies within one that is left."""
    rooms: Counter[int] = Counter()  # the cycles that are left, by the most that they can hold
    taken_by_size = np.bincount(whole_sizes, minlength=limits.count + 1)
    placed = 0
    for shortest, longest, _, most in limits.classes:
        taken = int(taken_by_size[shortest : longest + 1].sum())
        if taken > most:
            return False
        if taken < most:
            rooms[longest] = most - taken
        placed += taken
    total_room = sum(room * cycles for room, cycles in rooms.items())
    if placed < len(whole_sizes) or total_room < open_sizes.sum():
        return False

    # Lone stops fit into any room that the others leave.
    sizes = sorted(open_sizes[open_sizes > 1].tolist(), reverse=True)
    if not sizes:
        return True
    if sizes[0] > max(rooms) or _usable_room(sizes, rooms, work) < sum(sizes):
        return False
    return len(sizes) > _MAX_SHARED_CHAINS or _can_be_shared(sizes, rooms, work)


def _usable_room(sizes: list[int], rooms: Counter[int], work: Work) -> int:
    """What a cycle holds of these chains is the sum of some of their sizes."""
    is_sum = np.zeros(max(rooms) + 1, dtype=bool)
    is_sum[0] = True
    for size, left in Counter(sizes).items():
        # Any number of equal chains is made up of bundles of 1, 2, 4 and so on, and the rest.
        bundle = 1
        while left:
            work.tick()
            is_sum[size * bundle :] |= is_sum[: -size * bundle]
            left -= bundle
            bundle = min(2 * bundle, left)
    sum_within = np.maximum.accumulate(is_sum * np.arange(len(is_sum)))
    return sum(cycles * int(sum_within[room]) for room, cycles in rooms.items())


def _can_be_shared(sizes: list[int], rooms: Counter[int], work: Work) -> bool:
    """Tries each chain in each cycle. A sharing is known by the rooms that it leaves."""
    roomiest = sorted(rooms.elements())[-len(sizes) :]  # so many chains need no other cycles
    sharings = {tuple(roomiest)}
    tried = 0
    for size in sizes:
        work.tick()
        tried += len(sharings)
        further = set()
        for sharing in sharings:
            for room in set(sharing):
                if room >= size:
                    at = sharing.index(room)
                    further.add(tuple(sorted([*sharing[:at], room - size, *sharing[at + 1 :]])))
            require(tried + len(further) <= _MAX_SHARINGS, "has too many ways to share out chains")
        sharings = further
    return bool(sharings)
