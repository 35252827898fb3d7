"""What each route of a result carries, and when it is where, in the user's own units."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polytour.problem.cities import Weights
from polytour.problem.constraints.amounts import exact
from polytour.problem.constraints.capacity import Capacity
from polytour.problem.constraints.schedule import Schedule
from polytour.problem.numbers import scaled, survey
from polytour.problem.result import Result, stated_problem
from polytour.problem.shape import NO_ROW, Layout
from polytour.reductions.visits import Visits, visits_of
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run


class Loads(NamedTuple):
    """Under one capacity."""

    limit: int | float
    demand: Array  # by visit; 0 at a depot
    so_far: Array  # by visit: the demands of its route up to and with this one
    of_route: Array


class Clock(NamedTuple):
    """Each stop is served as early as it can be. All but the last have an entry for each visit."""

    arrival: Array
    wait: Array
    start: Array
    departure: Array
    finish: Array  # by route: at its end, or if it has none, after its last service


class Timetables(NamedTuple):
    """The visits are those of `Visits`: a route's begin with its depot, and lack its end."""

    loads: list[Loads]  # for each capacity
    clock: Clock | None  # None without a schedule


def timetables(result: Result, weights: Weights, run: Run) -> Timetables:
    """Whole numbers stay so, and decimals are added up exactly."""
    problem = stated_problem(result, weights)
    layout = problem.layout
    if not problem.listed:
        return Timetables([], None)
    visits = visits_of(result, weights, run)
    # The depot of `Hubs` is the row after the last.
    rows = np.full(len(visits.cycle), layout.rows if layout.depot_row is None else layout.depot_row)
    rows[visits.is_stop] = result.order

    loads = []
    clock = None
    for each in problem.listed:
        if isinstance(each, Capacity):
            loads.append(_loads(each, rows, visits, run))
        elif isinstance(each, Schedule):
            clock = _clock(each, rows, visits, layout)
    return Timetables(loads, clock)


def _loads(capacity: Capacity, rows: Array, visits: Visits, run: Run) -> Loads:
    demand = np.append(capacity.demands, 0)[rows]
    scale = survey(demand[:, None], "demands", run).scale
    addends = scaled(demand, scale) if scale else demand
    if scale and addends.sum(dtype=float) >= 2**62:
        addends = addends.astype(object)
    parts = np.split(addends, np.flatnonzero(np.diff(visits.cycle)) + 1)
    so_far = np.concatenate([part.cumsum() for part in parts])
    if scale and scale > 1:
        so_far = (so_far / scale).astype(float)
    lasts = np.bincount(visits.cycle).cumsum() - 1
    return Loads(capacity.limit, demand, so_far, so_far[lasts])


def _clock(schedule: Schedule, rows: Array, visits: Visits, layout: Layout) -> Clock:
    route = layout.as_route()
    end = int(route.rows_of(np.array(route.stops), entered=True))
    opens = np.full(layout.rows + 1, -math.inf)
    if schedule.windows is not None:
        opens = schedule.windows[:, 0]
    service = np.append(np.broadcast_to(schedule.service, layout.rows), 0)
    service[route.depot_rows] = 0

    def start_at(row: int, arrival: Fraction) -> Fraction:
        opening = opens[row].item()
        return arrival if opening == -math.inf else max(arrival, exact(opening))

    def travel(visit: int, head: int) -> Fraction:
        if schedule.travel is not None:
            return exact(schedule.travel[rows[visit], head].item())
        return exact(visits.cost[visit].item()) / exact(schedule.speed)

    opening = opens[rows[0]].item()
    leaving = Fraction(0) if opening == -math.inf else exact(opening)
    moments: list[tuple[Fraction, ...]] = []
    finish = []
    for own in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(visits.cycle)) + 1):
        now = leaving
        moments.append((now, Fraction(0), now, now))
        for visit, row in zip(own[1:].tolist(), rows[own[1:]].tolist(), strict=True):
            arrival = now + travel(visit - 1, row)
            start = start_at(row, arrival)
            now = start + exact(service[row].item())
            moments.append((arrival, start - arrival, start, now))
        if layout.has_depot and end != NO_ROW:  # a path's end is its last visit
            now = start_at(end, now + travel(int(own[-1]), end))
        finish.append(now)

    columns = [*zip(*moments, strict=True), finish]
    are_whole = all(
        time.denominator == 1 and abs(time) < 2**63 for each in columns for time in each
    )
    return Clock(*(np.array(each, dtype=np.int64 if are_whole else float) for each in columns))
