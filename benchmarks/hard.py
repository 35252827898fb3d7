"""Many tunnels, where the search sets the pace, and Euclidean distance."""

import time
from functools import partial

import numpy as np

import polytour
from benchmarks.measure import heading, polygon, row, uniform

SEEDS, LIMIT = 5, 20


def corners(even: bool, seed: int) -> np.ndarray:
    corner = np.arange(20_000) if even else np.random.default_rng(seed).integers(0, 16, 20_000)
    return (corner[:, None] >> np.arange(4) & 1) * 10**6 + uniform(20_000, 4, seed) // 1000


def hubs(stops: int, count: int, seed: int) -> polytour.Hubs:
    places = np.random.default_rng(seed).random((stops + count, 2))
    return polytour.Hubs(np.linalg.norm(places[:stops, None] - places[stops:], axis=2))


CASES = {
    "L1, 6-D, 90 points": (partial(uniform, 90, 6), "l1", 1),
    "L1, 6-D, 50,000": (partial(uniform, 50_000, 6), "l1", 1),
    "L∞, 32-D, 10,000": (partial(uniform, 10_000, 32), "linf", 1),
    "32-gon, 5,000": (partial(uniform, 5000, 2), polygon(32), 1),
    "corners of a 4-cube, 20,000, c = 2": (partial(corners, False), "l1", 2),
    "the same with equal clusters": (partial(corners, True), "l1", 2),
    "100 stops, 16 hubs": (partial(hubs, 100, 16), None, 1),
    "300 stops, 24 hubs": (partial(hubs, 300, 24), None, 1),
    "100,000 stops, 16 hubs": (partial(hubs, 100_000, 16), None, 1),
    "32-gon, 5,000, c = 3": (partial(uniform, 5000, 2), polygon(32), 3),
    "64-gon, 5,000": (partial(uniform, 5000, 2), polygon(64), 1),
    "500 stops, 64 hubs": (partial(hubs, 500, 64), None, 1),
    "700 stops, 100 hubs": (partial(hubs, 700, 100), None, 1),
}


def timed(*arguments: object, **options: object) -> tuple[float, polytour.Result]:
    started = time.perf_counter()
    result = polytour.solve(*arguments, **options)
    return time.perf_counter() - started, result


def main() -> None:
    timed(uniform(200, 2), "l1")
    heading(
        f"{SEEDS} seeds, at most {LIMIT} s each", "proven", "median, s", "slowest, s", "worst gap"
    )
    for name, (make, metric, c) in CASES.items():
        runs = [timed(make(seed), metric, max_cycles=c, time_limit=LIMIT) for seed in range(SEEDS)]
        times, gaps = [time for time, _ in runs], [r.gap for _, r in runs if r.status != "optimal"]
        row(
            name,
            SEEDS - len(gaps),
            float(np.median(times)),
            max(times),
            f"{max(gaps):.3%}" if gaps else "",
        )

    heading("Euclidean tour", "seconds", "proven gap")
    rng = np.random.default_rng(0)
    clusters = rng.random((12, 2))[rng.integers(0, 12, 10**6)] + rng.normal(0, 0.01, (10**6, 2))
    planes = {f"{count:,} uniform": rng.random((count, 2)) for count in (1000, 10**6)}
    for name, points in (planes | {"1,000,000 in 12 clusters": clusters}).items():
        seconds, result = timed(points, "l2")
        row(name, seconds, f"{result.gap:.4%}")
