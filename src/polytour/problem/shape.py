"""The shape of a cover: how many cycles of what lengths, from which depot, between which ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from polytour.problem.wording import counted
from polytour.runtime.array_types import Array

NO_ROW = -1  # where a route starts or ends, if that is free


@dataclass(frozen=True)
class CycleLimits:
    """The paper's constraints: at most c cycles, each of at least k arcs."""

    max_cycles: int
    min_length: int

    def tightened(self, count: int) -> Self:
        """The same covers of so many cities, with each constraint as tight as the other allows."""
        max_cycles = min(self.max_cycles, count // self.min_length)
        min_length = count if max_cycles == 1 else self.min_length
        return type(self)(max_cycles, min_length)

    def admits(self, lengths: Array) -> bool:
        return len(lengths) <= self.max_cycles and bool(lengths.min() >= self.min_length)


class LengthClass(NamedTuple):
    """From `fewest` to `most` cycles, each with a length from `shortest` to `longest`."""

    shortest: int
    longest: int
    fewest: int
    most: int


@dataclass(frozen=True)
class LengthLimits:
    """A depot is not counted here, neither among the cities nor in the length of a route."""

    count: int  # of cities
    fewest: int  # cycles
    most: int
    min_length: int
    max_length: int
    exactly: tuple[int, ...] | None  # the lengths, in the order asked for
    has_depot: bool

    @property
    def are_beyond_paper(self) -> bool:
        """Whether they say more than the paper's c and k can, even with copies of a depot."""
        if not self.has_depot:
            return self.fewest > 1
        if self.most == 1:
            return False
        # One tour through a depot's copies can give any number of routes up to the most, or exactly
        # the most. It cannot limit their lengths.
        is_capped = self.max_length < self.count - (self.fewest - 1) * self.min_length
        is_range = 1 < self.fewest < self.most
        return is_capped or is_range or self.min_length > 1 or self.exactly is not None

    @property
    def classes(self) -> list[LengthClass]:
        """The cycles that are wanted, grouped so that those of one class are interchangeable."""
        if not self.exactly:
            return [LengthClass(self.min_length, self.max_length, self.fewest, self.most)]
        lengths, numbers = np.unique(self.example, return_counts=True)
        counts = zip(lengths.tolist(), numbers.tolist(), strict=True)
        return [LengthClass(length, length, times, times) for length, times in counts]

    @cached_property
    def example(self) -> Array:
        """One list of lengths that they allow."""
        if self.exactly:
            return np.array(self.exactly, dtype=np.int64)
        return even_lengths(self.count, self.fewest)

    def fault(self, lengths: Sequence[int] | Array, *, in_order: bool = True) -> str | None:
        """What is wrong with cycles of these lengths, if anything."""
        kind = "route" if self.has_depot else "cycle"
        unit = "stop" if self.has_depot else "arc"
        if self.fewest == self.most != len(lengths):
            return f"has {counted(len(lengths), kind)}; {self.most} were asked for"
        if len(lengths) > self.most:
            return f"has {counted(len(lengths), kind)}; max_cycles is {self.most}"
        lengths = np.asarray(lengths)
        if self.exactly and not np.array_equal(lengths, self.example):
            if in_order:
                at = int((lengths != self.example).argmax())
                return f"has {lengths[at]} cities in {kind} {at}; {self.exactly[at]} were asked for"
            found = np.sort(lengths).tolist()
            wanted = np.sort(self.example).tolist()
            if found != wanted:
                return f"has {kind}s of the lengths {found}; {wanted} were asked for"
        shortest = int(lengths.min())
        longest = int(lengths.max())
        if shortest < self.min_length:
            return f"has a {kind} of {counted(shortest, unit)}; min_length is {self.min_length}"
        if longest > self.max_length:
            return f"has a {kind} of {counted(longest, unit)}; max_length is {self.max_length}"
        return None


def even_lengths(count: int, cycles: int) -> Array:
    """Ascending lengths that add up to the count and differ by 1 at most."""
    return (count + np.arange(cycles)) // cycles


@dataclass(frozen=True)
class Ends:
    """A path's first and last city. None leaves that end free."""

    start: int | None
    end: int | None

    @property
    def fixed(self) -> list[int]:
        return [city for city in (self.start, self.end) if city is not None]


@dataclass(frozen=True)
class Layout:
    """What every cover of a problem looks like, whatever the weights are.

    The user speaks of rows, and the solver of cities. They differ if one row is a depot: the stops
    are then the cities from 0, and the depot comes after them. That one city is left as the row at
    which routes start, and entered as the row at which they end.
    """

    rows: int
    lengths: LengthLimits
    depot_row: int | None  # `Hubs` have a depot that is no row
    ends: Ends | None  # None unless the cover is a path
    tours: int  # that share no edge
    route_ends: Ends | None = None  # None unless routes end elsewhere than they start, or nowhere
    is_path: bool = False  # its one route stands for a path, so even its start may be free

    @property
    def stops(self) -> int:
        return self.lengths.count

    @property
    def has_depot(self) -> bool:
        return self.lengths.has_depot

    @property
    def noun(self) -> str:
        """What messages call a cover."""
        if self.ends is not None or self.is_path:
            return "path"
        return "cover" if self.tours == 1 else "set of tours"

    @property
    def is_round_trip(self) -> bool:
        return self.has_depot and self.route_ends is None

    @property
    def depot_rows(self) -> list[int]:
        """The rows that are no stops, in ascending order."""
        if self.route_ends is not None:
            return sorted(set(self.route_ends.fixed))
        return [] if self.depot_row is None else [self.depot_row]

    @property
    def way_to_more_routes(self) -> str:
        """Advice, for a message."""
        if self.is_path:
            return "for several, use solve with depot=(start, end) and max_cycles=None"
        if self.lengths.most < self.stops and self.lengths.min_length > 1:
            return "raise max_cycles or cycles, or lower min_length"
        return "raise max_cycles or cycles, or give max_cycles=None for as many as it takes"

    def as_route(self) -> "Layout":
        """A path as one route between its ends. It has no stops if those are all the rows."""
        if self.ends is None:
            return self
        stops = self.rows - len(set(self.ends.fixed))
        lengths = LengthLimits(stops, 1, 1, 1, stops, None, has_depot=True)
        return Layout(self.rows, lengths, self.ends.start, None, 1, self.ends, is_path=True)

    def rows_of(self, cities: Array, *, entered: bool = False) -> Array:
        """The depot is the row at which routes start, or if it is `entered`, at which they end."""
        if self.depot_row is None and self.route_ends is None:
            return cities
        rows = cities
        for skipped in self.depot_rows:
            rows = rows + (rows >= skipped)
        depot = self.route_ends.end if entered and self.route_ends else self.depot_row
        return np.where(cities >= self.stops, NO_ROW if depot is None else depot, rows)

    def rows_of_arc(self, tail: int, head: int) -> list[int]:
        return [int(self.rows_of(np.array(tail))), int(self.rows_of(np.array(head), entered=True))]

    def cities_of(self, rows: Array) -> Array:
        cities = rows
        for skipped in self.depot_rows:
            cities = cities - (rows > skipped)
        for depot in self.depot_rows:
            cities = np.where(rows == depot, self.stops, cities)
        return cities
