"""The problem, read from the keys of a result file: which covers are allowed, and which is best.

The user numbers rows. The models number cities: first the stops, which are all rows but a depot's,
and then the depot.
"""

import copy
from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .form import Rejected, array, check_keys
from .work import Array

NOWHERE = -1  # as a row, the end of a route that ends at its last stop, or a free start
_OF_LENGTHS = ("max_cycles", "min_length", "max_length", "exact_cycles")
_OF_ROUTES = ("depot", "route_ends", "constraints", "travel")
_KEYS = ("shortest", "path", "start", "end", "tours", "fixed", *_OF_ROUTES, *_OF_LENGTHS)


class LengthClass(NamedTuple):
    """From `fewest` to `most` cycles, each with a length from `shortest` to `longest`."""

    shortest: int
    longest: int
    fewest: int
    most: int


class Limits:
    """On the cycles or routes of one cover. A length counts stops, and a path is one cycle."""

    def __init__(self, record: dict[str, Any], count: int, has_depot: bool) -> None:
        self.count = count
        self.has_depot = has_depot
        fewest = 1
        most = _number(record, "max_cycles") or (count if "max_cycles" in record else 1)
        shortest = _number(record, "min_length") or (1 if has_depot else min(2, count))
        longest = _number(record, "max_length") or count

        self.exactly: Array | None = None  # the lengths, in the order asked for
        number: int | None
        if isinstance(record.get("exact_cycles"), list | np.ndarray):
            self.exactly = _lengths(record["exact_cycles"], count, longest)
            number = len(self.exactly)
            if shortest > self.exactly.min():
                most = 0
            shortest = int(self.exactly.min())
            longest = int(self.exactly.max())
        else:
            number = _number(record, "exact_cycles")
        if number is not None:
            fewest = number
            most = min(most, number)

        # Each limit is made as tight as the others imply.
        self.fewest = max(fewest, -(-count // longest))
        self.most = min(most, count // shortest)
        self.min_length = shortest
        self.max_length = min(longest, count - (self.fewest - 1) * shortest)

    @property
    def are_contradictory(self) -> bool:
        return self.fewest > self.most

    @property
    def classes(self) -> list[LengthClass]:
        """The cycles that are wanted, grouped so that those of one class are interchangeable."""
        if self.exactly is None:
            return [LengthClass(self.min_length, self.max_length, self.fewest, self.most)]
        counts = sorted(Counter(self.exactly.tolist()).items())
        return [LengthClass(length, length, times, times) for length, times in counts]

    def cycles_needed(self, cities: int) -> int:
        """How many cycles it takes to hold so many of the cities."""
        if self.exactly is None:
            return -(-cities // self.max_length)
        held = np.sort(self.exactly)[::-1].cumsum()
        return int(np.searchsorted(held, cities)) + 1


class Problem:
    def __init__(self, record: Any, rows: int, *, has_own_depot: bool) -> None:
        """Hubs may have their own depot, which counts as one more row after the user's."""
        check_keys(record, "problem", _KEYS)
        self.record: dict[str, Any] = record
        self.rows = rows
        self.sign = -1 if _flag(record, "shortest") else 1  # makes weights something to maximise
        self.is_path = _flag(record, "path")
        self.start = _row(record, "start", rows)
        self.end = _row(record, "end", rows)
        self.tours = _number(record, "tours") or 1  # that share no edge
        self.has_tours = record.get("tours") is not None
        self.fixed = _arcs(record.get("fixed"), rows)  # (f, 2) rows

        # The rows at which routes start and end.
        self.depot_out: int | None = None
        self.depot_in: int | None = None
        self._set_depot(*_depot(record, rows, has_own_depot))
        if self.stops < 1:
            raise Rejected("has no stops to visit")
        self.limits = Limits(record, self.stops, self.has_depot)
        self._check_consistent()

    @property
    def fixed_ends(self) -> list[int]:
        return [row for row in (self.start, self.end) if row is not None]

    @property
    def has_loops(self) -> bool:
        """Whether a cover can have an arc from a row to itself."""
        if self.is_path or self.has_depot or self.limits.min_length > 1:
            return False
        return not self.limits.are_contradictory and (self.limits.most > 1 or self.stops == 1)

    @property
    def arc_counts(self) -> tuple[int, int]:
        """The fewest and the most arcs that one cover has."""
        if self.has_depot:
            return self.stops + self.limits.fewest, self.stops + self.limits.most
        arcs = self.stops - 1 if self.is_path else self.stops
        return arcs, arcs

    @cached_property
    def stop_rows(self) -> Array:
        return np.delete(np.arange(self.rows), self.depot_rows)

    def as_routes(self) -> "Problem":
        """A path is one route between its ends, of which a free one adds no weight.

        It has no stops if those are all the rows. Any other problem stays as it is.
        """
        if not self.is_path:
            return self
        start, end = (NOWHERE if row is None else row for row in (self.start, self.end))
        route = self._with_one_walk(start, end)
        route.is_path = False
        route.start = None
        route.end = None
        return route

    def as_path(self) -> "Problem":
        """The reverse, for one route that does not return. Any other problem stays as it is."""
        if self.depot_out == self.depot_in or (self.limits.fewest, self.limits.most) != (1, 1):
            return self
        path = self._with_one_walk(None, None)
        path.is_path = True
        path.start = None if self.depot_out == NOWHERE else self.depot_out
        path.end = None if self.depot_in == NOWHERE else self.depot_in
        return path

    def tail_rows(self, cities: Array) -> Array:
        """The rows that arcs out of these cities leave."""
        return self._rows_of(cities, self.depot_out)

    def head_rows(self, cities: Array) -> Array:
        """The rows that arcs into these cities enter."""
        return self._rows_of(cities, self.depot_in)

    def cities_of(self, rows: Array) -> Array:
        cities = rows
        for row in self.depot_rows:
            cities = cities - (rows > row)
        return np.where((rows == self.depot_out) | (rows == self.depot_in), self.stops, cities)

    def _rows_of(self, cities: Array, depot: int | None) -> Array:
        if depot is None:
            return cities
        if not self.stops:
            return np.full_like(cities, depot)
        return np.where(cities < self.stops, self.stop_rows.take(cities, mode="clip"), depot)

    def _set_depot(self, start: int | None, end: int | None) -> None:
        self.depot_out = start
        self.depot_in = end
        self.has_depot = start is not None
        # The user's rows that are no stops.
        self.depot_rows = [row for row in {start, end} if row is not None and 0 <= row < self.rows]
        self.stops = self.rows - len(self.depot_rows)

    def _with_one_walk(self, start: int | None, end: int | None) -> "Problem":
        other = copy.copy(self)
        vars(other).pop("stop_rows", None)
        other._set_depot(start, end)
        other.limits = Limits({}, max(other.stops, 1), other.has_depot)
        return other

    def _check_consistent(self) -> None:
        has_several_cycles = self.has_depot or self.limits.most > 1
        if self.is_path and (has_several_cycles or self.has_tours):
            raise Rejected("contradicts itself: it is a path, but has cycles or a depot")
        if self.has_tours and (has_several_cycles or len(self.fixed)):
            raise Rejected("contradicts itself: it is a set of tours, but has other constraints")
        if (self.is_path or self.has_tours) and self.limits.are_contradictory:
            raise Rejected("contradicts itself: it is a path or tours, but limits their lengths")
        if self.fixed_ends and not self.is_path:
            raise Rejected("contradicts itself: it is no path, but has a start or an end")
        if self.start is not None and self.start == self.end and self.rows > 1:
            raise Rejected("contradicts itself: its path ends where it starts")


def _depot(record: dict[str, Any], rows: int, is_own: bool) -> tuple[int | None, int | None]:
    """The rows at which routes start and end."""
    start = _row(record, "depot", rows)
    ends = record.get("route_ends")
    if is_own and (start is not None or ends is not None):
        raise Rejected("has two depots")
    if ends is None:
        return (rows, rows) if is_own else (start, start)
    if start is None or type(ends) is not list or len(ends) != 2:
        raise Rejected("has route_ends that are not its depot and an end")
    named = {"first of route_ends": ends[0], "last of route_ends": ends[1]}
    first, last = (_row(named, key, rows) for key in named)
    if first != start or last == start:
        raise Rejected("has route_ends that are not its depot and another end")
    return start, NOWHERE if last is None else last


def _flag(record: dict[str, Any], key: str) -> bool:
    value = record.get(key, False)
    if type(value) is not bool:
        raise Rejected(f"its {key} is neither True nor False")
    return value


def _number(record: dict[str, Any], key: str) -> int | None:
    value = record.get(key)
    if value is not None and (type(value) is not int or value < 1):
        raise Rejected(f"its {key} is not a whole number, 1 or more")
    return value


def _row(record: dict[str, Any], key: str, rows: int) -> int | None:
    value = record.get(key)
    if value is not None and (type(value) is not int or not 0 <= value < rows):
        raise Rejected(f"its {key} is none of the rows 0 to {rows - 1}")
    return value


def _lengths(listed: Any, count: int, longest: int) -> Array:
    lengths = array(listed, "lengths", [None], "iu")
    are_within = ((lengths >= 1) & (lengths <= min(longest, count))).all()
    if not are_within or lengths.sum() != count:
        raise Rejected("asks for lengths that contradict its limits, or the number of rows")
    return lengths.astype(np.int64)


def _arcs(listed: Any, rows: int) -> Array:
    if listed is None or (type(listed) is list and not listed):
        return np.empty((0, 2), dtype=np.int64)
    arcs = array(listed, "fixed arcs", [None, 2], "iu")
    if ((arcs < 0) | (arcs >= rows)).any():
        raise Rejected(f"fixes an arc, but not among the rows 0 to {rows - 1}")
    return arcs.astype(np.int64)
