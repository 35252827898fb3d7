"""Seeded everyday calls with up to 16 tunnels, of which none should be slow."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import polytour
from benchmarks.measure import heading, polygon, summary, warm_up

CALLS = 2000
SPREADS = ["uniform", "clustered", "tied", "heavy-tailed"]


class Call(NamedTuple):
    name: str
    cities: object
    metric: object
    solve: Callable[..., polytour.Result]  # takes further options


def places(rng: np.random.Generator, count: int, dimensions: int, spread: str) -> np.ndarray:
    size = (count, dimensions)
    if spread == "clustered":
        centres = rng.integers(0, 10**6, (rng.integers(3, 20), dimensions))
        return rng.choice(centres, count) + rng.normal(0, 20_000, size).astype(int)
    if spread == "heavy-tailed":
        return (1000 * rng.standard_cauchy(size)).astype(int)
    return rng.integers(0, 10 if spread == "tied" else 10**6, size)


def options_for(
    rng: np.random.Generator, count: int
) -> tuple[Callable[..., polytour.Result], dict]:
    if rng.random() < 0.25:
        start, end = rng.choice(count, 2, replace=False).tolist()
        return polytour.solve_path, {"start": start, "end": rng.choice([end, None])}
    longest = rng.choice([3, count // 4])
    shape = int(rng.integers(1, 6)), int(rng.integers(1, longest + 1))
    return polytour.solve, {"max_cycles": shape[0], "min_length": shape[1]}


def call(seed: int, most: int = 3000) -> Call:
    rng = np.random.default_rng(seed)
    count, spread = int(20 * (most / 20) ** rng.random()), rng.choice(SPREADS)
    kind = rng.choice(["l1", "linf", "polygon", "hubs"])
    if kind == "hubs":
        size = int(rng.integers(2, 17))
        at = places(rng, count + size, 2, spread)
        legs = np.linalg.norm(at[:count, None] - at[count:], rng.choice([1, 2, np.inf]), axis=2)
        cities, metric = polytour.Hubs(legs, legs * rng.choice([1, 1, 1.5])), None
    elif kind == "polygon":
        size = int(rng.choice([3, 5, 6, 7, 8, 12, 15, 16, 24, 32]))
        cities, metric = places(rng, count, 2, spread), polygon(size)
    else:
        size = int(rng.integers(2, 6 if kind == "l1" else 17))
        cities, metric = places(rng, count, size, spread), str(kind)
    solve, options = options_for(rng, count)
    name = f"{count} {spread}, {kind} {size}, {options}"
    return Call(name, cities, metric, partial(solve, cities, metric, **options))


def main() -> None:
    warm_up()
    runs = []
    for case in map(call, range(CALLS)):
        started = time.perf_counter()
        result = case.solve(time_limit=2)
        runs.append((time.perf_counter() - started, result))
    heading("at most 2 s each", "proven", "median, s", "slowest, s", "worst gap")
    summary("2,000 everyday calls", runs)
