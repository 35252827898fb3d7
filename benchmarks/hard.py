"""Many tunnels, where the search sets the pace."""

from functools import partial

import numpy as np

from benchmarks.measure import heading, hubs, polygon, summary, timed, uniform, warm_up

SEEDS, LIMIT = 5, 30


def corners(even: bool, seed: int) -> np.ndarray:
    corner = np.arange(20_000) if even else np.random.default_rng(seed).integers(0, 16, 20_000)
    return (corner[:, None] >> np.arange(4) & 1) * 10**6 + uniform(20_000, 4, seed) // 1000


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
    **{
        f"{stops:,} stops, {count} hubs, {name}": (
            partial(hubs, stops, count, order=order),
            None,
            1,
        )
        for stops, count in ((500, 64), (700, 100), (2000, 256))
        for name, order in (("l2", 2), ("linf", np.inf))
    },
}


def main() -> None:
    warm_up()
    heading(
        f"{SEEDS} seeds, at most {LIMIT} s each", "proven", "median, s", "slowest, s", "worst gap"
    )
    for name, (make, metric, c) in CASES.items():
        summary(
            name,
            [timed(make(seed), metric, max_cycles=c, time_limit=LIMIT) for seed in range(SEEDS)],
        )
