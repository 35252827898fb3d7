"""Seeded random instances of every kind, each with its weight matrix."""

from typing import Any, NamedTuple

import numpy as np
import oracle

import polytour

KINDS = ["l1", "linf", "polytope", "norm", "directed", "symmetric", "hubs", "barred"]

_MATRIX_KINDS = ["matrix", "undirected", "holes", "undirected holes", "decimals"]
_METRIC_KINDS = ["l1", "linf", "l2", "cosine", "haversine"]
_TUNNEL_KINDS = ["polytope", "directed", "symmetric"]
ARC_KINDS = _MATRIX_KINDS + _METRIC_KINDS + _TUNNEL_KINDS


class Case(NamedTuple):
    cities: Any
    metric: Any
    weights: np.ndarray  # to be maximised
    sign: int = 1


def numbers(rng, shape, style):
    if style == "float":
        return rng.random(shape) * 2 - 1
    if style == "clustered":
        clusters = rng.integers(-1, 2, shape) * 1000
        return clusters + rng.integers(0, 10, shape)
    size = {"ties": 3, "small": 30, "large": 10**9, "huge": 10**14}[style]
    return rng.integers(-size, size, shape)


def random_case(rng, kind, n, style, most_tunnels=6):
    """An instance with tunnels, of one of the `KINDS`."""
    tunnels = int(rng.integers(1, most_tunnels + 1))
    if kind in ("directed", "symmetric"):
        return _tunnel_case(rng, n, tunnels, style, symmetric=kind == "symmetric")
    if kind in ("hubs", "barred"):
        return _hub_case(rng, n, tunnels, style, has_bars=kind == "barred")
    return _polyhedral_case(rng, kind, n, tunnels, style)


def _tunnel_case(rng, n, tunnels, style, *, symmetric):
    forward, backward = numbers(rng, (2, n, tunnels), style)
    weights = oracle.tunnel_weights(forward, backward, symmetric)
    return Case(polytour.Tunnels(forward, backward, symmetric), None, weights)


def _hub_case(rng, n, hubs, style, *, has_bars):
    if style == "huge":
        style = "large"
    costs = abs(numbers(rng, (2, n, hubs), style))
    if has_bars:
        costs = np.where(rng.random(costs.shape) < 0.35, np.inf, costs)
    if rng.random() < 0.5:
        costs[1] = costs[0]
    to_hub, from_hub = costs
    weights = oracle.tunnel_weights(-to_hub, -from_hub, symmetric=False)
    return Case(polytour.Hubs(to_hub, from_hub), None, weights, sign=-1)


def _polyhedral_case(rng, kind, n, tunnels, style):
    dimensions = tunnels.bit_length() if kind == "l1" else tunnels
    dimensions = min(dimensions, 4)
    points = numbers(rng, (n, dimensions), style)
    if kind in ("l1", "linf"):
        return Case(points, kind, oracle.point_weights(points, kind))

    shape = (tunnels, dimensions)
    vectors = rng.normal(size=shape) if style == "float" else rng.integers(-4, 5, shape)
    if kind == "norm":
        vectors = np.vstack([vectors, -vectors])
    elif style == "float":  # If one vector always won, the weight would be 0 but for rounding.
        vectors = np.vstack([vectors, -vectors[:1] / 2])
    return Case(points, polytour.Polyhedral(vectors), oracle.point_weights(points, vectors))


def arc_case(rng, kind, n, style, shortest):
    """An instance that needs the arc model, at least for its shortest cover."""
    sign = -1 if shortest else 1
    if style == "huge" and kind in ("polytope", "l1", "l2", "cosine"):
        style = "large"
    if kind in _TUNNEL_KINDS:
        case = random_case(rng, kind, n, style)
        return Case(case.cities, case.metric, sign * case.weights, sign)
    if kind in _METRIC_KINDS:
        points = _points(rng, kind, n, style)
        return Case(points, kind, sign * oracle.point_weights(points, kind), sign)
    weights = _matrix(rng, kind, n, style, barred=-sign * np.inf)
    return Case(polytour.Matrix(weights), None, sign * weights, sign)


def _points(rng, metric, n, style):
    dimensions = rng.choice([2, 3, 12])
    points = numbers(rng, (n, dimensions), style)
    if metric == "haversine":
        worldwide = rng.uniform(-90, 90, (n, 2)) * [2, 1]
        return worldwide / rng.choice([1, 100])
    if metric == "cosine":
        has_no_direction = ~points.any(axis=1)
        points[has_no_direction, 0] = 1
    return points


def _matrix(rng, kind, n, style, barred):
    weights = numbers(rng, (n, n), style)
    if kind == "decimals":
        weights = rng.integers(-999, 999, (n, n)) / 100
    if "holes" in kind:
        weights = np.where(rng.random((n, n)) < 0.35, barred, weights)
    if "undirected" in kind:
        weights = np.where(np.tri(n, dtype=bool), weights, weights.T)
    return weights


def random_ends(rng, n):
    """A path's start and end. Each may be None."""
    cities = rng.permutation(n)[[0, -1]]
    return [int(city) if rng.random() < 0.5 else None for city in cities]


def star(rng, n):
    """A crowd at hub 0 must send its few nearest stops to each outpost, which splits its pool."""
    outposts = np.arange(1, n // 3 + 1)
    remoteness = 20 * rng.permutation(n)
    costs = remoteness[:, None] + rng.integers(1, 9, (n, len(outposts) + 1))
    costs[:, 0] = 0
    costs[outposts] = 1000
    costs[outposts, outposts] = 0
    weights = oracle.tunnel_weights(-costs, -costs, symmetric=False)
    return Case(polytour.Hubs(costs), None, weights, sign=-1)


def random_style(rng):
    return rng.choice(["ties", "small", "large", "huge", "clustered", "float"])


def random_shape(rng, n):
    """`max_cycles` and `min_length`. Most lengths leave room for two cycles."""
    max_cycles = [1, 1, 2, 3, None][rng.integers(5)]
    longest = max(n // 2, 1) if rng.random() < 0.8 else n
    min_length = int(rng.integers(1, longest + 1))
    return max_cycles, min_length


def assert_cover(result, n, max_cycles=1, min_length=1):
    assert np.array_equal(np.sort(result.order), np.arange(n))
    assert np.array_equal(np.concatenate(result.cycles), result.order)
    assert len(result.cycles) <= (max_cycles or n)
    assert min(len(cycle) for cycle in result.cycles) >= min_length


def same(value, expected):
    """Equal if the expected value is whole and not 0, and otherwise equal up to rounding."""
    if expected != 0 and expected == int(expected):
        return value == expected
    return abs(value - expected) < 1e-10


def close(value, expected):
    """For sums of distances that were computed in two different ways."""
    if isinstance(value, int):
        return value == expected
    return abs(value - expected) <= 1e-9 * max(abs(expected), 1)
