"""The state of the iterated local search, and its queue of active cities (don't-look bits)."""

from typing import NamedTuple

from polytour.heuristics.exchanges import Exchange, Journal
from polytour.runtime.array_types import Flags, Ints
from polytour.runtime.jit import small_helper

COUNTERS = 5
STEPS, SEED, QUEUE_START, QUEUE_SIZE, CHAIN = range(COUNTERS)


class Search(NamedTuple):
    """The state of the search, apart from the cover."""

    cost: Ints  # by half-edge: that of its arc
    is_fixed: Flags  # by half-edge
    added_in_chain: Ints  # by half-edge: the last chain that gave it a new arc
    queue: Ints  # a ring of the active cities, which are those that may have an improving move
    is_active: Flags  # by city
    breadth: Ints  # by depth: how many candidates to try; 0 beyond the last
    max_chain: int  # moves that may be made in a row in the hope of a gain
    max_walk: int  # steps between the cities of a kick
    counters: Ints
    # The depth-first search for one move, by depth.
    gain: Ints  # the partial sum
    cursor: Ints  # the next option
    tries: Ints  # that are left
    exchange: Exchange
    best_link: Exchange  # the most promising move that gains nothing yet
    journal: Journal


@small_helper
def activate_since(search: Search, size: int) -> None:
    """Queue the cities whose arcs have changed since the journal had this size."""
    counters = search.counters
    journal = search.journal
    for half in journal.half_edge[size : journal.size[0]]:
        city = half >> 1
        if not search.is_active[city]:
            place = (counters[QUEUE_START] + counters[QUEUE_SIZE]) % len(search.queue)
            search.queue[place] = city
            search.is_active[city] = True
            counters[QUEUE_SIZE] += 1


@small_helper
def pop_active(queue: Ints, is_active: Flags, counters: Ints) -> int:
    """Take the first city off the queue."""
    city = queue[counters[QUEUE_START]]
    counters[QUEUE_START] = (counters[QUEUE_START] + 1) % len(queue)
    counters[QUEUE_SIZE] -= 1
    is_active[city] = False
    return city
