"""Exhaustive answers from the weight matrix. Shares no code with the solver."""

import functools
import itertools
import math

import numba
import numpy as np
from scipy.spatial.distance import cdist


@numba.njit
def _best_paths(weights, start, first_city, none):
    """best[subset, last]: the heaviest path from `start`, among the cities from first_city."""
    n = len(weights)
    best = np.full((1 << n, n), none)
    best[1 << start, start] = 0
    for subset in range(0, 1 << n, 1 << first_city):
        for last in range(n):
            for city in range(first_city, n):
                if (
                    best[subset, last] > none
                    and not subset >> city & 1
                    and weights[last, city] > none
                ):
                    longer = best[subset, last] + weights[last, city]
                    best[subset | 1 << city, city] = max(best[subset | 1 << city, city], longer)
    return best


@numba.njit
def _best_cycles(weights, min_length, none):
    """The heaviest cycle through each subset."""
    n = len(weights)
    cycle = np.full(1 << n, none)
    for start in range(n):
        paths = _best_paths(weights, start, start, none)
        for subset in range(1 << n):
            size = 0
            for city in range(n):
                size += subset >> city & 1
            for last in range(n):
                if size >= min_length and min(paths[subset, last], weights[last, start]) > none:
                    cycle[subset] = max(cycle[subset], paths[subset, last] + weights[last, start])
    return cycle


@numba.njit
def _best_cover(weights, max_cycles, min_length, none):
    n, cycle = len(weights), _best_cycles(weights, min_length, none)
    cover = cycle.copy()
    for _ in range(max_cycles - 1):
        for subset in range((1 << n) - 1, 0, -1):
            part = (subset - 1) & subset
            while part:
                if min(cycle[part], cover[subset ^ part]) > none:
                    cover[subset] = max(cover[subset], cycle[part] + cover[subset ^ part])
                part = (part - 1) & subset
    return cover[-1]


def _none(weights):
    return -math.inf if weights.dtype.kind == "f" else -(2**63) + 1


def best_cover(weights, max_cycles=1, min_length=2):
    """The greatest weight of a cover; minus infinity if arcs of that weight prevent one."""
    cycles = min(max_cycles or len(weights), len(weights) // min_length)
    return _best_cover(weights, cycles, min_length, _none(weights))


def best_path(weights, start=None, end=None):
    starts = range(len(weights)) if start is None else [start]
    ends = slice(None) if end is None else [end]
    return max(_best_paths(weights, s, 0, _none(weights))[-1, ends].max() for s in starts).item()


def cycle_weights(weights):
    """By subset: the heaviest cycle, or minus infinity."""
    none = _none(weights)
    return [w if w > none else -math.inf for w in _best_cycles(weights, 1, none).tolist()]


def route_weights(weights, leave, back):
    """By subset: the heaviest path, with `leave` of its first city and `back` of its last."""
    paths = [_best_paths(weights.astype(float), at, 0, -math.inf) for at in range(len(weights))]
    return (np.array(paths) + leave[:, None, None] + back).max(axis=(0, 2)).tolist()


def best_division(by_subset, allows):
    """The heaviest division into subsets whose sorted sizes are allowed."""

    @functools.cache
    def best(rest):
        found, first, part = {(): 0} if not rest else {}, rest & -rest, rest
        while part:
            for sizes, weight in best(rest ^ part).items() if part & first else ():
                key = tuple(sorted((*sizes, part.bit_count())))
                found[key] = max(found.get(key, -math.inf), weight + by_subset[part])
            part = (part - 1) & rest
        return found

    return max(weight for sizes, weight in best(len(by_subset) - 1).items() if allows(sizes))


def best_disjoint(weights, tours):
    """The heaviest set of tours that share no edge, or no arc if the weights are asymmetric."""
    n, is_symmetric, found = len(weights), np.array_equal(weights, weights.T), {}
    for rest in itertools.permutations(range(1, n)):
        arcs = list(itertools.pairwise([0, *rest, 0]))
        edges = frozenset(tuple(sorted(arc)) if is_symmetric else arc for arc in arcs)
        found[edges] = sum(weights[arc].item() for arc in arcs)
    best = -math.inf

    def extend(weight, options, left):
        nonlocal best
        best = best if left else max(best, weight)
        for at, tour in enumerate(options if left else []):
            if weight + left * found[tour] <= best:
                break
            extend(
                weight + found[tour], [t for t in options[at + 1 :] if tour.isdisjoint(t)], left - 1
            )

    extend(0, sorted(found, key=found.get, reverse=True), tours)
    return best


def weigh(weights, cycles, closed=True):
    pairs = [(c, np.roll(c, -1)) if closed else (c[:-1], c[1:]) for c in cycles]
    return sum(sum(weights[tails, heads].tolist()) for tails, heads in pairs)


def point_weights(points, vectors):
    if isinstance(vectors, str) and vectors == "cosine":
        return cdist(points, points, "cosine")
    if isinstance(vectors, str) and vectors == "haversine":
        east, north = np.radians(points).T
        units = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        return 2 * 6371.0088 * np.arcsin(cdist(units, units) / 2)
    steps = points[None, :, :] - points[:, None, :]
    if isinstance(vectors, str):
        return (
            np.linalg.norm(steps.astype(float), axis=2)
            if vectors == "l2"
            else {"l1": np.sum, "linf": np.max}[vectors](abs(steps), axis=2)
        )
    return (steps @ np.transpose(vectors)).max(axis=2)


def tunnel_weights(forward, backward, symmetric):
    weights = (forward[:, None, :] + backward[None, :, :]).max(axis=2)
    return np.maximum(weights, weights.T) if symmetric else weights
