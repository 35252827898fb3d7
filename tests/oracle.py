"""Exhaustive answers from the weight matrix. Shares no code with the solver.

A subset is a number with a bit for each city. `none` is the weight of what does not exist.
"""

import functools
import itertools
import math

import numba
import numpy as np
from scipy.spatial.distance import cdist

_EARTH_RADIUS = 6371.0088  # kilometres


@numba.njit
def _best_paths(weights, start, first_city, none):
    """best[subset, last]: the heaviest path from `start`, among the cities from first_city."""
    n = len(weights)
    best = np.full((1 << n, n), none)
    best[1 << start, start] = 0
    for subset in range(0, 1 << n, 1 << first_city):
        for last in range(n):
            if best[subset, last] <= none:
                continue
            for city in range(first_city, n):
                larger = subset | (1 << city)
                if larger != subset and weights[last, city] > none:
                    extended = best[subset, last] + weights[last, city]
                    best[larger, city] = max(best[larger, city], extended)
    return best


@numba.njit
def _size(subset):
    size = 0
    while subset:
        size += subset & 1
        subset >>= 1
    return size


@numba.njit
def _best_cycles(weights, min_length, none):
    """The heaviest cycle through each subset."""
    n = len(weights)
    cycle = np.full(1 << n, none)
    for start in range(n):
        paths = _best_paths(weights, start, start, none)
        for subset in range(1 << n):
            if _size(subset) < min_length:
                continue
            for last in range(n):
                path = paths[subset, last]
                back = weights[last, start]
                if path > none and back > none:
                    cycle[subset] = max(cycle[subset], path + back)
    return cycle


@numba.njit
def _best_cover(weights, max_cycles, min_length, none):
    """Each round allows every subset one more cycle."""
    everything = (1 << len(weights)) - 1
    cycle = _best_cycles(weights, min_length, none)
    cover = cycle.copy()
    for _ in range(max_cycles - 1):
        for subset in range(everything, 0, -1):
            part = (subset - 1) & subset
            while part:
                rest = subset ^ part
                if cycle[part] > none and cover[rest] > none:
                    cover[subset] = max(cover[subset], cycle[part] + cover[rest])
                part = (part - 1) & subset
    return cover[everything]


def _none(weights):
    return -math.inf if weights.dtype.kind == "f" else -(2**63) + 1


def best_cover(weights, max_cycles=1, min_length=2):
    """The greatest weight of a cover; minus infinity if arcs of that weight prevent one."""
    n = len(weights)
    cycles = min(max_cycles or n, n // min_length)
    return _best_cover(weights, cycles, min_length, _none(weights))


def best_path(weights, start=None, end=None):
    """The greatest weight of a path through all cities. An end that is None is free."""
    starts = range(len(weights)) if start is None else [start]
    ends = slice(None) if end is None else [end]
    by_start = []
    for first in starts:
        through_all = _best_paths(weights, first, 0, _none(weights))[-1]
        by_start.append(through_all[ends].max())
    return max(by_start).item()


def cycle_weights(weights):
    """By subset: the heaviest cycle, or minus infinity."""
    none = _none(weights)
    cycles = _best_cycles(weights, 1, none).tolist()
    return [weight if weight > none else -math.inf for weight in cycles]


def route_weights(weights, leave, back):
    """By subset: the heaviest path, with `leave` of its first city and `back` of its last."""
    weights = weights.astype(float)
    paths = [_best_paths(weights, first, 0, -math.inf) for first in range(len(weights))]
    routes = np.array(paths) + leave[:, None, None] + back  # (first, subset, last)
    return routes.max(axis=(0, 2)).tolist()


def _parts_with_first_city(subset):
    first = subset & -subset
    part = subset
    while part:
        if part & first:
            yield part
        part = (part - 1) & subset


def best_division(by_subset, allows):
    """The heaviest division into subsets whose sorted sizes are allowed."""

    @functools.cache
    def best_by_sizes(subset):
        if not subset:
            return {(): 0}
        best = {}
        for part in _parts_with_first_city(subset):
            for other_sizes, other_weight in best_by_sizes(subset ^ part).items():
                sizes = tuple(sorted((*other_sizes, part.bit_count())))
                weight = other_weight + by_subset[part]
                best[sizes] = max(best.get(sizes, -math.inf), weight)
        return best

    divisions = best_by_sizes(len(by_subset) - 1)
    return max(weight for sizes, weight in divisions.items() if allows(sizes))


def _tour_weights(weights):
    """The weight of every tour, by its set of arcs, or of edges if the weights are symmetric."""
    is_symmetric = np.array_equal(weights, weights.T)
    weight_of = {}
    for rest in itertools.permutations(range(1, len(weights))):
        arcs = list(itertools.pairwise([0, *rest, 0]))
        edges = [tuple(sorted(arc)) for arc in arcs] if is_symmetric else arcs
        weight_of[frozenset(edges)] = sum(weights[arc].item() for arc in arcs)
    return weight_of


def best_disjoint(weights, tours):
    """The heaviest set of tours that share no edge, or no arc if the weights are asymmetric."""
    weight_of = _tour_weights(weights)
    best = -math.inf

    def extend(weight, options, still_wanted):
        """The options are in descending order of weight."""
        nonlocal best
        if not still_wanted:
            best = max(best, weight)
            return
        for place, tour in enumerate(options):
            if weight + still_wanted * weight_of[tour] <= best:
                break
            beside = [other for other in options[place + 1 :] if tour.isdisjoint(other)]
            extend(weight + weight_of[tour], beside, still_wanted - 1)

    extend(0, sorted(weight_of, key=weight_of.get, reverse=True), tours)
    return best


def weigh(weights, cycles, closed=True):
    total = 0
    for cycle in cycles:
        tails = cycle if closed else cycle[:-1]
        heads = np.roll(cycle, -1) if closed else cycle[1:]
        total += sum(weights[tails, heads].tolist())
    return total


def _great_circles(points):
    east, north = np.radians(points).T
    x = np.cos(north) * np.cos(east)
    y = np.cos(north) * np.sin(east)
    on_sphere = np.column_stack([x, y, np.sin(north)])
    chords = cdist(on_sphere, on_sphere)
    return 2 * _EARTH_RADIUS * np.arcsin(chords / 2)


def point_weights(points, vectors):
    """`vectors` is the name of a metric, or the vectors of a polyhedral one."""
    name = vectors if isinstance(vectors, str) else None
    if name == "cosine":
        return cdist(points, points, "cosine")
    if name == "haversine":
        return _great_circles(points)

    steps = points[None, :, :] - points[:, None, :]
    if name is None:
        return (steps @ np.transpose(vectors)).max(axis=2)
    if name == "l2":
        return np.linalg.norm(steps.astype(float), axis=2)
    combine = {"l1": np.sum, "linf": np.max}[name]
    return combine(abs(steps), axis=2)


def tunnel_weights(forward, backward, symmetric):
    weights = (forward[:, None, :] + backward[None, :, :]).max(axis=2)
    return np.maximum(weights, weights.T) if symmetric else weights
