"""The times along a route, from which the lateness after any insertion follows at once.

A route that comes late to a stop is charged for that, and goes on as if it had come just in time.
This is the time warp of Nagata, Bräysy and Dullaert. It needs no triangle inequality.
"""

import numpy as np

from polytour.heuristics.reinsertion.items import CLOSES, DURATION, OPENS, Timetable
from polytour.heuristics.reinsertion.rings import (
    IS_STALE,
    LATENESS,
    MEMBER,
    STALE_SIZE,
    WORK,
    Links,
    Rings,
)
from polytour.runtime.array_types import Ints2
from polytour.runtime.jit import small_helper

TIME_COLUMNS = 4
# READY is the earliest start at an item's last stop, and DUE the latest arrival at its first that
# makes the route no later. A copy of the depot is ready as a start, and due as an end.
READY, LATE_UNTIL, DUE, LATE_FROM = range(TIME_COLUMNS)
_UNKNOWN = -1  # no lateness is negative
_WORK_PER_ITEM = 5


@small_helper
def lateness_with(
    timetable: Timetable, links: Links, times: Ints2, before: int, item: int, after: int
) -> int:
    """That of the whole route, if the item went between the two."""
    tail = np.uint64(before)
    head = np.uint64(after)
    first = np.uint64(links.first[item])
    last = np.uint64(links.last[item])
    arrival = times[tail, READY] + timetable.travel[np.uint64(links.last[tail]), first]
    start = max(arrival, timetable.windows[first, OPENS])
    late_here = max(start - timetable.windows[first, CLOSES], 0)
    ready = start - late_here + timetable.windows[first, DURATION]
    arrival = ready + timetable.travel[last, np.uint64(links.first[head])]
    late_next = max(arrival - times[head, DUE], 0)
    return times[tail, LATE_UNTIL] + late_here + late_next + times[head, LATE_FROM]


@small_helper
def lateness_by_arc(timetable: Timetable, links: Links, times: Ints2, tail: int, head: int) -> int:
    """That of a route which runs as it does now up to the tail, and from the head on."""
    arrival = times[tail, READY] + timetable.travel[links.last[tail], links.first[head]]
    return times[tail, LATE_UNTIL] + max(arrival - times[head, DUE], 0) + times[head, LATE_FROM]


@small_helper
def retime_around(timetable: Timetable, rings: Rings, item: int) -> None:
    """After it was put into a route whose times were right."""
    links = rings.links
    rings.times[item, LATE_UNTIL] = _UNKNOWN
    rings.times[item, LATE_FROM] = _UNKNOWN
    _forwards(timetable, rings, links.route[item], links.previous[item], False)
    _backwards(timetable, rings, links.route[item], links.next[item], False)


@small_helper
def retime_stale(timetable: Timetable, rings: Rings) -> None:
    for route in rings.stale[: rings.counters[STALE_SIZE]]:
        depot = rings.routes[route, MEMBER]
        _forwards(timetable, rings, route, depot, True)
        _backwards(timetable, rings, route, depot, True)
        rings.routes[route, IS_STALE] = False
    rings.counters[STALE_SIZE] = 0


@small_helper
def _forwards(timetable: Timetable, rings: Rings, route: int, known: int, is_stale: bool) -> None:
    """Those after an item whose times are known. Unless all are stale, it ends at no change."""
    links = rings.links
    times = rings.times
    depot = np.uint64(rings.routes[route, MEMBER])
    item = np.uint64(known)
    ready = times[item, READY]
    late = times[item, LATE_UNTIL]
    work = 0
    while True:
        work += _WORK_PER_ITEM
        tail = np.uint64(links.last[item])
        item = np.uint64(links.next[item])
        head = np.uint64(links.first[item])
        start = max(ready + timetable.travel[tail, head], timetable.windows[head, OPENS])
        late_here = max(start - timetable.windows[head, CLOSES], 0)
        late += late_here
        if item == depot:
            if tail == head:  # a route without stops is not driven
                late = 0
            rings.excess[-1] += late - rings.routes[route, LATENESS]
            rings.routes[route, LATENESS] = late
            break
        ready = start - late_here + timetable.windows[head, DURATION]
        if not is_stale and ready == times[item, READY] and late == times[item, LATE_UNTIL]:
            break
        times[item, READY] = ready
        times[item, LATE_UNTIL] = late
    rings.counters[WORK] += work


@small_helper
def _backwards(timetable: Timetable, rings: Rings, route: int, known: int, is_stale: bool) -> None:
    """The same for the items before it."""
    links = rings.links
    times = rings.times
    depot = np.uint64(rings.routes[route, MEMBER])
    item = np.uint64(known)
    due = times[item, DUE]
    late = times[item, LATE_FROM]
    work = 0
    while True:
        work += _WORK_PER_ITEM
        head = np.uint64(links.first[item])
        item = np.uint64(links.previous[item])
        if item == depot:
            break
        first = np.uint64(links.first[item])
        due -= timetable.travel[np.uint64(links.last[item]), head]
        due = min(due - timetable.windows[first, DURATION], timetable.windows[first, CLOSES])
        late_here = max(timetable.windows[first, OPENS] - due, 0)
        late += late_here
        due += late_here
        if not is_stale and due == times[item, DUE] and late == times[item, LATE_FROM]:
            break
        times[item, DUE] = due
        times[item, LATE_FROM] = late
    rings.counters[WORK] += work
