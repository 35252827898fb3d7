"""Service at each stop starts within its window, and each route ends in time. Waiting is free.

Times here count from when the routes leave. Each list has an entry for each stop, and then one for
the end of a route.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..exact import ROUNDING
from ..form import Rejected, check_keys, require
from ..problem import NOWHERE, Problem
from ..weights.base import Weights, is_barred
from ..weights.legs import Legs
from ..weights.spheres import Haversine
from ..work import Array, Work, chunks
from .amounts import (
    MAX_AMOUNT,
    TOLERANCE,
    Amount,
    amounts,
    as_decimals,
    exact,
    floored,
    numbers,
    shown,
)

MAX_STOPS = 5000
_KEYS = ("kind", "windows", "service", "speed", "max_duration")
_NO_WAY = -1  # among legs


class WholeTimes(NamedTuple):
    travel: Array  # [tail, head], with the service at the tail
    earliest: Array
    latest: Array


class Schedule:
    def __init__(self, record: Any, problem: Problem, weights: Weights, work: Work) -> None:
        """`problem` has routes, though they may have no stops."""
        check_keys(record, "schedule", _KEYS)
        if problem.stops > MAX_STOPS:
            raise Rejected(f"has a schedule for over {MAX_STOPS:,} stops")
        self._problem = problem
        self._weights = weights
        self._work = work
        places = problem.rows + (problem.depot_out == problem.rows)  # the depot of hubs is last

        self._travel = None
        given = problem.record.get("travel")  # a key of the problem, so that it can be an array
        if given is not None:
            self._travel = amounts(given, "travel times", [places, places], may_be_infinite=True)
        speed = Fraction(exact(amounts(record.get("speed"), "a speed", [], may_be_infinite=False)))
        if speed == 0 or (self._travel is not None and speed != 1):
            raise Rejected("has a speed of 0, or one beside its travel times")
        # The time that a leg of 1 takes.
        self._per_leg = weights.in_user_units(1) / speed if self._travel is None else Fraction(1)

        service = record.get("service")
        shape: list[int | None] = [problem.rows] if type(service) in (list, np.ndarray) else []
        service = amounts(service, "service times", shape, may_be_infinite=False)
        of_stops = np.broadcast_to(service, problem.rows)[problem.stop_rows]
        self._service = [*map(exact, of_stops.tolist()), Fraction(0)]
        self._read_windows(record, places)

    def check(self, stops: Array, lengths: Array) -> None:
        """Serving each stop as early as possible is never worse for those that follow."""
        depot = self._problem.stops
        heads = np.insert(self._problem.cities_of(stops), lengths.cumsum(), depot)
        tails = np.roll(heads, 1)
        legs = self._legs(tails, heads).tolist()
        tolerance = None
        now: Amount = 0
        so_far = 0  # legs of this route
        for tail, head, leg in zip(tails.tolist(), heads.tolist(), legs, strict=True):
            if leg == _NO_WAY:
                raise Rejected(
                    "goes from {} to {}, which has no travel time", self._rows(tail, head)
                )
            if tail == depot:
                now = 0
                so_far = 0
            now = max(now + self._service[tail] + exact(leg) * self._per_leg, self._opens[head])
            so_far += 1
            if now > self._closes[head]:
                tolerance = self._tolerance() if tolerance is None else tolerance
                if now > self._closes[head] + so_far * tolerance:
                    raise self._lateness(tail, head, now)

    def whole(self, scale: Fraction) -> WholeTimes:
        """All times, multiplied by the scale and rounded down, or cut off.

        Along any route the whole times are then no later than the true ones times the scale, and
        so, being whole, no later than a whole deadline. That holds for any scale above 0. A stop
        without a deadline gets a time that no route passes, or else that of the end.
        """
        require(scale > 0, "has a scale out of range")
        legs = self._all_legs()
        deadlines = self._deadlines(legs)
        last = math.floor(_horizon(deadlines) * scale)
        require(last <= MAX_AMOUNT, "has a scale that is too fine")

        def whole(time: Amount) -> int:
            return max(min(math.floor(time * scale), last + 1), -1)

        travel = self._whole_legs(legs, scale, last + 1, _horizon(deadlines))
        travel += np.array([whole(time) for time in self._service])[:, None]
        np.minimum(travel, last + 1, out=travel)
        earliest = np.array([*(whole(time) for time in self._opens[:-1]), 0])

        never = last
        if deadlines[-1] == math.inf:
            never = max(last, int(earliest.max()) + len(legs) * int(travel.max()))
        require(never <= MAX_AMOUNT, "has a scale that is too fine")
        travel[legs == _NO_WAY] = never + 1
        latest = [never if time == math.inf else min(whole(time), last) for time in deadlines]
        if self._opens[-1] > self._closes[-1]:
            latest[-1] = -1  # no route can wait for its end to open
        return WholeTimes(travel, earliest, np.array(latest))

    def is_too_tight(self, scale: Fraction) -> bool:
        """Whether some stop misses its window or the end's, even by the quickest ways."""
        travel, earliest, latest = self.whole(scale)
        if latest[-1] < 0 or not self._problem.stops:
            return bool(travel[-1, -1] > latest[-1])
        starts = _earliest_starts(travel, earliest, self._work)
        # Backwards from the end's deadline, a stop's deadline is a time to wait for.
        last_starts = latest[-1] - _earliest_starts(travel.T, latest[-1] - latest, self._work)
        return bool((starts > last_starts).any())

    def _read_windows(self, record: dict[str, Any], places: int) -> None:
        problem = self._problem
        windows = np.tile([-math.inf, math.inf], (places, 1))
        if record.get("windows") is not None:
            windows = numbers(record["windows"], "windows", [places, 2], null=windows[0])
        opens, closes = windows.T
        if ((opens > closes) | (opens == math.inf) | (closes == -math.inf)).any():
            raise Rejected("has a window that holds no time")
        opening = exact(opens[problem.depot_out])
        self._departure = Fraction(0) if opening == -math.inf else opening

        rows = problem.head_rows(np.arange(problem.stops + 1))
        self._opens = [max(exact(time) - self._departure, 0) for time in opens[rows].tolist()]
        self._closes = [exact(time) - self._departure for time in closes[rows].tolist()]
        if problem.depot_in == NOWHERE:
            self._opens[-1] = 0
            self._closes[-1] = math.inf
        longest = amounts(record.get("max_duration"), "a max_duration", [], may_be_infinite=True)
        self._closes[-1] = min(self._closes[-1], exact(longest))

    def _legs(self, tails: Array, heads: Array) -> Array:
        """The given times or the measured weights of arcs between cities, broadcast, or _NO_WAY."""
        tail_rows = self._problem.tail_rows(tails)
        head_rows = self._problem.head_rows(heads)
        if self._travel is None:
            measured = self._weights.measure(tail_rows, head_rows.clip(min=0))
            is_missing = is_barred(measured)
            legs = self._weights.sign * measured
        else:
            legs = self._travel[tail_rows, head_rows]
            is_missing = np.isinf(legs)
        is_unused = (head_rows == NOWHERE) | ((tails == heads) & (self._problem.stops > 0))
        if ((legs < 0) & ~is_missing & ~is_unused).any():
            raise Rejected("takes a negative weight as a travel time")
        return np.where(is_unused, 0, np.where(is_missing, _NO_WAY, legs))

    def _all_legs(self) -> Array:
        cities = np.arange(self._problem.stops + 1)
        parts = chunks(len(cities), len(cities) * self._weights.width)
        rows = self._work.map(lambda part: self._legs(cities[part, None], cities[None]), parts)
        return np.concatenate(list(rows))

    def _longest_route(self, legs: Array) -> Amount:
        """With room to spare for rounding."""
        longest_leg = Fraction(legs.max().item()) * self._per_leg * (1 + Fraction(1, 2**30))
        return max(self._opens) + len(legs) * (max(self._service) + longest_leg)

    def _deadlines(self, legs: Array) -> list[Amount]:
        """Without those that no route could miss."""
        longest = self._longest_route(legs)
        return [time if time < longest else math.inf for time in self._closes]

    def _own_decimals(self, legs: Array, horizon: Amount) -> tuple[Array, int] | None:
        """The given times as integers, if those within the horizon are decimals."""
        return as_decimals(legs.clip(0, min(math.floor(horizon) + 2, 2**62)))

    def _whole_legs(self, legs: Array, scale: Fraction, most: int, horizon: Amount) -> Array:
        power = 1
        if self._travel is not None:
            legs, power = self._own_decimals(legs, horizon) or (legs, 1)
        elif not self._weights.is_exact:
            relative, absolute = self._error()
            legs = legs * (1 - relative - 4 * ROUNDING) - absolute * (1 + 4 * ROUNDING)
        factor = self._per_leg * scale / power
        whole = np.empty(legs.shape, dtype=np.int64)
        for part in chunks(*legs.shape):
            self._work.tick()
            whole[part] = floored(legs[part], factor, most)
        return whole

    def _error(self) -> tuple[float, float]:
        """Of a measured weight: relative, and absolute. Two legs add up with a single rounding."""
        if isinstance(self._weights, Legs):
            return ROUNDING, 0.0
        if isinstance(self._weights, Haversine):
            return 128 * ROUNDING, 2.0**-37  # as its class shows, with any step over 180 degrees
        relative, absolute, residue = self._weights.error
        return relative, absolute + residue

    def _tolerance(self) -> Fraction:
        """For each leg. There is none if all times are decimals that fit the models' integers."""
        legs = self._all_legs()
        deadlines = self._deadlines(legs)
        horizon = _horizon(deadlines)
        power = 1 if self._weights.is_exact else None
        if self._travel is not None:
            _, power = self._own_decimals(legs, horizon) or (None, None)
        if power is not None:
            times = [time for time in (*self._opens[:-1], *self._service) if time <= horizon]
            denominators = [Fraction(time).denominator for time in (*times, self._per_leg / power)]
            if horizon * math.lcm(*denominators) <= MAX_AMOUNT // (2 * len(legs) + 4):
                return Fraction(0)

        first = min((time for time in deadlines if time > 0), default=math.inf)
        size = min(horizon, 10**9 * first) or self._longest_route(legs)
        rounding = 0 if self._travel is not None else 256 * Fraction(self._error()[1])
        return TOLERANCE * Fraction(size) * max(len(legs), 100) / 100 + rounding * self._per_leg

    def _rows(self, tail: int, head: int) -> list[int]:
        problem = self._problem
        return [problem.tail_rows(np.array([tail]))[0], problem.head_rows(np.array([head]))[0]]

    def _lateness(self, tail: int, head: int, now: Amount) -> Rejected:
        tail_row, head_row = self._rows(tail, head)
        at = shown(self._departure + now)
        deadline = shown(self._departure + self._closes[head])
        if head == self._problem.stops:
            text = f"ends a route after {{}} at {at}, but must do so by {deadline}"
            return Rejected(text, [tail_row])
        return Rejected(f"reaches {{}} at {at}, but its window closes at {deadline}", [head_row])


def _horizon(deadlines: list[Amount]) -> Amount:
    """The last deadline that counts: the end's, or else the last of the stops'."""
    if deadlines[-1] != math.inf:
        return max(deadlines[-1], 0)
    return max([0, *(time for time in deadlines if time != math.inf)])


def _earliest_starts(travel: Array, earliest: Array, work: Work) -> Array:
    """Of each stop, on any way from the last city, by Dijkstra's method: no time runs back."""
    stops = len(travel) - 1
    starts = np.maximum(travel[stops], earliest)[:stops]
    is_settled = np.zeros(stops, dtype=bool)
    for _ in range(stops):
        work.tick()
        stop = np.where(is_settled, np.iinfo(np.int64).max, starts).argmin()
        is_settled[stop] = True
        starts = np.minimum(starts, np.maximum(starts[stop] + travel[stop], earliest)[:stops])
    return starts
