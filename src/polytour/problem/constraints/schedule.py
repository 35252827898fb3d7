"""Time windows, service times, and a limit on how long a route may take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from polytour.errors import InputError, error_in_row
from polytour.problem.columns.frames import is_frame
from polytour.problem.constraints import amounts
from polytour.problem.constraints.base import Demand, Fault, RouteConstraint, Rule, Setting
from polytour.problem.constraints.reach import check_reach
from polytour.problem.constraints.times import Times, WholeTimes, whole_times
from polytour.problem.cover import Cover
from polytour.problem.graphs import is_graph
from polytour.problem.limits import MAX_ORDERED_STOPS, check_stops
from polytour.problem.oracles.base import Oracle
from polytour.problem.resources import Resources
from polytour.problem.shape import Layout
from polytour.problem.sparse import arcs_of, is_sparse
from polytour.problem.weights import Matrix, order_by_name
from polytour.runtime.array_types import Array


@dataclass(frozen=True, eq=False)
class Schedule(RouteConstraint):
    """When each stop may be served, and how long a route may take. Waiting is free.

    A route leaves when its depot's window opens, or at 0. It must arrive at its end within that
    one's window and within `max_duration`; without an end, it is over when its last service is.

    Args:
        windows: for each row, the earliest and the latest start of service. They may be infinite.
        service: how long a stop takes: one number, or one for each row. Depots take no time.
        travel: a matrix of times, where an infinity means no way. None means weight over `speed`.
        speed: the weight that is covered in a unit of time.
        max_duration: from leaving to the end, with all waiting.

    >>> import polytour
    >>> times = [Schedule([(0, 20), (0, 20), (0, 2)], service=1)]
    >>> polytour.solve_path([0, 1, 2], "l1", shortest=True, start=0, constraints=times).path
    True
    """

    windows: Any = None
    service: Any = 0
    travel: Any = None
    speed: Any = 1
    max_duration: Any = None

    orders_stops = True

    def in_rows(self, labels: Sequence[Any] | None) -> Self:
        return replace(
            self,
            windows=amounts.in_order_of(labels, self.windows, "windows"),
            service=amounts.in_order_of(labels, self.service, "service"),
            travel=_in_order_of(labels, self.travel),
        )

    def checked(self, layout: Layout) -> Self:
        """`windows` and `travel` have one more row for the depot of `Hubs`, the last."""
        self._check_start(layout)
        route = layout.as_route()
        check_stops(route.stops, MAX_ORDERED_STOPS, "a Schedule")
        places = layout.rows if route.depot_rows else layout.rows + 1

        windows = None if self.windows is None else _windows(self.windows, layout.rows, places)
        if self.service is None or np.isscalar(self.service) or not np.iterable(self.service):
            service: Any = _finite(self.service, "service")
        else:
            service = amounts.column(self.service, "service", layout.rows, route.depot_rows)
        travel = None if self.travel is None else _travel(self.travel, layout.rows, places)
        speed = _finite(self.speed, "speed")
        if speed == 0:
            raise InputError("speed: expected a number above 0, got 0")
        if travel is not None and speed != 1:
            raise InputError(
                "speed: turns weights into times, but travel gives those; give only one"
            )
        longest = math.inf
        if self.max_duration is not None:
            longest = amounts.number(self.max_duration, "max_duration")
        return type(self)(windows, service, travel, speed, None if longest == math.inf else longest)

    def times(self, layout: Layout, oracle: Oracle) -> Times:
        """For a checked schedule, and the oracle on the cities of this layout."""
        return Times(**vars(self), layout=layout, oracle=oracle)

    def rule(self, setting: Setting) -> Rule:
        times = self.times(setting.layout, setting.oracle)
        whole = whole_times(times)
        if whole is None:
            return Rule()
        check_reach(whole, times)
        return TimeRule(whole, times) if times.layout.stops else Rule()

    def record(self) -> dict[str, Any]:
        return {name: amounts.with_nulls(value) for name, value in vars(self).items()}


class TimeRule(Rule):
    demands = Demand.TIMES

    def __init__(self, whole: WholeTimes, times: Times) -> None:
        self.scales = {"time": whole.scale}
        self._whole = whole
        self._times = times

    def fault(self, cover: Cover) -> Fault | None:
        whole = self._whole
        depot = self._times.layout.stops
        heads = np.insert(cover.order, cover.lengths.cumsum(), depot)
        tails = np.roll(heads, 1)
        legs = zip(
            heads.tolist(),
            whole.travel[tails, heads].tolist(),
            whole.earliest[heads].tolist(),
            whole.latest[heads].tolist(),
            strict=True,
        )
        now = 0
        first = 0  # the place at which this route begins
        for place, (head, travel, earliest, latest) in enumerate(legs):
            now = max(now + travel, earliest)
            if now > latest:
                return self._lateness(heads[first : place + 1])
            if head == depot:
                now = 0
                first = place + 1
        return None

    def added_to(self, resources: Resources) -> Resources:
        whole = self._whole
        return resources._replace(travel=whole.travel, earliest=whole.earliest, latest=whole.latest)

    def _lateness(self, heads: Array) -> Fault:
        """Of a route from the depot through these cities, which is too late at the last."""
        times = self._times
        layout = times.layout
        tails = np.append(layout.stops, heads[:-1])
        now = 0.0
        for head, travel in zip(heads.tolist(), times.between(tails, heads).tolist(), strict=True):
            now = max(now + travel, float(times.opens[head]))
        if now == math.inf:
            rows = layout.rows_of_arc(int(tails[-1]), int(heads[-1]))
            return Fault("goes from {} to {}, for which there is no travel time", rows)
        arrival = times.on_clock(now)
        if heads[-1] == layout.stops:
            text = f"ends the route that begins with {{}} at {arrival}, but {times.end_limit}"
            return Fault(text, layout.rows_of(heads[:1]).tolist())
        text = f"reaches {{}} at {arrival}, but {times.limit_at(int(heads[-1]))}"
        return Fault(text, layout.rows_of(heads[-1:]).tolist())


def _finite(given: Any, name: str) -> int | float:
    value = amounts.number(given, name)
    if value == math.inf:
        raise InputError(f"{name}: expected a finite number, got {given!r}")
    return value


def _windows(given: Any, rows: int, places: int) -> Array:
    windows = amounts.table(given, "windows", missing=(-math.inf, math.inf))
    if windows.shape not in ((rows, 2), (places, 2)):
        raise InputError(
            f"windows: expected the earliest and the latest time for each of the {rows:,} rows, "
            f"got the shape {windows.shape}"
        )
    if len(windows) < places:
        windows = np.vstack([windows, [-math.inf, math.inf]])
    opens, closes = windows.T
    odd = np.flatnonzero(~(opens <= closes) | (opens == math.inf) | (closes == -math.inf))
    if len(odd):
        window = windows[odd[0]]
        hint = "give an infinity for no limit" if np.isnan(window).any() else "no time lies within"
        raise error_in_row("windows", odd[0], f" has {window[0]} to {window[1]}; {hint}")
    return amounts.read_only(windows)


def _travel(given: Any, rows: int, places: int) -> Array:
    """A full table, with zeros on its diagonal."""
    if is_sparse(given) or is_graph(given) or is_frame(given):
        given = _as_matrix(given)
    if isinstance(given, Matrix):
        given = given._barred_by(math.inf).weights
    shape = given.shape if is_sparse(given) else (places, places)
    if shape == (places, places):
        times = amounts.table(_dense(given), "travel", missing=(math.inf,))
        shape = times.shape
    if shape != (places, places):
        depot = "" if places == rows else ", with the depot last"
        raise InputError(
            f"travel: expected {places:,} rows and columns{depot}, got the shape {shape}"
        )
    np.fill_diagonal(times, 0)
    if not (times >= 0).all():
        row, column = np.argwhere(~(times >= 0))[0]
        raise error_in_row(
            "travel",
            row,
            f", column {column} is {times[row, column]}; "
            "expected 0 or more, or infinity for no way",
        )
    return amounts.read_only(times)


def _dense(given: Any) -> Any:
    if not is_sparse(given):
        return given
    times = np.full(given.shape, math.inf)
    times[arcs_of(given)] = given.data
    return times


def _as_matrix(given: Any) -> Matrix:
    try:
        return Matrix(given)
    except InputError as error:
        raise InputError(f"travel: {str(error).removeprefix('weights: ')}") from None


def _in_order_of(labels: Sequence[Any] | None, travel: Any) -> Any:
    """Times that have labels are put in the order of the cities."""
    if is_graph(travel) or is_frame(travel):
        travel = _as_matrix(travel)
    if not isinstance(travel, Matrix):
        return travel
    order = order_by_name(labels, travel.labels, "travel")
    if order is None:
        return travel
    check_stops(len(order), MAX_ORDERED_STOPS + 2, "a Schedule")
    return _dense(travel._barred_by(math.inf).weights)[np.ix_(order, order)]
