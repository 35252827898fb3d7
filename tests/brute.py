"""Seeded small calls with every combination of options, and their answers by trying everything.

Weights are exact fractions and covers are permutations, so nothing is shared with the solver.
"""

import itertools
import json
import math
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
STAND_INS = [np.inf, np.inf, 1e20, 1e30, sys.maxsize]


class Call(NamedTuple):
    kind: str
    style: str
    cities: Any
    metric: Any
    weights: list  # exact, as the user gave them; None for a barred arc. Any own depot comes last.
    solve: Any
    options: dict


def numbers(rng, shape, style):
    if style == "floats":
        return rng.random(shape) * 2 - 1
    if style == "cancelling":
        return rng.integers(-1, 2, shape) * 2.0 ** rng.choice([30, 50]) + rng.random(shape) * (
            rng.random(shape) < 0.5
        )
    if style == "decimals":
        return rng.integers(-999, 999, shape) / 100
    size = {"zeros": 0, "ties": 2, "small": 30, "large": 10**9}[style]
    return rng.integers(-size, size + 1, shape)


def exact(table, style):
    def one(cell):
        if not math.isfinite(cell):
            return None
        return Fraction(repr(cell)) if style == "decimals" and abs(cell) < 1e9 else Fraction(cell)

    return [[*map(one, row)] for row in np.asarray(table).tolist()]


def with_bars(rng, table, sign):
    if rng.random() < 0.5:
        return table
    bar = STAND_INS[rng.integers(len(STAND_INS))]
    bar = np.inf if bar == sys.maxsize and table.dtype.kind == "f" else bar
    return np.where(rng.random(table.shape) < rng.choice([0.1, 0.35]), sign * bar, table)


def through(first, second, best):
    def arc(x, y):
        return best((a + b for a, b in zip(x, y, strict=True) if None not in (a, b)), default=None)

    return [[arc(x, y) for y in second] for x in first]


def random_weights(rng, kind, style, n, shortest):
    """The cities, the metric, and the exact weights."""
    if "matrix" in kind or kind == "sparse":
        table = with_bars(rng, numbers(rng, (n, n), style), 1 if shortest else -1)
        if kind == "symmetric matrix" or (kind == "sparse" and rng.random() < 0.5):
            table = np.where(np.tri(n, dtype=bool), table, table.T)
        stored = np.nonzero(np.isfinite(table))
        given = sparse.coo_array((table[stored], stored), (n, n)) if kind == "sparse" else table
        return polytour.Matrix(given), None, exact(table, style)
    p = int(rng.integers(1, 5))
    if "tunnels" in kind:
        forward, backward = numbers(rng, (2, n, p), style)
        weights = through(exact(forward, style), exact(backward, style), max)
        if kind == "symmetric tunnels":
            weights = np.maximum(weights, np.transpose(weights)).tolist()
        return polytour.Tunnels(forward, backward, kind != "tunnels"), None, weights
    if "hubs" in kind:
        table = numbers(rng, (3, n + 1, p), style)
        to_hub, from_hub, leave = with_bars(rng, table if rng.random() < 0.3 else abs(table), 1)
        from_hub = to_hub if rng.random() < 0.4 else from_hub
        weights = through(exact(to_hub[:n], style), exact(from_hub, style), min)
        if kind == "hubs":
            return polytour.Hubs(to_hub[:n], from_hub[:n]), None, [row[:n] for row in weights]
        hubs = polytour.Hubs(to_hub[:n], from_hub[:n], depot=(leave[:n, 0], from_hub[n]))
        return hubs, None, [*weights, [*exact([leave[:n, 0]], style)[0], None]]
    points = numbers(rng, (n, int(rng.choice([1, 2, 2, 3, 6]))), style)
    if kind in ("l2", "cosine", "haversine"):
        points = rng.uniform(-90, 90, (n, 2)) if kind == "haversine" else points + 0.0
        points[:, 0] += (kind == "cosine") & ~points.any(axis=1)
        return points, kind, exact(oracle.point_weights(points, kind), "floats")
    rows = np.array(exact(points, style))
    steps = rows[None] - rows[:, None]
    if kind == "polytope":
        vectors = rng.integers(-4, 5, (p, points.shape[1]))
        return (
            points,
            polytour.Polyhedral(vectors),
            (steps @ vectors.T.astype(object)).max(axis=2).tolist(),
        )
    return points, kind, (np.sum if kind == "l1" else np.max)(abs(steps), axis=2).tolist()


def random_call(seed, sizes=(1, 8)):
    rng = np.random.default_rng(seed)
    kind, style, n = str(rng.choice(KINDS)), str(rng.choice(STYLES)), int(rng.integers(*sizes))
    options = {"shortest": "hubs" in kind or bool(rng.integers(2))}
    cities, metric, weights = random_weights(rng, kind, style, n, options["shortest"])
    form = (
        "cycles"
        if kind == "hubs with a depot"
        else rng.choice(["cycles", "path", "tours"], p=[0.72, 0.2, 0.08])
    )
    if form == "tours" and 3 <= n <= 7:
        return Call(
            kind,
            style,
            cities,
            metric,
            weights,
            polytour.solve_disjoint,
            options | {"tours": int(rng.integers(1, 4))},
        )
    if rng.random() < 0.35:
        walk = rng.integers(n, size=4) if rng.random() < 0.2 else np.resize(rng.permutation(n), 6)
        options["fixed"] = [arc for arc in itertools.pairwise(walk.tolist()) if rng.random() < 0.35]
    if form == "path":
        ends = [int(city) if rng.random() < 0.5 else None for city in rng.permutation(n)[[0, -1]]]
        return Call(
            kind,
            style,
            cities,
            metric,
            weights,
            polytour.solve_path,
            options | {"start": ends[0], "end": ends[1]},
        )
    if "hubs" not in kind and n > 1 and rng.random() < 0.4:
        options["depot"], n = int(rng.integers(n)), n - 1
    count, way = (
        int(rng.integers(1, min(n, 4) + 1)),
        rng.choice(["most", "number", "balanced", "lengths"], p=[0.5, 0.2, 0.15, 0.15]),
    )
    if way == "most":
        options["max_cycles"] = None if rng.random() < 0.2 else count
    elif way == "lengths":
        options["cycles"] = (
            np.diff([0, *sorted(rng.choice(range(1, n), count - 1, replace=False)), n])
            .astype(int)
            .tolist()
        )
    else:
        options |= {"cycles": count, "balanced": bool(way == "balanced")}
    if rng.random() < 0.5:
        options["min_length"] = int(rng.integers(1, n // count + 1 + (rng.random() < 0.1)))
    if rng.random() < 0.3:
        options["max_length"] = int(rng.integers(max(n // count, 1), n + 1))
    return Call(kind, style, cities, metric, weights, polytour.solve, options)


def is_symmetric(call):
    return all(row[y] == call.weights[y][x] for x, row in enumerate(call.weights) for y in range(x))


def allows(call, lengths):
    options, n = call.options, sum(lengths)
    has_depot, cycles = "depot" in options or "depot" in call.kind, options.get("cycles")
    least = options.get("min_length") or (1 if has_depot or isinstance(cycles, list) else min(2, n))
    if min(lengths) < least or max(lengths) > (options.get("max_length") or n):
        return False
    if cycles is None:
        return len(lengths) <= (options.get("max_cycles", 1) or n)
    if isinstance(cycles, list):
        return sorted(lengths) == sorted(cycles)
    return len(lengths) == cycles and (not options["balanced"] or max(lengths) - min(lengths) < 2)


def arcs_of(call, cycle):
    depot = len(call.weights) - 1 if "depot" in call.kind else call.options.get("depot")
    walk = (
        cycle
        if call.solve is polytour.solve_path
        else [*cycle, cycle[0]]
        if depot is None
        else [depot, *cycle, depot]
    )
    return [*itertools.pairwise(walk)]


def weigh(call, arcs):
    weights = [call.weights[x][y] for x, y in arcs]
    return None if None in weights else sum(weights)


def best_weight(call):
    """None if there is no cover."""
    options, sign, symmetric = (
        call.options,
        -1 if call.options["shortest"] else 1,
        is_symmetric(call),
    )
    stops = [
        x for x in range(len(call.weights) - ("depot" in call.kind)) if x != options.get("depot")
    ]
    # Whole numbers add up far sooner than fractions do.
    scale = math.lcm(*(Fraction(cell or 0).denominator for row in call.weights for cell in row))
    scaled = [[cell and int(cell * scale) for cell in row] for row in call.weights]
    call = call._replace(weights=scaled)
    edge = (lambda arc: frozenset(arc)) if symmetric else (lambda arc: arc)

    def walks(cities):
        """The signed weight and the arcs of every order of these cities that keeps their fixed
        arcs.
        """
        fixed = {
            edge(arc)
            for arc in options.get("fixed", ())
            if set(arc) & set(cities) or set(arc) == {options.get("depot")}
        }
        is_ring = call.solve is not polytour.solve_path and len(stops) == len(call.weights)
        for order in itertools.permutations(cities[is_ring:]):
            order = [*cities[:is_ring], *order]
            if options.get("start") in (None, order[0]) and options.get("end") in (None, order[-1]):
                arcs = arcs_of(call, order)
                if fixed <= {*map(edge, arcs)} and (weight := weigh(call, arcs)) is not None:
                    yield sign * weight, frozenset(map(edge, arcs))

    @cache
    def covers(rest):
        found = {} if rest else {(): 0}
        for size in range(len(rest)):
            for others in itertools.combinations(rest[1:], size):
                if (own := best_walk((rest[0], *others))) is not None:
                    for lengths, weight in covers(
                        tuple(x for x in rest[1:] if x not in others)
                    ).items():
                        key = tuple(sorted((*lengths, size + 1)))
                        found[key] = max(found.get(key, own + weight), own + weight)
        return found

    def packings(tours, left):
        best = None
        for at, (weight, arcs) in enumerate(tours):
            if best is not None and left * weight <= best:
                break
            rest = (
                packings([t for t in tours[at + 1 :] if arcs.isdisjoint(t[1])], left - 1)
                if left > 1
                else 0
            )
            best = (
                best
                if rest is None
                else weight + rest
                if best is None
                else max(best, weight + rest)
            )
        return best

    best_walk = cache(lambda cities: max((weight for weight, _ in walks(cities)), default=None))
    if call.solve is polytour.solve_disjoint:
        best = packings(sorted(set(walks(stops)), key=lambda tour: -tour[0]), options["tours"])
    elif call.solve is polytour.solve_path:
        best = best_walk(tuple(stops))
    else:
        best = max(
            (weight for lengths, weight in covers(tuple(stops)).items() if allows(call, lengths)),
            default=None,
        )
    return None if best is None else Fraction(sign * best, scale)


def check(seed, sizes=(1, 8), *, params=None):
    """Solves, certifies and verifies one call.

    Returns the last method that took part, or "none".
    """
    call = random_call(seed, sizes)
    best, about = best_weight(call), (seed, call.kind, call.style, call.options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "cities: looks like a matrix")
        try:
            result = call.solve(
                call.cities, call.metric, certify=True, _params=params, **call.options
            )
        except polytour.InputError as error:
            is_too_large = "too large" in str(error) and best is not None and abs(best) > 2**60
            if not (best is None or is_too_large):
                raise AssertionError(about) from error
            return "none"
    assert best is not None, about
    check_result(call, result, best, about)
    return result._model


def check_result(call, result, best, about):
    sign, cycles = (
        -1 if call.options["shortest"] else 1,
        [cycle.tolist() for cycle in result.cycles],
    )
    weight = weigh(call, [arc for cycle in cycles for arc in arcs_of(call, cycle)])
    assert weight is not None, about
    assert call.solve is not polytour.solve or allows(call, [*map(len, cycles)]), about

    # Sums of the user's own numbers are exact. A distance is first rounded to a float.
    size = max((abs(cell) for row in call.weights for cell in row if cell is not None), default=0)
    is_float = call.style in ("floats", "cancelling")
    is_rounded = call.kind in ("l2", "cosine", "haversine") or (
        is_float and call.metric is not None
    )
    size = max(size, abs(call.cities).max() * 50) if is_rounded and call.kind != "l2" else size
    error = Fraction(size) * Fraction(1, 10**12) if is_rounded else 0
    tables = [getattr(call.cities, name, 0) for name in ("forward", "backward", "to_hub")]
    numbers = np.nan_to_num(np.concatenate([*map(np.ravel, tables)]), posinf=0)
    if is_float and all(float(f"{each:.15g}") == each for each in numbers):
        error += Fraction(float(abs(numbers).max())) / 2**50  # by chance they count as decimals
    assert (
        result.weight in (weight, float(weight)) or abs(Fraction(result.weight) - weight) <= error
    ), about
    assert sign * (Fraction(result.bound) - best) >= -error or result.bound == float(best), about
    if result.status == "optimal":
        assert abs(weight - best) <= error + (
            abs(best) / 10**9 if is_float or is_rounded or size > 2**53 else 0
        ), about
    else:  # no relative gap can close on floats that cancel
        assert is_float or is_rounded or size > 2**53, about
        size = max(size, abs(numbers).max())
        assert abs(best) <= size / 1000 + error, about

    stored = replace(result, certificate=json.loads(json.dumps(result.certificate)))
    proved = polytour.verify(stored, call.cities, call.metric, **call.options)
    assert proved == result.bound or (
        call.options.get("tours", 1) > 1 and sign * proved > sign * result.bound
    ), about
    priced = polytour.verify(replace(result, certificate=None), call.cities, call.metric)
    assert sign * (Fraction(priced) - best) >= -error or priced == float(best), about


if __name__ == "__main__":
    first, calls = map(int, sys.argv[1:])
    print(
        f"seeds {first:,} to {first + calls - 1:,}:",
        dict(Counter(map(check, range(first, first + calls)))),
    )
