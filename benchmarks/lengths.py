"""Exact numbers and lengths of cycles, and disjoint tours."""

import time
from functools import partial

import numpy as np

import polytour
from benchmarks.measure import heading, hubs, row, summary, timed, uniform, warm_up
from benchmarks.rivals import ask

LIMIT, SEEDS = 30, 3


def balanced(count: int, cycles: int) -> list[int]:
    return [(count + at) // cycles for at in range(cycles)]


def routes(stops: int, count: int, seed: int) -> polytour.Hubs:
    legs = hubs(stops + 1, count + 1, seed).to_hub  # the last stop's place is made the depot's
    places = np.random.default_rng(seed).random((stops + count + 2, 2))
    leave = np.linalg.norm(places[:stops] - places[stops], axis=1)
    return polytour.Hubs(legs[:stops, :count], depot=(leave, legs[stops, :count]))


def uneven(count: int) -> list[int]:
    return [11, 23, 50, 101, 150, 165, 200, count - 700]


CASES = {
    **{
        f"L1, {d}-D, {n:,} points, {name}": (partial(uniform, n, d), "l1", lengths)
        for n in (1000, 10**6)
        for d in (2, 3)
        for name, lengths in (("8 equal cycles", balanced(n, 8)), ("8 unequal", uneven(n)))
    },
    "L1, 2-D, 20 triangles": (partial(uniform, 60, 2), "l1", [3] * 20),
    "L1, 2-D, 100 pairs": (partial(uniform, 200, 2), "l1", [2] * 100),
    "300 stops, 5 hubs, 5 equal cycles": (partial(hubs, 300, 5), None, [60] * 5),
    "the same as routes from a depot": (partial(routes, 300, 5), None, [60] * 5),
}


def main() -> None:
    warm_up()
    heading(
        f"{SEEDS} seeds, at most {LIMIT} s each", "proven", "median, s", "slowest, s", "worst gap"
    )
    for name, (make, metric, lengths) in CASES.items():
        summary(
            name, [timed(make(s), metric, cycles=lengths, time_limit=LIMIT) for s in range(SEEDS)]
        )
    runs = [timed(routes(2000, 16, seed), cycles=[250] * 8, time_limit=10) for seed in range(SEEDS)]
    summary("2,000 stops, 16 hubs, 8 equal routes, in 10 s", runs)
    beside_cp_sat()
    disjoint()


def beside_cp_sat() -> None:
    heading("L1 in the plane", "polytour, s", "CP-SAT, s", "CP-SAT is short by")
    for count, cycles in (15, 3), (30, 3), (60, 20):
        points, lengths = uniform(count, 2), balanced(count, cycles)
        weights = abs(points[:, None] - points).sum(axis=2)
        seconds, result = timed(points, "l1", cycles=lengths)
        answer = ask("CP-SAT", weights.max() - weights, LIMIT, lengths)
        assert answer is None or answer.weight(weights) <= result.weight
        short = f"{1 - answer.weight(weights) / result.weight:.2%}" if answer else "no cover"
        taken = answer.seconds if answer and answer.proven else f"over {LIMIT}"
        row(f"{count} points in {cycles} equal cycles", seconds, taken, short)


def disjoint() -> None:
    heading(f"disjoint tours, {SEEDS} seeds", "proven", "median, s", "slowest, s", "worst gap")
    cases = {
        "10 longest of 10⁶ points, L1, 2-D": (partial(uniform, 10**6, 2), "l1", {"tours": 10}),
        "10 longest of 10⁶ points, L1, 3-D": (partial(uniform, 10**6, 3), "l1", {"tours": 10}),
        "2 shortest of 30 points, l2": (
            partial(uniform, 30, 2),
            "l2",
            {"tours": 2, "shortest": True},
        ),
        "2 longest of a directed 30 x 30 matrix": (
            lambda seed: polytour.Matrix(uniform(30, 30, seed)),
            None,
            {"tours": 2},
        ),
        "3 shortest of 200 points, l2, in 10 s": (
            partial(uniform, 200, 2),
            "l2",
            {"tours": 3, "shortest": True, "time_limit": 10},
        ),
    }
    for name, (make, metric, options) in cases.items():
        runs = []
        for cities in map(make, range(SEEDS)):
            started = time.perf_counter()
            result = polytour.solve_disjoint(cities, metric, **options)
            runs.append((time.perf_counter() - started, result))
        summary(name, runs)
