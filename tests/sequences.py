"""Seeded problems of one route, with every feasible order listed by brute force.

The depot is the last row, so rows and the solver's cities are the same.
"""

import math
from functools import cache
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np

import polytour
from polytour import Matrix, Precedence, Schedule


class Case(NamedTuple):
    weights: np.ndarray
    options: dict
    orders: dict  # each feasible one, with the depot at both ends: when each service starts

    @property
    def cities(self):
        return Matrix(self.weights)

    @property
    def best(self):
        """None if there is no order."""
        weights = [sum(self.weights[arc] for arc in pairwise(order)) for order in self.orders]
        return (min if self.options["shortest"] else max)(weights, default=None)

    def solved(self, params=None):
        """A certified result, or the Infeasible."""
        try:
            return polytour.solve(self.cities, certify=True, _params=params, **self.options)
        except polytour.Infeasible as error:
            return error


@cache
def case_of(seed, stops=6):
    """Travel breaks the triangle inequality. No single rule is plainly beyond reach."""
    rng = np.random.default_rng([7, seed])
    count = stops + 1
    depot = stops
    shortest = bool(seed % 3)
    symmetric = seed % 2 == 0
    route = [depot, *rng.permutation(stops).tolist(), depot]
    weights = rng.random((count, count)) if seed % 5 == 0 else rng.integers(-5, 30, (count, count))
    if seed % 4 == 1:
        is_barred = rng.random(weights.shape) < 0.2
        is_barred[route[:-1], route[1:]] = False
        weights = np.where(is_barred, math.inf if shortest else -math.inf, weights)
    if symmetric:
        weights = weights + weights.T

    travel = rng.integers(0, 12, (count, count)) ** 2
    arrivals = np.zeros(count, dtype=int)
    arrivals[route[1:]] = travel[route[:-1], route[1:]].cumsum()
    width = rng.choice([40, 150, 400])
    windows = arrivals[:, None] + rng.integers(0, width, (count, 2)) * [-1, 1]
    windows[depot, 0] = 0
    pairs = [pair for pair in combinations(route[1:-1], 2) if rng.random() < 0.2]
    has_times = rng.random() < 0.7
    if not has_times or rng.random() < 0.2:  # perhaps against the route, and so against the windows
        pairs = [pair[::-1] for pair in pairs] or [(route[2], route[1])]
    fixed = [arc for arc in pairwise(route) if rng.random() < 0.12]
    if not has_times:
        windows = np.tile([0, math.inf], (count, 1))

    orders = {}
    for inner in permutations(range(stops)):
        order = (depot, *inner, depot)
        arcs = set(pairwise(order))
        if any(math.isinf(weights[arc]) for arc in arcs):
            continue
        if not all(arc in arcs or (symmetric and arc[::-1] in arcs) for arc in fixed):
            continue
        if any(inner.index(first) > inner.index(second) for first, second in pairs):
            continue
        starts = [0]
        for tail, head in pairwise(order):
            starts.append(max(starts[-1] + travel[tail, head], windows[head, 0]))
        if (starts[1:] <= windows[list(order[1:]), 1]).all():
            orders[order] = starts

    constraints = [Precedence(pairs)] + [Schedule(windows, travel=travel)] * has_times
    options = {"depot": depot, "shortest": shortest, "fixed": fixed, "constraints": constraints}
    return Case(weights, options, orders)


@cache
def filling_case(seed, stops=6):
    """The longest route within a duration, where weights are times, so that no label dominates."""
    weights = np.random.default_rng([8, seed]).integers(1000, size=(stops + 1, stops + 1))
    tours = [(stops, *inner, stops) for inner in permutations(range(stops))]
    starts = {tour: np.cumsum([0, *(weights[arc] for arc in pairwise(tour))]) for tour in tours}
    duration = int(np.median([times[-1] for times in starts.values()]))
    orders = {tour: times for tour, times in starts.items() if times[-1] <= duration}
    options = {"depot": stops, "shortest": False, "constraints": [Schedule(max_duration=duration)]}
    return Case(weights, options, orders)
