"""Stops that no route can reach or leave in time, by Dijkstra's shortest ways with waiting.

Travel times need not obey the triangle inequality, so a way through other stops may be the quicker.
Whole times decide. The user's own are only for the message, as the whole ones are cut off.
"""

import math
from collections.abc import Callable

import numpy as np

from polytour.errors import Infeasible
from polytour.problem.constraints.amounts import stated_scales
from polytour.problem.constraints.base import Fault
from polytour.problem.constraints.times import Times, WholeTimes
from polytour.runtime.array_types import Array
from polytour.runtime.run import current

Row = Callable[[int], Array]  # the times between a city and all cities


def check_reach(whole: WholeTimes, times: Times) -> None:
    """Raises Infeasible if some stop, or the end, would be late on any route."""
    fault = _fault(whole, times)
    if fault is not None:
        reason = {"reason": "times", "scales": stated_scales({"time": whole.scale})}
        raise Infeasible(f"constraints: {fault.text}", rows=fault.rows, reason=reason)


def _fault(whole: WholeTimes, times: Times) -> Fault | None:
    depot = times.layout.stops
    if times.opens[depot] > times.closes[depot]:
        return _end_is_shut(times)
    travel = whole.travel
    if not depot:
        if travel[0, 0] > whole.latest[0]:
            return _only_leg_is_late(times)
        return None

    starts = np.maximum(travel[depot], whole.earliest)
    is_in_time = (starts <= whole.latest) & (starts + travel[:, depot] <= whole.latest[depot])
    if is_in_time[:depot].all():
        return None
    starts = _earliest_starts(lambda city: travel[city], whole.earliest)
    late = np.flatnonzero(starts > whole.latest[:depot])
    if len(late):
        return _cannot_be_reached(int(late[0]), times)
    last_starts = _last_starts(lambda city: travel[:, city], whole.latest)
    stuck = np.flatnonzero(starts > last_starts)
    if len(stuck):
        return _cannot_be_left(int(stuck[0]), times)
    return None


def _earliest_starts(leaving: Row, earliest: Array) -> Array:
    """Of service at each stop."""
    depot = len(earliest) - 1
    starts = np.maximum(leaving(depot), earliest)[:depot]
    waiting = np.arange(depot)
    while len(waiting):
        current().tick()
        at = starts[waiting].argmin()
        stop = int(waiting[at])
        waiting = np.delete(waiting, at)
        through = np.maximum(starts[stop] + leaving(stop)[:depot], earliest[:depot])
        np.minimum(starts, through, out=starts)
    return starts


def _last_starts(entering: Row, latest: Array) -> Array:
    """The same backwards in time: the last starts after which a route can still end."""
    before_end = latest[-1] - latest
    return latest[-1] - _earliest_starts(entering, before_end)


def _cannot_be_reached(stop: int, times: Times) -> Fault:
    start = _own_earliest_starts(times)[stop]
    rows = times.layout.rows_of(np.array([stop])).tolist()
    if start == math.inf:
        return Fault("no travel times lead to {}", rows)
    limit = times.limit_at(stop)
    return Fault(f"{{}} cannot be served before {times.on_clock(start)}, but {limit}", rows)


def _cannot_be_left(stop: int, times: Times) -> Fault:
    cities = np.arange(times.layout.stops + 1)
    start = _own_earliest_starts(times)[stop]
    rows = times.layout.rows_of(np.array([stop])).tolist()
    closes = np.array(times.closes, dtype=float)

    def entering(city: int) -> Array:
        return times.between(cities, np.array([city]))

    no_waiting = np.zeros(len(cities))
    to_end = _earliest_starts(entering, no_waiting)[stop]
    served = f"{{}} cannot be served before {times.on_clock(start)}"
    if to_end == math.inf:
        return Fault("no travel times lead from {} to the end", rows)
    if start + to_end > closes[-1]:
        ending = times.on_clock(start + to_end)
        text = f"{served}, so its route ends at {ending} at the earliest, but {times.end_limit}"
        return Fault(text, rows)
    text = f"{served}, and each way from there to the end in time passes a stop that has closed"
    return Fault(text, rows)


def _own_earliest_starts(times: Times) -> list[float]:
    cities = np.arange(times.layout.stops + 1)

    def leaving(city: int) -> Array:
        return times.between(np.array([city]), cities)

    return _earliest_starts(leaving, np.array(times.opens, dtype=float)).tolist()


def _end_is_shut(times: Times) -> Fault:
    opening = times.on_clock(times.opens[-1])
    return Fault(f"no route can end before {opening}, but {times.end_limit}")


def _only_leg_is_late(times: Times) -> Fault:
    depot = np.array([0])
    arrival = times.between(depot, depot).item()
    rows = times.layout.rows_of_arc(0, 0)
    if arrival == math.inf:
        return Fault("no travel time leads from {} to {}", rows)
    return Fault(
        f"the path from {{}} reaches {{}} at {times.on_clock(arrival)}, but {times.end_limit}",
        rows,
    )
