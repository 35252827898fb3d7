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


def uniform(count: int, dimensions: int, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).integers(0, 10**6, (count, dimensions))


def polygon(sides: int) -> polytour.Polyhedral:
    angles = np.arange(sides) * 2 * np.pi / sides
    return polytour.Polyhedral(np.column_stack([np.cos(angles), np.sin(angles)]))


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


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
