"""Timing, and Markdown tables."""

import time
from collections.abc import Callable

import numpy as np

import polytour


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def fastest(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """The best time of each. They take turns, so that a busy spell slows all of them alike."""
    return np.min([[seconds(work) for work in works] for _ in range(rounds)], axis=0).tolist()


def proven(cities: object, metric: object = "l1", **options: object) -> Callable[[], object]:
    def work() -> None:
        result = polytour.solve(cities, metric, **options)
        assert result.status == "optimal", result

    return work


def timed(*arguments: object, **options: object) -> tuple[float, polytour.Result]:
    started = time.perf_counter()
    result = polytour.solve(*arguments, **options)
    return time.perf_counter() - started, result


def warm_up() -> None:
    """So that no timing includes compiling or loading."""
    for cities, metric in (
        (hubs(300, 40, 0), None),
        (uniform(60, 2), "l2"),
        (uniform(10**6, 3), "l1"),
    ):
        polytour.solve(cities, metric)
    polytour.solve(uniform(80, 2), "l2", shortest=True)
    polytour.solve_disjoint(uniform(12, 2), "l2", tours=2)


def hubs(stops: int, count: int, seed: int, order: float = 2) -> polytour.Hubs:
    places = np.random.default_rng(seed).random((stops + count, 2))
    return polytour.Hubs(np.linalg.norm(places[:stops, None] - places[stops:], order, axis=2))


def uniform(count: int, dimensions: int, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).integers(0, 10**6, (count, dimensions))


def polygon(sides: int) -> polytour.Polyhedral:
    angles = np.arange(sides) * 2 * np.pi / sides
    return polytour.Polyhedral(np.column_stack([np.cos(angles), np.sin(angles)]))


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def summary(name: str, runs: list[tuple[float, polytour.Result]]) -> None:
    """A row: how many were proven, the median and slowest time, and the worst gap of the rest."""
    times, gaps = [time for time, _ in runs], [r.gap for _, r in runs if r.status != "optimal"]
    worst = f"{max(gaps):.4%}" if gaps else ""
    row(name, len(runs) - len(gaps), float(np.median(times)), max(times), worst)


def row(*cells: object) -> None:
    texts = (
        f"{c:,.0f}"
        if isinstance(c, float) and c >= 1000
        else f"{c:.3g}"
        if isinstance(c, float)
        else str(c)
        for c in cells
    )
    print("| " + " | ".join(texts) + " |", flush=True)
