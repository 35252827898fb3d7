"""Seeded random instances of every kind, each with its weight matrix."""

from typing import Any, NamedTuple

import numpy as np
import oracle

import polytour

KINDS = ["l1", "linf", "polytope", "norm", "directed", "symmetric", "hubs", "barred"]


class Case(NamedTuple):
    cities: Any
    metric: Any
    weights: np.ndarray  # to be maximised
    sign: int = 1


def numbers(rng, shape, style):
    if style == "float":
        return rng.random(shape) * 2 - 1
    if style == "clustered":
        return rng.integers(-1, 2, shape) * 1000 + rng.integers(0, 10, shape)
    size = {"ties": 3, "small": 30, "large": 10**9, "huge": 10**14}[style]
    return rng.integers(-size, size, shape)


def random_case(rng, kind, n, style, most_tunnels=6):
    p = int(rng.integers(1, most_tunnels + 1))
    if kind in ("directed", "symmetric"):
        forward, backward = numbers(rng, (2, n, p), style)
        weights = oracle.tunnel_weights(forward, backward, kind == "symmetric")
        return Case(polytour.Tunnels(forward, backward, kind == "symmetric"), None, weights)
    if kind in ("hubs", "barred"):
        costs = abs(numbers(rng, (2, n, p), "large" if style == "huge" else style))
        if kind == "barred":
            costs = np.where(rng.random(costs.shape) < 0.35, np.inf, costs)
        if rng.random() < 0.5:
            costs[1] = costs[0]
        return Case(polytour.Hubs(*costs), None, oracle.tunnel_weights(*-costs, False), -1)
    d = min(p, 4) if kind != "l1" else min(p.bit_length(), 4)
    points = numbers(rng, (n, d), style)
    if kind in ("l1", "linf"):
        return Case(points, kind, oracle.point_weights(points, kind))
    vectors = rng.normal(size=(p, d)) if style == "float" else rng.integers(-4, 5, (p, d))
    if kind == "norm":
        vectors = np.vstack([vectors, -vectors])
    elif style == "float":  # if one vector always won, the weight would be 0 but for rounding
        vectors = np.vstack([vectors, -vectors[:1] / 2])
    return Case(points, polytour.Polyhedral(vectors), oracle.point_weights(points, vectors))


ARC_KINDS = ["matrix", "undirected", "holes", "undirected holes", "decimals"]
ARC_KINDS += ["l1", "linf", "l2", "cosine", "haversine", "polytope", "directed", "symmetric"]


def arc_case(rng, kind, n, style, shortest):
    """An instance that needs the arc model, at least for its shortest cover."""
    sign = -1 if shortest else 1
    style = "large" if style == "huge" and kind in ("polytope", "l1", "l2", "cosine") else style
    if kind in ("polytope", "directed", "symmetric"):
        case = random_case(rng, kind, n, style)
        return Case(case.cities, case.metric, sign * case.weights, sign)
    if kind in ("l1", "linf", "l2", "cosine", "haversine"):
        points = numbers(rng, (n, rng.choice([2, 3, 12])), style)
        if kind == "haversine":
            points = rng.uniform(-90, 90, (n, 2)) * [2, 1] / rng.choice([1, 100])
        elif kind == "cosine":
            points[:, 0] += ~points.any(axis=1)
        return Case(points, kind, sign * oracle.point_weights(points, kind), sign)
    weights = numbers(rng, (n, n), style)
    if kind == "decimals":
        weights = rng.integers(-999, 999, (n, n)) / 100
    if "holes" in kind:
        weights = np.where(rng.random((n, n)) < 0.35, -sign * np.inf, weights)
    if "undirected" in kind:
        weights = np.where(np.tri(n, dtype=bool), weights, weights.T)
    return Case(polytour.Matrix(weights), None, sign * weights, sign)


def random_ends(rng, n):
    return [int(city) if rng.random() < 0.5 else None for city in rng.permutation(n)[[0, -1]]]


def star(rng, n):
    """A crowd at hub 0 must send its few nearest stops to each outpost, which splits its pool."""
    outposts = np.arange(1, n // 3 + 1)
    costs = 20 * rng.permutation(n)[:, None] + rng.integers(1, 9, (n, len(outposts) + 1))
    costs[:, 0], costs[outposts] = 0, 1000
    costs[outposts, outposts] = 0
    return Case(polytour.Hubs(costs), None, oracle.tunnel_weights(-costs, -costs, False), -1)


def random_style(rng):
    return rng.choice(["ties", "small", "large", "huge", "clustered", "float"])


def random_shape(rng, n):
    max_cycles = [1, 1, 2, 3, None][rng.integers(5)]
    return max_cycles, int(rng.integers(1, max(n // 2, 1) + 1 if rng.random() < 0.8 else n + 1))


def assert_cover(result, n, max_cycles=1, min_length=1):
    assert np.array_equal(np.sort(result.order), np.arange(n))
    assert np.array_equal(np.concatenate(result.cycles), result.order)
    assert len(result.cycles) <= (max_cycles or n)
    assert min(map(len, result.cycles)) >= min_length


def same(value, expected):
    """Equal if the expected value is whole, and otherwise equal up to rounding."""
    return value == expected if expected == int(expected) != 0 else abs(value - expected) < 1e-10


def close(value, expected):
    """For sums of distances that were computed in two different ways."""
    exact = isinstance(value, int)
    return value == expected if exact else abs(value - expected) <= 1e-9 * max(abs(expected), 1)
