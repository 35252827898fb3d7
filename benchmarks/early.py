"""The first seconds: beside the heuristics at equal time, and in the Euclidean plane."""

import numpy as np

import polytour
from benchmarks.measure import fastest, heading, hubs, proven, row, timed, uniform, warm_up
from benchmarks.rivals import ask

_LEGS = {"l2": 2, "linf": np.inf}


def main() -> None:
    warm_up()
    beside_heuristics()
    many_hubs()
    plane()


def beside_heuristics() -> None:
    heading("distance from the best bound", "seconds", "polytour", "fast-tsp", "LKH", "LKH took, s")
    cases = {
        f"{stops:,} stops, {count} hubs, {name}": (hubs(stops, count, 0, order), None)
        for stops, count in ((700, 100), (2000, 256))
        for name, order in _LEGS.items()
    }
    for name, (cities, metric) in (
        cases | {"1,000 points, L1 in 8-D": (uniform(1000, 8), "l1")}
    ).items():
        if metric:
            weights = np.array([abs(cities - point).sum(axis=1) for point in cities])
        else:
            weights = _trips(cities)
        costs = weights.max() - weights if metric else weights
        results = {limit: polytour.solve(cities, metric, time_limit=limit) for limit in (2, 20)}
        for limit, result in results.items():
            rivals = ask("fast-tsp", costs, limit), ask("LKH", costs, limit, 1000)
            found = [result.weight, *(answer and answer.weight(weights) for answer in rivals)]
            cells = [
                "none" if w is None else f"{abs(w / results[20].bound - 1):.4%}" for w in found
            ]
            row(name, limit, *cells, rivals[1].seconds if rivals[1] else "")


def many_hubs() -> None:
    heading("2,000 stops, 256 hubs, 2 s, 5 seeds", "behind fast-tsp", "least lead", "greatest lead")
    for name, order in _LEGS.items():
        leads = []
        for cities in (hubs(2000, 256, seed, order) for seed in range(5)):
            own, costs = polytour.solve(cities, time_limit=2).weight, _trips(cities)
            leads.append(round(ask("fast-tsp", costs, 2).weight(costs) / own - 1, 12))
        row(name, sum(lead < 0 for lead in leads), f"{min(leads):.4%}", f"{max(leads):.4%}")


def _trips(cities: polytour.Hubs) -> np.ndarray:
    return np.array([(cities.to_hub + stop).min(axis=1) for stop in cities.to_hub])


def plane() -> None:
    heading(
        "Euclidean tour",
        "seconds",
        "times the L1 solve",
        "proven gap",
        "gap with a limit of 1 s",
        "which took, s",
    )
    rng = np.random.default_rng(0)
    clusters = rng.random((12, 2))[rng.integers(0, 12, 10**6)] + rng.normal(0, 0.01, (10**6, 2))
    planes = {f"{count:,} uniform": uniform(count, 2) for count in (1000, 30_000, 10**6)}
    for name, points in (planes | {"1,000,000 in 12 clusters": clusters}).items():
        own, l1 = fastest(lambda p=points: polytour.solve(p, "l2"), proven(points), rounds=3)
        seconds, limited = timed(points, "l2", time_limit=1)
        row(
            name,
            own,
            own / l1,
            f"{polytour.solve(points, 'l2').gap:.4%}",
            f"{limited.gap:.4%}",
            seconds,
        )
