"""Each route's loads and times, as the summary, the tables and the picture show them."""

import math
from typing import Any

import numpy as np

from polytour.io.results import Options
from polytour.problem.cities import Points, Weights
from polytour.problem.constraints.amounts import shown
from polytour.problem.constraints.capacity import Capacity
from polytour.problem.numbers import total
from polytour.problem.result import Result
from polytour.problem.time_wording import TimeWording
from polytour.reductions.timetable import Clock, timetables
from polytour.reductions.visits import Visits
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_HOUR = 3600  # seconds. Where a route takes so long, an overview shows whole minutes.


class Overview:
    """Phrases for each route, and the time of each stop."""

    def __init__(self, result: Result, weights: Weights, options: Options, run: Run) -> None:
        self._result = result
        self._load_names = load_names(result, options)
        self._wording = TimeWording(options.time_unit)
        self._clock: Clock | None = None
        can_be_timed = not isinstance(weights, Points) or weights.metric is not None
        if can_be_timed and result._problem.listed:
            self._clock = timetables(result, weights, run).clock
        if self._clock is None:
            return

        # A route's visits begin with its depot, and a path's with its first city.
        self._lead = 0 if result.path else 1
        lengths = np.array([self._lead + len(cycle) for cycle in result.cycles])
        self._firsts = lengths.cumsum() - lengths
        self._waits = np.add.reduceat(self._clock.wait, self._firsts)
        self._spans = self._clock.finish - self._clock.departure[0]
        if options.time_unit is not None and self._wording.seconds(self._spans.max()) >= _HOUR:
            self._wording = self._wording._replace(step=60)

    @property
    def has_times(self) -> bool:
        return self._clock is not None

    @property
    def is_empty(self) -> bool:
        return not (self._load_names or self.has_times)

    def loads(self, route: int) -> list[str]:
        """As in "kg 850 of 900"."""
        phrases = []
        for name, capacity in zip(self._load_names, capacities_of(self._result), strict=True):
            load = total(np.asarray(capacity.demands)[self._result.cycles[route]])
            limit = "" if capacity.limit == math.inf else f" of {shown(capacity.limit)}"
            phrases.append(f"{name} {shown(load)}{limit}")
        return phrases

    def departure(self) -> str:
        assert self._clock is not None
        return self._wording.moment(self._clock.departure[0])

    def finish(self, route: int) -> str:
        assert self._clock is not None
        return self._wording.moment(self._clock.finish[route])

    def starts(self, route: int) -> list[str]:
        """Of the service at each city that the route lists."""
        assert self._clock is not None
        first = self._firsts[route] + self._lead
        starts = self._clock.start[first : first + len(self._result.cycles[route])]
        return [self._wording.moment(start) for start in starts.tolist()]

    def duration(self, route: int) -> str:
        """As in "takes 3 h 10 min, waits 25 min"."""
        wording = self._wording
        text = f"takes {wording.duration(self._spans[route])}"
        waits = wording.duration(self._waits[route])
        return text if waits == wording.duration(0) else f"{text}, waits {waits}"


def capacities_of(result: Result) -> list[Capacity]:
    return [each for each in result._problem.listed if isinstance(each, Capacity)]


def load_names(result: Result, options: Options) -> list[str]:
    """Those of the demands' columns, where they are known."""
    count = len(capacities_of(result))
    titles = (options.named_columns or {}).get("demand", [])
    if len(set(titles)) == len(titles) == count and not any(map(str.isdecimal, titles)):
        return titles
    return ["load"] if count == 1 else [f"load {at + 1}" for at in range(count)]


class Timetable:
    """Columns with a cell for each visit. `ends` has the visits to an end that is not the depot."""

    def __init__(
        self, result: Result, weights: Weights, options: Options, visits: Visits, run: Run
    ) -> None:
        self._loads, self._clock = timetables(result, weights, run)
        self._wording = TimeWording(options.time_unit)
        self._route = visits.cycle
        names = load_names(result, options)
        self._load_names = ["load"] if len(names) == 1 else names
        ends = result._route_ends
        # Each such visit goes after the last of the others on its route.
        has_end = ends is not None and ends.end is not None
        self._ends = np.bincount(visits.cycle).cumsum() if has_end else np.empty(0, dtype=int)

    def by_visit(self) -> dict[str, list[Any]]:
        routes = self._with_ends(self._route, self._route[self._ends - 1])
        by_route = self.by_route()

        def spread(name: str) -> list[Any]:
            return [by_route[name][route] for route in routes]

        columns = {}
        for name, loads in zip(self._load_names, self._loads, strict=True):
            columns[f"running {name}"] = self._with_ends(loads.so_far, loads.of_route)
            columns[f"route {name}"] = spread(f"route {name}")
        clock = self._clock
        if clock is not None:
            columns["arrival"] = self._times(self._with_ends(clock.arrival, clock.finish))
            columns["wait"] = self._times(self._with_ends(clock.wait, 0 * clock.finish))
            columns["start"] = self._times(self._with_ends(clock.start, clock.finish))
            columns["departure"] = self._times(self._with_ends(clock.departure, clock.finish))
            columns["route end"] = spread("route end")
        return columns

    def by_route(self) -> dict[str, list[Any]]:
        columns = {}
        for name, loads in zip(self._load_names, self._loads, strict=True):
            columns[f"route {name}"] = loads.of_route.tolist()
        if self._clock is not None:
            finish = self._clock.finish.tolist()
            columns["route start"] = self._times([self._clock.departure[0].item()] * len(finish))
            columns["route end"] = self._times(finish)
        return columns

    def _with_ends(self, by_visit: Array, at_ends: Array) -> list[Any]:
        if not len(self._ends):
            return by_visit.tolist()
        return np.insert(by_visit, self._ends, at_ends).tolist()

    def _times(self, times: list[float]) -> list[Any]:
        """Numbers without a unit. With one, all have seconds if any has, so that they line up."""
        wording = self._wording
        if wording.unit is None:
            return times
        with_seconds = any(wording.seconds(time) % 60 for time in times)
        return [wording.moment(time, with_seconds=with_seconds) for time in times]
