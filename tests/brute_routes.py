"""Seeded small calls with loads, times, precedences and ends, and their answers by brute force.

All numbers are exact fractions, and routes are permutations of rows, so nothing is shared with the
solver. Most constraints are drawn round a random cover, which is then often exactly full or exactly
on time.
"""

import itertools
import json
import math
import sys
import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

import brute
import numpy as np

import polytour
from polytour import Capacity, Precedence, Schedule

_STYLES = ["ties", "small", "small", "large", "decimals", "floats"]
_AMOUNTS = ["whole", "whole", "decimals", "floats"]
_SPEEDS = [1, 1, 2, 3, 0.7, 12.5]
_DOUBT = Fraction(1, 10**9)  # rounded numbers may pass a limit by less than this part of it


class Case(NamedTuple):
    call: brute.Call
    start: int | None  # the rows at which routes start and end, if they do
    end: int | None
    is_rounded: bool = False  # some loads or times are no decimals

    @property
    def options(self):
        return self.call.options

    @property
    def is_path(self):
        return self.call.solve is polytour.solve_path

    @property
    def stops(self):
        return tuple(
            row for row in range(len(self.call.weights)) if row not in (self.start, self.end)
        )

    def listed(self, kind):
        return [each for each in self.options.get("constraints", ()) if isinstance(each, kind)]

    def walk(self, route):
        return [row for row in (self.start, *route, self.end) if row is not None]


@lru_cache(1000)
def exact(number):
    """A float is the decimal that it prints as."""
    number = np.asarray(number).item()
    return number if math.isinf(number) else Fraction(repr(number))


# Random calls


def random_case(seed, sizes=(1, 8)):
    rng = np.random.default_rng([29, seed])
    kind = str(rng.choice(brute.KINDS))
    style = str(rng.choice(_STYLES))
    n = int(rng.integers(*sizes))
    shortest = "hubs" in kind or rng.random() < 0.7
    cities, metric, weights = brute.random_weights(rng, kind, style, n, shortest)
    call = brute.Call(kind, style, cities, metric, weights, polytour.solve, {"shortest": shortest})
    case = _with_ends(rng, call, n)
    routes = _random_routes(rng, case)
    if not case.is_path:
        case.options.update(_random_limits(rng, routes))
    if rng.random() < 0.3:
        case.options["fixed"] = _random_fixed_arcs(rng, case, routes, n)
    case = _with_constraints(rng, case, routes, n)

    listed = case.walk(routes[0]) if case.is_path else [list(route) for route in routes]
    if rng.random() < 0.15:
        case.options["initial"] = listed
    elif rng.random() < 0.15:
        case.options["previous"] = listed
    return case, routes


def _with_ends(rng, call, n):
    if call.kind == "hubs with a depot":
        return Case(call, n, n)
    start, end = (int(row) for row in rng.permutation(n)[[0, -1]])
    if call.kind == "hubs" or n == 1 or rng.random() < 0.25:
        start = start if rng.random() < 0.8 else None
        end = end if rng.random() < 0.5 and n > 1 else None
        options = call.options | {"start": start, "end": end}
        return Case(call._replace(solve=polytour.solve_path, options=options), start, end)
    end = [start, start, None, end if n > 2 else None][rng.integers(4)]
    call.options["depot"] = start if end == start else (start, end)
    return Case(call, start, end)


def _random_routes(rng, case):
    stops = rng.permutation(case.stops).astype(int)
    count = 1 if case.is_path else int(rng.integers(1, min(len(stops), 3) + 1))
    cuts = sorted(rng.choice(range(1, len(stops)), count - 1, replace=False)) if count > 1 else []
    return [tuple(route.tolist()) for route in np.split(stops, cuts)]


def _random_limits(rng, routes):
    lengths = [len(route) for route in routes]
    way = rng.choice(
        ["most", "any", "number", "balanced", "lengths"], p=[0.5, 0.2, 0.2, 0.05, 0.05]
    )
    options = {
        "most": {"max_cycles": len(routes)},
        "any": {"max_cycles": None},
        "number": {"cycles": len(routes), "balanced": False},
        "balanced": {"cycles": len(routes), "balanced": True},
        "lengths": {"cycles": lengths},
    }[way]
    if rng.random() < 0.15:
        options["min_length"] = min(lengths)
    if rng.random() < 0.15:
        options["max_length"] = max(lengths)
    return options


def _random_fixed_arcs(rng, case, routes, n):
    """Mostly arcs of the cover, some of them the other way round."""
    arcs = [arc for route in routes for arc in itertools.pairwise(case.walk(route))]
    if rng.random() < 0.2:
        arcs = list(itertools.permutations(rng.permutation(n)[:3].tolist(), 2))
    chosen = [arc for arc in arcs if max(arc) < n and rng.random() < 0.3]
    return [arc[::-1] if rng.random() < 0.3 else arc for arc in chosen]


def _with_constraints(rng, case, routes, n):
    listed = []
    is_rounded = False
    if case.start is not None:
        for _ in range(rng.choice([0, 0, 1, 1, 2])):
            style = rng.choice(_AMOUNTS)
            listed.append(_random_capacity(rng, routes, n, style))
            is_rounded |= style == "floats"
        if rng.random() < 0.55:
            style = rng.choice(_AMOUNTS)
            schedule = _random_schedule(rng, case, routes, n, style)
            listed.append(schedule)
            has_rounded_weights = not brute.precision_of(case.call).is_exact
            is_rounded |= style == "floats" or (schedule.travel is None and has_rounded_weights)
    is_one_route = case.is_path or (len(routes) == 1 and case.options.get("max_cycles", 1))
    if is_one_route and rng.random() < (0.5 if listed else 0.8):
        listed += _random_precedences(rng, case, routes[0], n)
    if listed:
        case.options["constraints"] = [listed[at] for at in rng.permutation(len(listed))]
    return case._replace(is_rounded=is_rounded)


def _amounts(rng, shape, style, size):
    if style == "floats":
        values = rng.random(shape) * size
    else:
        values = rng.integers(0, size * (1 if style == "whole" else 10), shape)
    values = values * (rng.random(shape) < 0.8)
    return values / 10 if style == "decimals" else values


def _written(value, style):
    """A number near this fraction, as a user would write it."""
    if value.denominator == 1:
        return int(value)
    return float(value) if style == "floats" else float(round(value, 3))


def _random_capacity(rng, routes, n, style):
    demands = _amounts(rng, n, style, 9)
    heaviest = max(sum((exact(demands[row]) for row in route), Fraction(0)) for route in routes)
    limit = max(heaviest + int(rng.choice([0, 0, 0, 1, 3, -1])), Fraction(0))
    return Capacity(demands, _written(limit, style))


def _random_schedule(rng, case, routes, n, style):
    places = len(case.call.weights)
    known = [cell for row in case.call.weights for cell in row if cell is not None]
    fields = {}
    if rng.random() < 0.3 or not all(0 <= cell < 2**53 for cell in known):
        travel = _amounts(rng, (places, places), style, 20)
        if rng.random() < 0.25:
            travel = np.where(rng.random(travel.shape) < 0.15, np.inf, travel)
        fields["travel"] = travel
        size = 20
    else:
        fields["speed"] = _SPEEDS[rng.integers(len(_SPEEDS))]
        size = math.ceil(max(known, default=0) / exact(fields["speed"])) + 1
    if rng.random() < 0.6:
        service = _amounts(rng, n, style, size // 2 + 1)
        fields["service"] = service if rng.random() < 0.6 else service[0].item()

    def slack():
        return int(rng.choice([0, 0, 1, 2, 5]) * rng.integers(size + 1))

    # Windows round the times at which the cover comes, if it waits here and there.
    schedule = Schedule(**fields)
    leaving = int(rng.choice([0, 0, 480, -7]))
    windows = [[-math.inf, math.inf] for _ in range(places)]
    longest = Fraction(0)
    for route in routes:
        now = Fraction(leaving)
        for tail, head in itertools.pairwise(case.walk(route)):
            travel = travel_time(case, schedule, tail, head)
            now += 0 if travel == math.inf else travel
            if head in route:
                now += int(rng.random() < 0.2) * slack()
                if rng.random() < 0.6:
                    windows[head][0] = _written(now - slack(), style)
                if rng.random() < 0.7:
                    windows[head][1] = _written(now + slack() - (rng.random() < 0.05), style)
                windows[head].sort()
                now += service_time(schedule, head)
        longest = max(longest, now - leaving)

    if rng.random() < 0.85:
        if case.end is not None and rng.random() < 0.6:
            windows[case.end][1] = _written(leaving + longest + slack(), style)
        if case.end not in (None, case.start) and rng.random() < 0.3:
            windows[case.end][0] = min(leaving + slack(), windows[case.end][1])
        windows[case.start][0] = leaving if leaving or rng.random() < 0.5 else -math.inf
        if case.end != case.start and rng.random() < 0.3:
            windows[case.start][1] = leaving  # which only says when routes may leave
        fields["windows"] = windows
    if rng.random() < 0.35:
        fields["max_duration"] = _written(longest + slack() - min(longest, slack() // 3), style)
    return Schedule(**fields)


def _random_precedences(rng, case, route, n):
    """Mostly pairs in the order of the route. They may come in two lists."""
    walk = case.walk(route)
    if case.end is not None and case.end == case.start:
        walk = walk[:-1]
    pairs = [pair for pair in itertools.combinations(walk, 2) if max(pair) < n]
    pairs = [pair for pair in pairs if rng.random() < 0.3]
    if len(route) > 1 and rng.random() < 0.3:
        rows = walk if case.start != case.end else route
        pairs.append(tuple(rng.permutation(rows)[:2].tolist()))
    if rng.random() < 0.2:
        return [Precedence(pairs[::2]), Precedence(pairs[1::2])]
    return [Precedence(pairs)]


# The answer, by trying everything


def travel_time(case, schedule, tail, head):
    if schedule.travel is not None:
        return exact(schedule.travel[tail, head])
    weight = case.call.weights[tail][head]
    return math.inf if weight is None else weight / exact(schedule.speed)


def service_time(schedule, stop):
    return exact(schedule.service[stop] if np.ndim(schedule.service) else schedule.service)


def moments(case, schedule, route):
    """The start of service at each stop and when the route is over, each with its deadline."""
    windows = schedule.windows or [[-math.inf, math.inf]] * len(case.call.weights)
    leaving = exact(windows[case.start][0])
    leaving = 0 if leaving == -math.inf else leaving
    now = leaving
    for tail, stop in zip((case.start, *route), route, strict=False):
        now = max(now + travel_time(case, schedule, tail, stop), exact(windows[stop][0]))
        yield now, exact(windows[stop][1])
        now += service_time(schedule, stop)

    deadline = math.inf if schedule.max_duration is None else leaving + exact(schedule.max_duration)
    if case.end is not None:
        now += travel_time(case, schedule, (case.start, *route)[-1], case.end)
        now = max(now, exact(windows[case.end][0]))
        deadline = min(deadline, exact(windows[case.end][1]))
    yield now, deadline


def can_carry(case, stops, doubt):
    """`doubt` is the part of a limit by which it may be passed."""
    return all(
        sum(exact(capacity.demands[stop]) for stop in stops) <= exact(capacity.limit) * (1 + doubt)
        for capacity in case.listed(Capacity)
    )


def is_in_order(case, route, doubt):
    """Whether one route keeps the precedences and the times."""
    walk = case.walk(route)
    for precedence in case.listed(Precedence):
        pairs = [pair for pair in precedence.pairs if set(pair) <= set(walk)]
        if any(walk.index(first) >= walk.index(second) for first, second in pairs):
            return False
    for schedule in case.listed(Schedule):
        for moment, deadline in moments(case, schedule, route):
            if moment == math.inf or (
                moment > deadline and moment > deadline + doubt * (abs(deadline) + 1)
            ):
                return False
    return True


def has_fixed_arcs(case, route, symmetric):
    """Whether the route has all those that no other route could have."""
    arcs = set(itertools.pairwise(case.walk(route)))
    if symmetric:
        arcs |= {arc[::-1] for arc in arcs}
    elsewhere = set(case.stops) - set(route)
    own = [
        tuple(arc)
        for arc in case.options.get("fixed", ())
        if elsewhere.isdisjoint(arc) or not set(route).isdisjoint(arc)
    ]
    return arcs.issuperset(own)


def allows_lengths(case, lengths):
    as_round_trips = case.call._replace(options=case.options | {"depot": 0})
    return len(lengths) == 1 if case.is_path else brute.allows(as_round_trips, lengths)


def weight_of(case, routes, doubt=0):
    """None unless they are a cover."""
    symmetric = brute.is_symmetric(case.call)
    is_cover = sorted(itertools.chain(*routes)) == list(case.stops)
    is_cover = is_cover and allows_lengths(case, [len(route) for route in routes])
    is_cover = is_cover and all(can_carry(case, route, doubt) for route in routes)
    weights = [_route_weight(case, route, symmetric, doubt) for route in routes]
    return sum(weights) if is_cover and None not in weights else None


def _route_weight(case, route, symmetric, doubt):
    if not has_fixed_arcs(case, route, symmetric):
        return None
    if not is_in_order(case, route, doubt):
        return None
    return brute.weigh(case.call, itertools.pairwise(case.walk(route)))


def best_weight(case):
    """None if there is no cover."""
    sign = case.call.sign
    symmetric = brute.is_symmetric(case.call)

    @cache
    def best_route(stops):
        if not can_carry(case, stops, 0):
            return None
        weights = (
            _route_weight(case, each, symmetric, 0) for each in itertools.permutations(stops)
        )
        return max((sign * weight for weight in weights if weight is not None), default=None)

    @cache
    def best_by_lengths(stops):
        if not stops:
            return {(): 0}
        best = {}
        for route in brute.with_first_city(stops):
            if best_route(route) is None:
                continue
            rest = tuple(stop for stop in stops if stop not in route)
            for others, weight in best_by_lengths(rest).items():
                lengths = tuple(sorted((*others, len(route))))
                best[lengths] = max(best.get(lengths, -math.inf), weight + best_route(route))
        return best

    if case.is_path or case.options.get("cycles", case.options.get("max_cycles")) == 1:
        best = best_route(case.stops)
        best = best if allows_lengths(case, [len(case.stops)]) else None
    else:
        covers = best_by_lengths(case.stops).items()
        best = max(
            (each for lengths, each in covers if allows_lengths(case, lengths)), default=None
        )
    return None if best is None else sign * best


# Checking the solver


def routes_of(case, result):
    cycles = [tuple(cycle.tolist()) for cycle in result.cycles]
    if not case.is_path:
        return cycles
    route = tuple(row for row in cycles[0] if row in case.stops)
    assert [tuple(case.walk(route))] == cycles
    return [route]


def check(seed, sizes=(1, 8), *, params=None):
    """Solves, certifies and verifies one call. Returns the last method, or why there is none."""
    case, drawn = random_case(seed, sizes)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "cities: looks like a matrix")
        try:
            return _check(case, drawn, params)
        except Exception as error:
            error.add_note(f"seed {seed}: {case.call.kind}, {case.call.style}, {case.options}")
            raise


def _check(case, drawn, params):
    call = case.call
    doubt = _DOUBT if case.is_rounded else 0
    best = best_weight(case)
    try:
        result = call.solve(call.cities, call.metric, certify=True, _params=params, **call.options)
    except polytour.Infeasible as error:
        assert best is None
        return brute.check_no_cover(call, error, "")
    except polytour.InputError as error:
        if error.argument == "initial" and weight_of(case, drawn) is None:
            return "refused"
        if "too large" in str(error) and (best is None or abs(best) > 2**60):
            return "refused"
        if best is None and error.argument in ("cycles", "max_length"):
            return "refused"
        raise

    weight = weight_of(case, routes_of(case, result), doubt)
    assert weight is not None
    if weight_of(case, routes_of(case, result)) is None:  # it passes a limit within the tolerance
        assert best is None or call.sign * weight >= call.sign * best - abs(best) * _DOUBT
        best = weight
    if "initial" in call.options and weight < 2**53:
        assert weight_of(case, drawn, doubt) is not None or _takes_big_m(case, drawn)
    brute.check_figures(call, result, weight, best, "")

    stored = replace(result, certificate=json.loads(json.dumps(result.certificate)))
    proved = polytour.verify(stored, call.cities, call.metric, **call.options)
    assert math.isclose(proved, result.bound, rel_tol=1e-11)
    priced = polytour.verify(replace(result, certificate=None), call.cities, call.metric)
    assert brute.is_bound(call, priced, best)
    return result._model


def _takes_big_m(case, routes):
    arcs = [arc for route in routes for arc in itertools.pairwise(case.walk(route))]
    return any(abs(case.call.weights[tail][head] or 0) > 2**53 for tail, head in arcs)


if __name__ == "__main__":
    first, calls = (int(argument) for argument in sys.argv[1:])
    methods = Counter(check(seed) for seed in range(first, first + calls))
    print(f"routes, seeds {first:,} to {first + calls - 1:,}:", dict(methods))
