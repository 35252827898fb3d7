"""Certifies and checks seeded instances for as long as it is told: `make soak SECONDS=600`.

Each seed gives one instance of 20 to 100,000 cities, so a failure can be run again with FIRST.
With LAST it ends after that seed, if the seconds have not run out before.
"""

import itertools
import sys
import time
from collections import Counter
from functools import partial

import numpy as np

import polytour
from benchmarks.everyday import SPREADS, Call, call, options_for, places

LIMIT = 2  # seconds for a solve; one that is stopped must certify its bound all the same
SHAPE_LIMIT = 0.3  # for `any_shape`, whose searches mostly take far longer than either
SLOW_CHECK = 5  # seconds, beyond which a check should take at most twice as long as the solve


def any_weights(seed: int) -> Call:
    rng = np.random.default_rng(seed)
    count, kind = int(20 * 4 ** rng.random()), rng.choice(["matrix", "l1", "l2", "cosine", "depot"])
    cities, metric = (
        places(rng, count, int(rng.integers(2, 12)), rng.choice(SPREADS)) + 0.5,
        str(kind),
    )
    solve, options = options_for(rng, count)
    options["shortest"] = bool(rng.integers(2))
    if seed % 5 == 0:  # many cities share an address
        cities = cities[rng.integers(count // 2, size=count)]
    if kind == "matrix":
        weights = rng.integers(-99, 99, (count, count)) / rng.choice([1, 10, np.pi])
        weights[rng.random(weights.shape) < 0.1] = np.inf if options["shortest"] else -np.inf
        weights = np.where(np.tri(count, dtype=bool) | (seed % 2 == 0), weights, weights.T)
        cities, metric = polytour.Matrix(weights), None
    elif kind == "depot":
        at = places(rng, 10 * count + 6, 2, rng.choice(SPREADS))
        legs = abs(at[:, None] - at[:6]).sum(axis=2)
        cities, metric = polytour.Hubs(legs[6:, 1:], depot=(legs[6:, 0], legs[0, 1:])), None
        solve, options = (
            polytour.solve,
            {rng.choice(["cycles", "max_cycles"]): int(rng.integers(1, 6))},
        )
    return Call(
        f"{count}, {kind}, {options}", cities, metric, partial(solve, cities, metric, **options)
    )


def any_shape(seed: int) -> Call:
    """Many cycles, routes or disjoint tours, with limits on their lengths and with fixed arcs."""
    rng = np.random.default_rng(seed)
    count, kind = int(20 * 15 ** rng.random()), rng.choice(["matrix", "hubs", "l1", "linf", "l2"])
    cities, metric = places(rng, count, int(rng.integers(2, 5)), rng.choice(SPREADS)), str(kind)
    if kind == "matrix":
        cities, metric = polytour.Matrix(rng.integers(0, 999, (count, count))), None
    elif kind == "hubs":
        cities, metric = polytour.Hubs(abs(cities)), None
    many = int(rng.integers(2, min(count // 3, 40)))
    lengths = 2 + rng.multinomial(count - 2 * many, np.full(many, 1 / many))
    shapes = [
        {"tours": many},
        {"cycles": many},
        {"cycles": lengths.tolist()},
        {"cycles": many, "balanced": True},
        {"max_cycles": many},
        {"max_cycles": many, "max_length": count // many + int(rng.integers(1, 4))},
    ]
    options = shapes[rng.integers(len(shapes))]
    solve = polytour.solve_disjoint if "tours" in options else polytour.solve
    if kind != "hubs":
        options["shortest"] = bool(rng.integers(2))
    if "tours" not in options and rng.random() < 0.3:
        options["fixed"] = rng.choice(np.arange(1, count), (2, 2), replace=False).tolist()
    if "tours" not in options and np.ndim(options.get("cycles")) == 0 and rng.random() < 0.3:
        if kind == "hubs":
            legs = cities.to_hub
            cities = polytour.Hubs(legs, depot=(legs.mean(axis=1), legs[0]))
        else:
            options["depot"] = 0
    return Call(
        f"{count}, {kind}, {options}", cities, metric, partial(solve, cities, metric, **options)
    )


def case_of(seed: int) -> tuple[Call, float]:
    if seed % 50 == 2:
        return any_shape(seed), SHAPE_LIMIT
    if seed % 3 == 0:
        return any_weights(seed), LIMIT
    return call(seed, 100_000 if seed % 10 == 1 else 3000), LIMIT


def main(seconds: float, first: int, last: int | None) -> int:
    counts, deadline = Counter(), time.monotonic() + seconds
    worst = (0.0, "no check took over 5 s")
    for seed in itertools.count(first) if last is None else range(first, last + 1):
        if time.monotonic() > deadline:
            break
        case, limit = case_of(seed)
        try:
            started = time.perf_counter()
            result = case.solve(certify=True, time_limit=limit)
            solved = time.perf_counter()
            proved = polytour.verify(result, case.cities, case.metric)
            checking = time.perf_counter() - solved
            assert proved == result.bound, f"proves {proved}, not {result.bound}"
        except (polytour.InputError, AssertionError) as error:
            print(f"seed {seed}: {case.name}: {error!r}", flush=True)
            counts["failed"] += 1
            continue
        counts[result.status] += 1
        if checking > SLOW_CHECK:
            ratio = checking / (solved - started)
            text = f"checking took {checking:.1f} s, {ratio:.1f} times the solve, at seed {seed}"
            worst = max(worst, (ratio, f"at worst, {text}"))
    print(f"seeds {first:,} to {first + counts.total() - 1:,}: {dict(counts)}; {worst[1]}")
    return int(counts["failed"] > 0)


if __name__ == "__main__":
    seconds, first, *last = sys.argv[1:]
    sys.exit(main(float(seconds), int(first), int(last[0]) if last else None))
