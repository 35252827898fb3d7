"""Compares seeded routes of 17 to 40 stops with CP-SAT: `make soak-routes SECONDS=600`.

Neither solver's routes may beat the other's bound, and every answer must pass `verify`. Each seed
gives one instance, so a failure can be run again with FIRST.
"""

import itertools
import json
import subprocess
import sys
import time
from collections import Counter
from typing import NamedTuple

import numpy as np

import polytour
from polytour import Capacity, Precedence, Schedule

LIMIT = 5  # seconds for each solver
_BARRED = 10**7


class Case(NamedTuple):
    """Routes start at row 0. If they end at another, that is the last."""

    costs: np.ndarray
    options: dict
    question: dict  # the same for CP-SAT, in which city 0 is both ends

    @property
    def cities(self) -> polytour.Matrix:
        return polytour.Matrix(np.where(self.costs == _BARRED, np.inf, self.costs))


def case_of(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    stops = int(rng.integers(17, 41))
    end = [0, 0, None, stops + 1][rng.integers(4)]
    rows = stops + 1 + bool(end)
    costs = random_costs(rng, rows)
    count = 1 if rng.random() < 0.35 else int(rng.integers(2, stops // 4 + 2))
    routes = drawn_routes(rng, costs, stops, count)

    def on_cities(table: np.ndarray) -> np.ndarray:
        own = table[: stops + 1, : stops + 1].copy()
        own[:, 0] = 0 if end is None else table[: stops + 1, end]
        return own

    options: dict = {"shortest": True, "depot": 0 if end == 0 else (0, end), "constraints": []}
    question: dict = {"capacities": [], "before": [], "windows": [], "fixed": []}
    is_exact = rng.random() < 0.3
    most = count if count == 1 or is_exact else int(rng.choice([count, count + 2, stops]))
    options["cycles" if is_exact else "max_cycles"] = most
    question["routes"] = [most if is_exact else 1, most]

    has_times = rng.random() < 0.6
    if count > 1:
        for _ in range(rng.choice([0, 1, 1, 2] if has_times else [1, 1, 2])):
            add_capacity(rng, options, question, routes, rows)
        if rng.random() < 0.15:
            options["max_length"] = max(map(len, routes))
            question["capacities"].append([[1] * (stops + 1), options["max_length"]])
    elif not has_times or rng.random() < 0.4:
        pairs = list(itertools.combinations(routes[0].tolist(), 2))
        share = rng.choice([0.02, 0.1, 0.3])
        question["before"] = [pair for pair in pairs if rng.random() < share]
        options["constraints"].append(Precedence(question["before"]))
    if has_times:
        travel = np.minimum(costs, 200) if rng.random() < 0.7 else random_costs(rng, rows) % 200
        service = rng.integers(0, 10, rows) * (np.arange(rows) % (stops + 1) > 0)
        question["travel"] = (on_cities(travel) + service[: stops + 1, None]).tolist()
        question["windows"] = random_windows(rng, question["travel"], routes)
        add_schedule(options, question["windows"], service, travel, end)

    if rng.random() < 0.2:
        options["fixed"] = [routes[0][:2].tolist()] if len(routes[0]) > 1 else []
        ways = (1, -1) if np.array_equal(costs, costs.T) else (1,)
        question["fixed"] = [[arc[::way] for way in ways] for arc in options["fixed"]]
    own = on_cities(costs)
    question["costs"] = np.where(own == _BARRED, np.array(None), own).tolist()
    return Case(costs, options, question)


def random_costs(rng: np.random.Generator, rows: int) -> np.ndarray:
    points = rng.integers(0, 100, (rows, 2))
    if rng.random() < 0.3:  # in clusters
        points = points[rng.integers(4, size=rows)] + rng.integers(-8, 9, (rows, 2))
    costs = np.rint(np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    if rng.random() < 0.35:
        costs += rng.integers(0, rng.choice([5, 60]), costs.shape)
        costs[rng.random(costs.shape) < rng.choice([0, 0.03])] = _BARRED
    np.fill_diagonal(costs, 0)
    return costs


def drawn_routes(rng: np.random.Generator, costs: np.ndarray, stops: int, count: int) -> list:
    """A poor cover, round which the constraints are drawn so that most cases have one."""
    order = [0]
    waiting = list(range(1, stops + 1))
    while waiting:
        nearest = np.argmin(costs[order[-1], waiting] * rng.uniform(1, 4, len(waiting)))
        order.append(waiting.pop(nearest))
    return np.array_split(np.array(order[1:]), count)


def add_capacity(
    rng: np.random.Generator, options: dict, question: dict, routes: list, rows: int
) -> None:
    demands = rng.integers(0, 30, rows)
    loads = [int(demands[route].sum()) for route in routes]
    limit = max(loads) if rng.random() < 0.7 else int(np.mean(loads) * 1.03) + 1
    options["constraints"].append(Capacity(demands / 10, limit / 10))
    question["capacities"].append([demands[: sum(map(len, routes)) + 1].tolist(), limit])


def random_windows(rng: np.random.Generator, travel: list, routes: list) -> list:
    width = int(rng.choice([20, 60, 200]))
    shift = width // 2 if rng.random() < 0.15 else 0  # which may leave no cover
    windows = [[0, 0] for _ in travel]
    for route in routes:
        now = 0
        for tail, head in itertools.pairwise([0, *route.tolist()]):
            now += travel[tail][head]
            middle = max(now + int(rng.integers(-shift, shift + 1)), 0)
            windows[head] = [
                max(middle - int(rng.integers(width)), 0),
                middle + int(rng.integers(width)),
            ]
        windows[0][1] = max(windows[0][1], now + travel[route[-1]][0] + int(rng.integers(width)))
    return windows


def add_schedule(
    options: dict, windows: list, service: np.ndarray, travel: np.ndarray, end: int | None
) -> None:
    """In tenths, so that the decimals must be exact."""
    by_row = np.array(windows + [windows[0]] * bool(end)) / 10
    longest = by_row[0, 1] if end is None else None
    options["constraints"].append(Schedule(by_row, service / 10, travel / 10, max_duration=longest))


def compare(case: Case, rival: subprocess.Popen) -> str:
    """Says who settled the case. Raises AssertionError if the two contradict each other."""
    result = None
    is_settled = True
    try:
        result = polytour.solve(case.cities, certify=True, time_limit=LIMIT, **case.options)
    except polytour.Infeasible as error:
        polytour.verify(error, case.cities, **case.options)
    except polytour.InputError as error:
        if error.argument != "time_limit":
            raise
        is_settled = False

    walks = [] if result is None else [[0, *route.tolist(), 0] for route in result.cycles]
    hint = [arc for walk in walks for arc in itertools.pairwise(walk)]
    print(
        json.dumps(case.question | {"hint": hint, "seconds": LIMIT}), file=rival.stdin, flush=True
    )
    theirs = json.loads(rival.stdout.readline())
    if result is None:
        assert not is_settled or theirs["cost"] is None, f"none exists, but CP-SAT has {theirs}"
    else:
        is_settled = result.status == "optimal"
        proved = polytour.verify(result, case.cities, **case.options)
        assert proved == result.bound, f"proves {proved}, not {result.bound}"
        assert theirs["bound"] is not None, f"{result}, but CP-SAT proves that there is none"
        assert theirs["bound"] <= result.weight, f"{result} beats CP-SAT's {theirs}"
        assert theirs["cost"] is None or result.bound <= theirs["cost"], f"{theirs} beats {result}"
    names = ["polytour"] * is_settled + ["CP-SAT"] * (theirs["cost"] == theirs["bound"])
    return f"settled by {' and '.join(names) or 'neither'}"


def main(seconds: float, first: int) -> int:
    counts: Counter[str] = Counter()
    deadline = time.monotonic() + seconds
    line = [sys.executable, "-m", "benchmarks.cp_sat_routing"]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as rival:
        for seed in itertools.count(first):
            try:
                counts[compare(case_of(seed), rival)] += 1
            except (polytour.InputError, AssertionError) as error:
                print(f"seed {seed}: {error!r}", flush=True)
                counts["failed"] += 1
            if time.monotonic() > deadline:
                break
    print(f"seeds {first:,} to {first + counts.total() - 1:,}: {dict(counts)}")
    return int(counts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), int(sys.argv[2])))
