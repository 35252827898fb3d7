"""Each optional method, switched off in turn on a problem that gets it."""

from collections.abc import Callable
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

import polytour
from benchmarks import matrices
from benchmarks.everyday import places
from benchmarks.measure import heading, hubs, row, seconds, uniform, warm_up
from polytour.runtime.params import Params

SEEDS = range(3)
LIMIT = 10  # seconds, for a case that names no other


class Case(NamedTuple):
    switched_off: str
    problem: str
    call: Callable[[int], dict]  # from a seed to the arguments of `solve`
    params: Params | None = None  # without it, if it is not a method of the plan


def points(count: int, dimensions: int, metric: str, **options: object) -> Callable[[int], dict]:
    return lambda seed: {"cities": uniform(count, dimensions, seed), "metric": metric, **options}


def matrix(make: Callable, count: int, **options: object) -> Callable[[int], dict]:
    def call(seed: int) -> dict:
        return {"cities": polytour.Matrix(make(count, seed)), "shortest": True, **options}

    return call


def routes(count: int, cycles: int, **options: object) -> Callable[[int], dict]:
    return matrix(matrices.uniform, count + 1, depot=0, cycles=cycles, balanced=True, **options)


def short(count: int, dimensions: int, **options: object) -> Callable[[int], dict]:
    return points(count, dimensions, "l2", shortest=True, **options)


def clusters(count: int, **options: object) -> Callable[[int], dict]:
    def call(seed: int) -> dict:
        rng = np.random.default_rng(seed)
        cities = rng.choice(rng.random((60, 2)), count) + rng.normal(0, 0.01, (count, 2))
        return {"cities": cities, "metric": "l2", "shortest": True, **options}

    return call


def long_in_clusters(seed: int) -> dict:
    cities = places(np.random.default_rng(seed), 10**5, 3, "clustered")
    return {"cities": cities, "metric": "l2", "time_limit": 2}


CASES = [
    Case("star", "longest l2, 10⁵ in 2-D", points(10**5, 2, "l2")),
    Case("cells", "longest l1, 10⁵ in 8-D, 0.2 s", points(10**5, 8, "l1", time_limit=0.2)),
    Case("polytope", "longest l2, 10⁵ clustered in 3-D, 2 s", long_in_clusters),
    Case("greedy", "shortest l2, 10⁵ in 2-D, 2 s", short(10**5, 2, time_limit=2)),
    Case("screening", "shortest l2, 10⁵ in 12-D, 3 s", short(10**5, 12, time_limit=3)),
    Case(
        "the screen, in every pass",
        "shortest l2, 10⁴ in 64-D, 2 s",
        short(10**4, 64, time_limit=2),
        Params(uses_screen=False),
    ),
    Case("held-karp", "shortest l2, 10⁴ in 2-D, 2 s", short(10**4, 2, time_limit=2)),
    Case("local search", "shortest l2, 10⁴ in 2-D, 2 s", short(10**4, 2, time_limit=2)),
    Case(
        "restarts",
        "shortest l2, 3,000 in clusters, 4 s",
        clusters(3000, time_limit=4),
        Params(max_restarted_cities=0),
    ),
    Case(
        "two-way search",
        "5,000 nearly symmetric, 4 s",
        matrix(matrices.nearly_symmetric, 5000, time_limit=4),
    ),
    Case("addresses", "200 at 100 addresses on roads", matrix(matrices.repeated, 200)),
    Case(
        "the tableau",
        "200 on one-way roads",
        matrix(matrices.roads, 200),
        Params(strong_branching_rounds=((1, 0),)),
    ),
    Case("reinsertion", "200 stops on 8 equal routes, 2 s", routes(200, 8, time_limit=2)),
    Case(
        "arc search",
        "60 stops on 2 routes of at most 50",
        short(61, 2, depot=0, max_cycles=2, max_length=50),
    ),
    Case(
        "subsets", "14 cities in cycles of 3, 4 and 7", matrix(matrices.roads, 14, cycles=[3, 4, 7])
    ),
    Case(
        "type search",
        "300 stops, 5 hubs, 5 equal cycles",
        lambda seed: {"cities": hubs(300, 5, seed), "cycles": 5, "balanced": True},
    ),
    Case("shuffling", "3 disjoint longest l1, 1,000 in 2-D", points(1000, 2, "l1", tours=3)),
]


def main() -> None:
    warm_up()
    heading("switched off", "problem", "seconds", "without it", "proven gap", "without it")
    for case in CASES:
        without = case.params or Params(skipped_methods=(case.switched_off,))
        calls = [{"time_limit": LIMIT} | case.call(seed) for seed in SEEDS]
        for params in Params(), without:  # so that no timing includes compiling
            measured(calls[0] | {"time_limit": 1}, params)
        with_it = np.array([measured(call, Params()) for call in calls])
        without_it = np.array([measured(call, without) for call in calls])
        times = [geometric_mean(runs[:, 0]) for runs in (with_it, without_it)]
        gaps = [f"{runs[:, 1].mean():.3%}" for runs in (with_it, without_it)]
        row(case.switched_off, case.problem, *times, *gaps)


def measured(call: dict, params: Params) -> tuple[float, float]:
    """The seconds and the gap."""
    solve = polytour.solve_disjoint if "tours" in call else polytour.solve
    results = []
    took = seconds(lambda: results.append(solve(**call, _params=params)))
    return took, results[0].gap
