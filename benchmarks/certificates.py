"""What it costs to write a proof down and to check it."""

import json
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import polytour
from benchmarks import everyday
from benchmarks.measure import heading, hubs, row, uniform, warm_up


def measure(solve: Callable[..., polytour.Result], cities: object, metric: object) -> list[float]:
    """The seconds to solve, the ratios to that of certifying and checking, and the kilobytes."""
    times = [time.perf_counter()]
    solve()
    times.append(time.perf_counter())
    result = solve(certify=True)
    times.append(time.perf_counter())
    assert polytour.verify(result, cities, metric) == result.bound
    plain, certifying, checking = np.diff([*times, time.perf_counter()]).tolist()
    beyond = {
        key: part for key, part in result.certificate.items() if key in ("rows", "caps", "tree")
    }
    return [plain, certifying / plain, checking / plain, len(json.dumps(beyond)) / 1000]


def main() -> None:
    warm_up()
    heading(
        "certificate", "solve, s", "certifying, in solves", "checking, in solves", "kB beyond O(n)"
    )
    calls = [*map(everyday.call, range(500))]
    figures = np.array([measure(call.solve, call.cities, call.metric) for call in calls])
    row("500 everyday calls: the median", *np.median(figures, axis=0).tolist())
    row("their 99th percentile", *np.percentile(figures, 99, axis=0).tolist())
    cases = {
        "10⁶ points, L1, 3-D": (uniform(10**6, 3), "l1", {}),
        "500 stops, 64 hubs": (hubs(500, 64, 0), None, {}),
        "700 stops, 100 hubs": (hubs(700, 100, 0), None, {}),
        "2,000 stops, 256 hubs, linf": (hubs(2000, 256, 0, np.inf), None, {}),
        "shortest of 150 points, l2": (uniform(150, 2), "l2", {"shortest": True}),
        "1,000 points, l2, 20-D": (uniform(1000, 20), "l2", {}),
    }
    for name, (cities, metric, options) in cases.items():
        row(name, *measure(partial(polytour.solve, cities, metric, **options), cities, metric))
