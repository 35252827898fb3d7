"""Seeded small calls with every combination of options, and their answers by trying everything.

Weights are exact fractions and covers are permutations, so nothing is shared with the solver.
"""

import itertools
import json
import math
import pickle
import sys
import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import oracle
from scipy import sparse

import polytour

KINDS = ["matrix", "symmetric matrix", "sparse", "l1", "linf", "l2", "cosine", "haversine"]
KINDS += ["polytope", "tunnels", "symmetric tunnels", "hubs", "hubs with a depot"]
STYLES = ["zeros", "ties", "small", "large", "decimals", "floats", "cancelling"]
STAND_INS = [np.inf, np.inf, 1e20, 1e30, sys.maxsize]  # what users write to bar an arc

_ROUNDED_METRICS = ("l2", "cosine", "haversine")


class Call(NamedTuple):
    kind: str
    style: str
    cities: Any
    metric: Any
    weights: list  # exact, as the user gave them; None for a barred arc. Any own depot comes last.
    solve: Any
    options: dict

    @property
    def sign(self):
        """Times this, a better weight is greater."""
        return -1 if self.options["shortest"] else 1

    @property
    def depot(self):
        """Its row in the weights, or None."""
        if self.kind == "hubs with a depot":
            return len(self.weights) - 1
        return self.options.get("depot")


# Random weights


def numbers(rng, shape, style):
    if style == "floats":
        return rng.random(shape) * 2 - 1
    if style == "cancelling":
        huge = rng.integers(-1, 2, shape) * 2.0 ** rng.choice([30, 50])
        fractions = rng.random(shape)
        has_fraction = rng.random(shape) < 0.5
        return huge + np.where(has_fraction, fractions, 0.0)
    if style == "decimals":
        return rng.integers(-999, 999, shape) / 100
    size = {"zeros": 0, "ties": 2, "small": 30, "large": 10**9}[style]
    return rng.integers(-size, size + 1, shape)


def exact(table, style):
    """The table as fractions, with None for an infinite cell."""
    return [[_exact_cell(cell, style) for cell in row] for row in np.asarray(table).tolist()]


def _exact_cell(cell, style):
    if not math.isfinite(cell):
        return None
    if style == "decimals" and abs(cell) < 1e9:
        return Fraction(repr(cell))
    return Fraction(cell)


def with_bars(rng, table, sign):
    """Half the time, the table with some of its cells barred."""
    if rng.random() < 0.5:
        return table
    bar = STAND_INS[rng.integers(len(STAND_INS))]
    if bar == sys.maxsize and table.dtype.kind == "f":
        bar = np.inf
    is_barred = rng.random(table.shape) < rng.choice([0.1, 0.35])
    return np.where(is_barred, sign * bar, table)


def through(first, second, best):
    """The weights of going from a row of `first` to a row of `second`, by the `best` column."""

    def arc(leaving, entering):
        pairs = zip(leaving, entering, strict=True)
        return best((sum(pair) for pair in pairs if None not in pair), default=None)

    return [[arc(leaving, entering) for entering in second] for leaving in first]


def random_weights(rng, kind, style, n, shortest):
    """The cities, the metric, and the exact weights."""
    if "matrix" in kind or kind == "sparse":
        return _random_matrix(rng, kind, style, n, shortest)
    tunnels = int(rng.integers(1, 5))
    if "tunnels" in kind:
        return _random_tunnels(rng, kind, style, n, tunnels)
    if "hubs" in kind:
        return _random_hubs(rng, kind, style, n, tunnels)
    return _random_points(rng, kind, style, n, tunnels)


def _random_matrix(rng, kind, style, n, shortest):
    table = numbers(rng, (n, n), style)
    table = with_bars(rng, table, sign=1 if shortest else -1)
    if kind == "symmetric matrix" or (kind == "sparse" and rng.random() < 0.5):
        table = np.where(np.tri(n, dtype=bool), table, table.T)
    given = table
    if kind == "sparse":
        stored = np.nonzero(np.isfinite(table))
        given = sparse.coo_array((table[stored], stored), (n, n))
    return polytour.Matrix(given), None, exact(table, style)


def _random_tunnels(rng, kind, style, n, tunnels):
    symmetric = kind == "symmetric tunnels"
    forward, backward = numbers(rng, (2, n, tunnels), style)
    weights = through(exact(forward, style), exact(backward, style), max)
    if symmetric:
        weights = np.maximum(weights, np.transpose(weights)).tolist()
    return polytour.Tunnels(forward, backward, symmetric), None, weights


def _random_hubs(rng, kind, style, n, hubs):
    table = numbers(rng, (3, n + 1, hubs), style)  # The last row is the depot's.
    may_be_negative = rng.random() < 0.3
    if not may_be_negative:
        table = abs(table)
    to_hub, from_hub, leave = with_bars(rng, table, sign=1)
    if rng.random() < 0.4:
        from_hub = to_hub
    weights = through(exact(to_hub[:n], style), exact(from_hub, style), min)
    if kind == "hubs":
        return polytour.Hubs(to_hub[:n], from_hub[:n]), None, [row[:n] for row in weights]

    leave = leave[:n, 0]
    cities = polytour.Hubs(to_hub[:n], from_hub[:n], depot=(leave, from_hub[n]))
    (from_depot,) = exact([leave], style)
    return cities, None, [*weights, [*from_depot, None]]


def _random_points(rng, kind, style, n, tunnels):
    dimensions = int(rng.choice([1, 2, 2, 3, 6]))
    points = numbers(rng, (n, dimensions), style)
    if kind in _ROUNDED_METRICS:
        points = rng.uniform(-90, 90, (n, 2)) if kind == "haversine" else points.astype(float)
        if kind == "cosine":
            has_no_direction = ~points.any(axis=1)
            points[has_no_direction, 0] = 1
        return points, kind, exact(oracle.point_weights(points, kind), "floats")

    rows = np.array(exact(points, style))
    steps = rows[None] - rows[:, None]
    if kind == "polytope":
        vectors = rng.integers(-4, 5, (tunnels, dimensions))
        weights = (steps @ vectors.T.astype(object)).max(axis=2)
        return points, polytour.Polyhedral(vectors), weights.tolist()
    combine = np.sum if kind == "l1" else np.max
    return points, kind, combine(abs(steps), axis=2).tolist()


# Random options


def random_call(seed, sizes=(1, 8)):
    rng = np.random.default_rng(seed)
    kind = str(rng.choice(KINDS))
    style = str(rng.choice(STYLES))
    n = int(rng.integers(*sizes))
    shortest = "hubs" in kind or bool(rng.integers(2))
    cities, metric, weights = random_weights(rng, kind, style, n, shortest)
    solve, options = _random_request(rng, kind, n)
    return Call(kind, style, cities, metric, weights, solve, {"shortest": shortest} | options)


def _random_request(rng, kind, n):
    """The function to call, and its options."""
    form = "cycles"
    if kind != "hubs with a depot":
        form = rng.choice(["cycles", "path", "tours"], p=[0.72, 0.2, 0.08])
    if form == "tours" and 3 <= n <= 7:
        return polytour.solve_disjoint, {"tours": int(rng.integers(1, 4))}

    options = {}
    if rng.random() < 0.35:
        options["fixed"] = _random_fixed_arcs(rng, n)
    if form == "path":
        for end, city in zip(["start", "end"], rng.permutation(n)[[0, -1]], strict=True):
            options[end] = int(city) if rng.random() < 0.5 else None
        return polytour.solve_path, options

    stops = n
    if "hubs" not in kind and n > 1 and rng.random() < 0.4:
        options["depot"] = int(rng.integers(n))
        stops = n - 1
    return polytour.solve, options | _random_limits(rng, stops)


def _random_fixed_arcs(rng, n):
    """Some arcs of a walk. A few walks may return to a city at any time."""
    is_wild = rng.random() < 0.2
    walk = rng.integers(n, size=4) if is_wild else np.resize(rng.permutation(n), 6)
    return [arc for arc in itertools.pairwise(walk.tolist()) if rng.random() < 0.35]


def _random_limits(rng, stops):
    """Options on the number and the lengths of the cycles."""
    count = int(rng.integers(1, min(stops, 4) + 1))
    way = rng.choice(["most", "number", "balanced", "lengths"], p=[0.5, 0.2, 0.15, 0.15])
    if way == "most":
        options = {"max_cycles": None if rng.random() < 0.2 else count}
    elif way == "lengths":
        cuts = sorted(rng.choice(range(1, stops), count - 1, replace=False))
        options = {"cycles": np.diff([0, *cuts, stops]).astype(int).tolist()}
    else:
        options = {"cycles": count, "balanced": bool(way == "balanced")}

    average = stops // count
    if rng.random() < 0.5:
        greatest = average + 1 if rng.random() < 0.1 else average
        options["min_length"] = int(rng.integers(1, greatest + 1))
    if rng.random() < 0.3:
        options["max_length"] = int(rng.integers(max(average, 1), stops + 1))
    return options


# The answer, by trying everything


def is_symmetric(call):
    weights = call.weights
    pairs = itertools.combinations(range(len(weights)), 2)
    return all(weights[one][other] == weights[other][one] for one, other in pairs)


def allows(call, lengths):
    """Whether a cover may have cycles of these lengths."""
    options = call.options
    stops = sum(lengths)
    cycles = options.get("cycles")
    has_exact_lengths = isinstance(cycles, list)

    default_min_length = 1 if call.depot is not None or has_exact_lengths else min(2, stops)
    min_length = options.get("min_length") or default_min_length
    max_length = options.get("max_length") or stops
    if min(lengths) < min_length or max(lengths) > max_length:
        return False

    if cycles is None:
        return len(lengths) <= (options.get("max_cycles", 1) or stops)
    if has_exact_lengths:
        return sorted(lengths) == sorted(cycles)
    if options["balanced"] and max(lengths) - min(lengths) > 1:
        return False
    return len(lengths) == cycles


def arcs_of(call, cycle):
    if call.solve is polytour.solve_path:
        walk = cycle
    elif call.depot is None:
        walk = [*cycle, cycle[0]]
    else:
        walk = [call.depot, *cycle, call.depot]
    return list(itertools.pairwise(walk))


def weigh(call, arcs):
    """None if an arc is barred."""
    weights = [call.weights[tail][head] for tail, head in arcs]
    return None if None in weights else sum(weights)


def best_weight(call):
    """None if there is no cover."""
    # Whole numbers add up far sooner than fractions do.
    scale = math.lcm(*(Fraction(cell).denominator for cell in _open_cells(call)))
    scaled = [[None if cell is None else int(cell * scale) for cell in row] for row in call.weights]
    call = call._replace(weights=scaled)
    stops = tuple(city for city in range(len(scaled)) if city != call.depot)

    if call.solve is polytour.solve_disjoint:
        tours = sorted(set(_walks(call, stops)), key=lambda tour: -tour.weight)
        best = _best_packing(tours, call.options["tours"])
    elif call.solve is polytour.solve_path:
        best = _best_walk(call, stops)
    else:
        covers = _best_covers(call, stops)
        allowed = [weight for lengths, weight in covers.items() if allows(call, lengths)]
        best = max(allowed, default=None)
    return None if best is None else Fraction(call.sign * best, scale)


def _open_cells(call):
    """The weights of the arcs that are not barred."""
    return [cell for row in call.weights for cell in row if cell is not None]


class _Walk(NamedTuple):
    weight: int  # times the call's sign
    edges: frozenset


def _edges(arcs, symmetric):
    """Under symmetric weights an arc has no direction."""
    if symmetric:
        return frozenset(frozenset(arc) for arc in arcs)
    return frozenset(arcs)


def _orders(call, cities):
    """A plain cycle may start anywhere, so it starts at its first city."""
    if call.solve is not polytour.solve_path and call.depot is None:
        return [(cities[0], *rest) for rest in itertools.permutations(cities[1:])]
    start = call.options.get("start")
    end = call.options.get("end")
    orders = itertools.permutations(cities)
    return [order for order in orders if start in (None, order[0]) and end in (None, order[-1])]


def _walks(call, cities):
    """Every order of these cities that keeps their fixed arcs and takes no barred one."""
    symmetric = is_symmetric(call)
    own_fixed = []
    for arc in call.options.get("fixed", ()):
        is_loop_at_depot = set(arc) == {call.depot}
        if is_loop_at_depot or not set(arc).isdisjoint(cities):
            own_fixed.append(arc)
    fixed = _edges(own_fixed, symmetric)

    for order in _orders(call, cities):
        arcs = arcs_of(call, order)
        edges = _edges(arcs, symmetric)
        if fixed <= edges:
            weight = weigh(call, arcs)
            if weight is not None:
                yield _Walk(call.sign * weight, edges)


def _best_walk(call, cities):
    return max((walk.weight for walk in _walks(call, cities)), default=None)


def with_first_city(cities):
    """Each subset that holds the first city."""
    for size in range(len(cities)):
        for others in itertools.combinations(cities[1:], size):
            yield (cities[0], *others)


def _best_covers(call, stops):
    """The best signed weight of a cover, for each sorted tuple of lengths."""

    @cache
    def best_cycle(cities):
        return _best_walk(call, cities)

    @cache
    def best_by_lengths(cities):
        if not cities:
            return {(): 0}
        best = {}
        for cycle in with_first_city(cities):
            cycle_weight = best_cycle(cycle)
            if cycle_weight is None:
                continue
            rest = tuple(city for city in cities if city not in cycle)
            for other_lengths, other_weight in best_by_lengths(rest).items():
                lengths = tuple(sorted((*other_lengths, len(cycle))))
                weight = cycle_weight + other_weight
                best[lengths] = max(best.get(lengths, weight), weight)
        return best

    return best_by_lengths(stops)


def _best_packing(tours, wanted):
    """The best signed weight of so many disjoint tours, or None. The best tours come first."""
    if wanted == 1:
        return tours[0].weight if tours else None
    best = None
    for place, tour in enumerate(tours):
        if best is not None and wanted * tour.weight <= best:
            break
        beside = [other for other in tours[place + 1 :] if tour.edges.isdisjoint(other.edges)]
        rest = _best_packing(beside, wanted - 1)
        if rest is not None and (best is None or tour.weight + rest > best):
            best = tour.weight + rest
    return best


# Checking the solver


def check(seed, sizes=(1, 8), *, params=None):
    """Solves, certifies and verifies one call, with this tuning.

    Returns the last method that took part, or what proves that there is no cover, or "none".
    """
    call = random_call(seed, sizes)
    best = best_weight(call)
    about = (seed, call.kind, call.style, call.options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "cities: looks like a matrix")
        try:
            result = call.solve(
                call.cities, call.metric, certify=True, _params=params, **call.options
            )
        except polytour.InputError as error:
            if isinstance(error, polytour.Infeasible):
                assert best is None, about
                return check_no_cover(call, error, about)
            if best is None:
                return "none"
            if "too large" in str(error) and abs(best) > 2**60:
                return "none"
            raise AssertionError(about) from error
    assert best is not None, about
    check_result(call, result, best, about)
    return result._model


def check_no_cover(call, error, about):
    assert error.certificate is not None, (about, error)
    stored = pickle.loads(pickle.dumps(error))
    stored.certificate = json.loads(json.dumps(error.certificate))
    try:
        proved = polytour.verify(stored, call.cities, call.metric, **call.options)
    except polytour.InputError as rejection:
        raise AssertionError((about, error)) from rejection
    assert proved == -call.sign * math.inf, about
    return f"no cover: {error.certificate.get('reason') or error.certificate['model']}"


def check_result(call, result, best, about):
    cycles = [cycle.tolist() for cycle in result.cycles]
    weight = weigh(call, [arc for cycle in cycles for arc in arcs_of(call, cycle)])
    assert weight is not None, about
    if call.solve is polytour.solve:
        assert allows(call, [len(cycle) for cycle in cycles]), about

    check_figures(call, result, weight, best, about)

    stored = replace(result, certificate=json.loads(json.dumps(result.certificate)))
    proved = polytour.verify(stored, call.cities, call.metric, **call.options)
    if call.options.get("tours", 1) > 1:  # The certificate is only that of a single tour.
        assert call.sign * proved >= call.sign * result.bound, about
    else:
        assert proved == result.bound, about
    priced = polytour.verify(replace(result, certificate=None), call.cities, call.metric)
    assert is_bound(call, priced, best), about


def check_figures(call, result, weight, best, about):
    """The result's cover has this weight."""
    precision = precision_of(call)
    error = precision.error
    if result.weight not in (weight, float(weight)):
        assert abs(Fraction(result.weight) - weight) <= error, about
    assert is_bound(call, result.bound, best), about
    if result.status == "optimal":
        allowed_gap = 0 if precision.is_exact else abs(best) / 10**9
        assert abs(weight - best) <= error + allowed_gap, about
    else:  # No relative gap can close on floats that cancel.
        assert not precision.is_exact, about
        assert abs(best) <= precision.largest / 1000 + error, about


def is_bound(call, bound, best):
    error = precision_of(call).error
    return call.sign * (Fraction(bound) - best) >= -error or bound == float(best)


class _Precision(NamedTuple):
    error: Fraction  # by which rounding may change the weight of a cover
    is_exact: bool  # whether "optimal" allows no gap at all
    largest: Any  # the size of the largest number that takes part


def precision_of(call):
    """Sums of the user's own numbers are exact. A distance is first rounded to a float."""
    is_float = call.style in ("floats", "cancelling")
    is_rounded = call.kind in _ROUNDED_METRICS or (is_float and call.metric is not None)
    size = max((abs(cell) for cell in _open_cells(call)), default=0)
    error = Fraction(0)
    if is_rounded:
        if call.kind != "l2":
            size = max(size, abs(call.cities).max() * 50)
        error = Fraction(size) / 10**12

    tables = [getattr(call.cities, name, 0) for name in ("forward", "backward", "to_hub")]
    cells = np.concatenate([np.ravel(table) for table in tables])
    cells = np.nan_to_num(cells, posinf=0)
    largest_cell = abs(cells).max()
    if is_float and all(float(f"{cell:.15g}") == cell for cell in cells):
        error += Fraction(float(largest_cell)) / 2**50  # By chance they count as decimals.

    is_exact = not (is_float or is_rounded or size > 2**53)
    return _Precision(error, is_exact, largest=max(size, largest_cell))


if __name__ == "__main__":
    first, calls = (int(argument) for argument in sys.argv[1:])
    methods = Counter(check(seed) for seed in range(first, first + calls))
    print(f"seeds {first:,} to {first + calls - 1:,}:", dict(methods))
