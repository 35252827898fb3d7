"""A schedule's times on the solver's cities, and the same as whole numbers.

All of them count from the moment at which the routes leave. The horizon is the last deadline that a
route could miss. Any time beyond it is as late as any other, so it is cut off there.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from polytour.errors import InputError, TooLarge
from polytour.problem.constraints import amounts
from polytour.problem.numbers import scaled, survey
from polytour.problem.oracles.base import Oracle
from polytour.problem.resources import MAX_AMOUNT
from polytour.problem.shape import NO_ROW, Layout
from polytour.problem.time_wording import TimeWording
from polytour.runtime.array_types import Array
from polytour.runtime.run import current, slices

Deadline = Fraction | float  # the only float is infinity

_NO_WAY = -1  # in a table of legs
_MAX_SPREAD = 10**9  # of the horizon over the first deadline, where times are rounded
_NUMBERS_PER_PART = 2**18
_ROUNDINGS = 200  # in a distance, beside one for each dimension; most are the sphere's


class Times:
    """Each list has an entry for each stop, and then one for the end of a route."""

    def __init__(
        self,
        *,
        windows: Array | None,
        service: Any,
        travel: Array | None,
        speed: int | float,
        max_duration: int | float | None,
        layout: Layout,
        oracle: Oracle,
    ) -> None:
        self.layout = layout.as_route()
        self.oracle = oracle
        self.travel = travel
        self.speed = amounts.exact(speed)
        self._is_on_rows = layout.ends is not None  # a path, which then has no stops

        cities = np.arange(self.layout.stops + 1)
        rows = self.layout.rows_of(cities, entered=True)
        of_stops = np.broadcast_to(service, layout.rows)[rows[:-1]]
        self.service = [*map(amounts.exact, of_stops.tolist()), Fraction(0)]
        self._service_in_floats = np.append(of_stops, 0.0)

        self.departure = Fraction(0)
        own_windows = [[-math.inf, math.inf]] * len(cities)
        if windows is not None:
            opening = windows[self.layout.rows_of(cities)[-1], 0].item()
            if opening > -math.inf:
                self.departure = amounts.exact(opening)
            own_windows = windows[rows].tolist()
            if rows[-1] == NO_ROW:
                own_windows[-1] = [-math.inf, math.inf]
        self.opens = [Fraction(max(self._since(opens), 0)) for opens, _ in own_windows]
        self.closes = [self._since(closes) for _, closes in own_windows]

        self._longest: Deadline = math.inf if max_duration is None else amounts.exact(max_duration)
        self.closes[-1] = min(self.closes[-1], self._longest)

    def on_clock(self, time: Fraction | float) -> str:
        """As the user counts it, for a message."""
        moment = self.departure + Fraction(time)
        unit = current().time_unit
        return amounts.shown(moment) if unit is None else TimeWording(unit).moment(moment)

    @property
    def end_limit(self) -> str:
        """What sets the last moment for ending a route, for a message."""
        closing = self.on_clock(self.closes[-1])
        if self.closes[-1] == self._longest:
            longest = amounts.shown(self._longest)
            if current().time_unit is not None:
                longest = TimeWording(current().time_unit).duration(self._longest)
            return f"a max_duration of {longest} ends each route by {closing}"
        return f"each route must end by {closing}"

    def limit_at(self, stop: int) -> str:
        """The same for starting the service at a stop."""
        if self.closes[stop] > self.closes[-1]:
            return self.end_limit
        return f"its window closes at {self.on_clock(self.closes[stop])}"

    def legs(self, tails: Array, heads: Array) -> Array:
        """The user's times, or else the oracle's numbers as the user signs them, or _NO_WAY."""
        layout = self.layout
        tail_rows = layout.rows_of(tails)
        head_rows = layout.rows_of(heads, entered=True)
        if self.travel is not None:
            legs = self.travel[tail_rows, head_rows]
            is_barred = np.isinf(legs)
        else:
            ends = (tail_rows, np.maximum(head_rows, 0)) if self._is_on_rows else (tails, heads)
            weights = self.oracle.between(*ends)
            is_barred = self.oracle.barred(weights)
            legs = self.oracle.sign * weights

        is_unused = (head_rows == NO_ROW) | ((tails == heads) & (layout.stops > 0))
        is_negative = (legs < 0) & ~is_barred & ~is_unused
        if is_negative.any():
            at = np.unravel_index(is_negative.argmax(), is_negative.shape)
            rows = [int(np.broadcast_to(each, legs.shape)[at]) for each in (tail_rows, head_rows)]
            raise InputError(
                "constraints: the weight from {} to {} is negative, so it is no travel time; "
                "give the Schedule its own travel",
                rows=rows,
            )
        return np.where(is_unused, 0, np.where(is_barred, _NO_WAY, legs))

    @property
    def per_leg(self) -> Fraction:
        """The time that a 1 from `legs` stands for."""
        if self.travel is not None:
            return Fraction(1)
        return 1 / (self.speed * (self.oracle.scale or 1))

    @property
    def leg_error(self) -> Fraction:
        """By how much a float from `legs` can be off, beside a few of its own last digits."""
        oracle = self.oracle
        is_close = self.travel is not None or oracle.scale or oracle.is_error_relative
        return Fraction(0) if is_close else 2 * oracle.arc_error

    def between(self, tails: Array, heads: Array) -> Array:
        """In floats, with the service at the tail, and with infinity for no way."""
        legs = self.legs(tails, heads)
        times = legs * float(self.per_leg) + self._service_in_floats[tails]
        return np.where(legs == _NO_WAY, np.inf, times)

    def parts(self) -> list[slice]:
        """Slices of the cities, whose rows in a table of all pairs are a short job."""
        count = self.layout.stops + 1
        return slices(count, _NUMBERS_PER_PART // (count * self.oracle.width) + 1)

    def _since(self, time: int | float) -> Deadline:
        return time if math.isinf(time) else amounts.exact(time) - self.departure


class WholeTimes(NamedTuple):
    """As `Resources` holds them. Each is its time multiplied by the scale, and rounded down."""

    scale: Fraction
    travel: Array
    earliest: Array
    latest: Array


def whole_times(times: Times) -> WholeTimes | None:
    """None if no route can be late."""
    count = times.layout.stops + 1
    legs = _all_legs(times)
    longest_leg = Fraction(legs.max().item()) * times.per_leg * (1 + Fraction(1, 2**30))
    longest_route = max(times.opens) + count * (max(times.service) + longest_leg)
    deadlines = [close for close in times.closes if close < longest_route]
    lacks_a_way = times.travel is not None and legs.min() == _NO_WAY
    if not deadlines and not lacks_a_way:
        return None

    has_end = times.closes[-1] < longest_route
    horizon = Fraction(max([0, *([times.closes[-1]] if has_end else deadlines)]))
    # Without a deadline at its end, a route may take as long as the horizon for each leg.
    room = MAX_AMOUNT // 4 if has_end else MAX_AMOUNT // (2 * count + 4)
    legs, per_leg = _decimals_made_whole(legs, times, horizon)
    scale = _exact_scale(times, per_leg, horizon) if legs.dtype.kind != "f" else None
    is_exact = scale is not None and horizon * scale <= room
    if scale is None or not is_exact:
        _check_spread(deadlines, max(horizon, times.leg_error * times.per_leg * 10**12))
        scale = amounts.grid_scale(
            horizon or longest_route or Fraction(1), min(amounts.GRID_POINTS, room)
        )

    last = math.floor(horizon * scale)

    def whole(time: Deadline) -> int:
        return max(min(math.floor(time * scale), last + 1), -1)

    service = np.array([whole(time) for time in times.service])
    earliest = np.array([whole(time) for time in times.opens])
    earliest[-1] = 0
    travel = legs.view(np.int64)  # it takes the place of the legs
    lacking = []
    for part in times.parts():
        current().tick()
        lacking.append(legs[part] == _NO_WAY)
        own = _whole_legs(legs[part], times, per_leg * scale, last + 1, is_exact=is_exact)
        travel[part] = np.minimum(own + service[part, None], last + 1)

    never = last if has_end else int(earliest.max()) + count * int(travel.max())
    never = max(never, last)
    travel[np.vstack(lacking)] = never + 1
    latest = [min(whole(close), last) if close < longest_route else never for close in times.closes]
    return WholeTimes(scale, travel, earliest, np.array(latest))


def _all_legs(times: Times) -> Array:
    cities = np.arange(times.layout.stops + 1)
    dtype = times.legs(cities[:1], cities[-1:]).dtype
    legs = np.empty((len(cities), len(cities)), dtype=float if dtype.kind == "f" else np.int64)

    def fill(part: slice) -> None:
        current().tick()
        legs[part] = times.legs(cities[part, None], cities[None])

    current().map(fill, times.parts())
    return legs


def _decimals_made_whole(legs: Array, times: Times, horizon: Fraction) -> tuple[Array, Fraction]:
    """The legs, and the time that a 1 among them stands for. The oracle's are whole already."""
    if times.travel is None or legs.dtype.kind != "f":
        return legs, times.per_leg
    # A huge time for "no way" must not take the digits that the others need.
    np.minimum(legs, float(math.floor(horizon) + 2) * (1 if horizon < 2**52 else 2), out=legs)
    power_of_ten = survey(legs, "travel", current()).scale
    if power_of_ten is None:
        return legs, Fraction(1)
    whole = legs.view(np.int64)
    for part in times.parts():
        whole[part] = np.maximum(scaled(legs[part], power_of_ten), _NO_WAY)
    return whole, Fraction(1, power_of_ten)


def _exact_scale(times: Times, per_leg: Fraction, horizon: Fraction) -> Fraction:
    """Deadlines need not be whole. Rounding them down changes nothing if all else is."""
    added = [time for time in (*times.opens[:-1], *times.service) if time <= horizon]
    return Fraction(math.lcm(per_leg.denominator, *(time.denominator for time in added)))


def _whole_legs(legs: Array, times: Times, factor: Fraction, most: int, *, is_exact: bool) -> Array:
    if is_exact:
        multiple = min(int(factor), most)
        return multiple * legs.clip(0, most // multiple + 1)
    if times.travel is None and not times.oracle.scale:
        legs = legs * (1 - (times.oracle.width + _ROUNDINGS) * 2.0**-52) - float(times.leg_error)
    return amounts.rounded_down(legs, factor, most)


def _check_spread(deadlines: list[Deadline], largest: Fraction) -> None:
    """Times are rounded by about 1e-12 of the largest."""
    first = min((deadline for deadline in deadlines if deadline > 0), default=largest)
    if largest > _MAX_SPREAD * first:
        raise TooLarge(
            f"constraints: a deadline comes {float(first):.3g} after the start, which is too fine "
            f"beside times of {float(largest):.3g}; give an infinity, and not a huge number, for "
            "no limit or no way"
        )
