"""Whether the time limit holds, for each kind of weights with each option at the largest sizes.

Each row has the overrun, and the longest stretch between two looks at the clock, which is the
overrun that another limit could meet. The exit status is 1 if any is over a second.
"""

import argparse
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from types import FrameType, SimpleNamespace
from unittest.mock import patch

import numpy as np
from scipy import sparse

import polytour
from benchmarks.measure import heading, polygon, row, uniform, warm_up
from polytour.runtime.run import Run

ALLOWED = 1.0  # seconds
ARCS = 2_000_000  # the most cities that the arc model takes
TUNNELS = 10_000_000

Solver = Callable[..., polytour.Result]


# Options, each as a call on so many cities


def plain(**options: object) -> Callable[[int], Solver]:
    return lambda count: partial(polytour.solve, **options)


def disjoint(tours: int) -> Callable[[int], Solver]:
    return lambda count: partial(polytour.solve_disjoint, tours=tours)


def path(count: int) -> Solver:
    return partial(polytour.solve_path, start=0, end=count - 1)


def short_routes(count: int) -> Solver:
    return partial(polytour.solve, depot=0, max_cycles=None, max_length=10)


def balanced(count: int) -> Solver:
    return partial(polytour.solve, cycles=count // 20, balanced=True)


def listed(count: int) -> Solver:
    return partial(polytour.solve, cycles=[3, 7, 40] * (count // 50))


def fixed_pairs(count: int, **options: object) -> Solver:
    return partial(polytour.solve, fixed=shuffled(count)[: count // 2].reshape(-1, 2), **options)


def fixed_chain(count: int) -> Solver:
    chain = shuffled(count)[: count // 2]
    return partial(polytour.solve, fixed=np.column_stack([chain[:-1], chain[1:]]))


def initial(count: int) -> Solver:
    return partial(polytour.solve, initial=np.arange(count))


def initial_cycles(count: int) -> Solver:
    cycles = list(shuffled(count).reshape(-1, 10))
    return partial(polytour.solve, max_cycles=None, initial=cycles)


def shuffled(count: int) -> np.ndarray:
    return np.random.default_rng(1).permutation(count)


OPTIONS = {
    "tour": plain(),
    "certify": plain(certify=True),
    "path": path,
    "depot": plain(depot=0, cycles=50),
    "short routes": short_routes,
    "many cycles": plain(max_cycles=None),
    "balanced": balanced,
    "listed": listed,
    "capped": plain(max_cycles=None, max_length=3),
    "one fixed": plain(fixed=[(0, 1)]),
    "fixed pairs": fixed_pairs,
    "fixed chain": fixed_chain,
    "fixed and capped": partial(fixed_pairs, max_cycles=None, max_length=3),
    "initial": initial,
    "initial cycles": initial_cycles,
    "2 tours": disjoint(2),
    "1,000 tours": disjoint(1000),
}


# Weights, each as the arguments of a call on so many cities


def points(dimensions: int, metric: object, *, shortest: bool = False) -> Callable[[int], dict]:
    def make(count: int) -> dict:
        cities = uniform(count, dimensions)
        if metric in ("cosine", "haversine"):
            cities = cities / 6007 - 83
        return {"cities": cities, "metric": metric, "shortest": shortest}

    return make


def few_places(count: int) -> dict:
    return {"cities": uniform(count, 2) % 300, "metric": "l2", "shortest": True}


def tunnels(count: int) -> dict:
    return {"cities": polytour.Tunnels(uniform(count, 4), uniform(count, 4, seed=1))}


def hubs(number: int) -> Callable[[int], dict]:
    def make(count: int) -> dict:
        legs = uniform(count, number) % 1000
        return {"cities": polytour.Hubs(legs, legs + 15)}

    return make


def hubs_with_depot(count: int) -> dict:
    legs = uniform(count, 8) / 7
    return {"cities": polytour.Hubs(legs, depot=(legs[:, 0], legs[0]))}


def directed_matrix(count: int) -> dict:
    weights = np.random.default_rng(0).integers(10**6, size=(count, count), dtype=np.int32)
    return {"cities": polytour.Matrix(weights), "shortest": True}


def symmetric_matrix(count: int) -> dict:
    places = np.random.default_rng(0).random(count)
    weights = np.subtract.outer(places, places)
    return {"cities": polytour.Matrix(np.abs(weights, out=weights)), "shortest": True}


def ring(short_cuts: int, reach: int) -> Callable[[int], dict]:
    """A directed ring, and for each city so many arcs between others within reach."""

    def make(count: int) -> dict:
        rng = np.random.default_rng(0)
        tails = np.append(np.arange(count), rng.integers(count, size=short_cuts * count))
        steps = rng.integers(-reach, reach, len(tails))
        steps[:count] = 1
        heads = (tails + steps) % count
        weights = sparse.csr_array((rng.integers(1, 1000, len(tails)), (tails, heads)))
        return {"cities": polytour.Matrix(weights), "shortest": True}

    return make


_ON_TUNNELS = "tour, certify, path, depot, short routes, many cycles, balanced, listed, capped"
_FIXED = "fixed pairs, fixed chain, fixed and capped"
_EVERY = f"{_ON_TUNNELS}, {_FIXED}, initial, initial cycles, 2 tours"

# The name and the size of the weights, how they are made, and the options that they are tried with.
CASES = [
    ("l1", TUNNELS, points(3, "l1"), f"{_ON_TUNNELS}, initial, initial cycles, 2 tours"),
    ("l1", ARCS, points(2, "l1"), _FIXED),
    ("l1 in 10-D", ARCS, points(10, "l1"), "tour, balanced"),
    ("linf", TUNNELS, points(3, "linf"), "tour"),
    ("l2", TUNNELS, points(2, "l2"), "tour, path, capped"),
    ("l2 in 3-D", ARCS, points(3, "l2"), "tour, depot, capped, 2 tours"),
    ("polygon", TUNNELS, points(2, polygon(12)), "tour"),
    ("shortest l2", ARCS, points(2, "l2", shortest=True), _EVERY),
    ("shortest l2", 100_000, points(2, "l2", shortest=True), f"tour, short routes, {_FIXED}"),
    ("shortest l2", 5000, points(2, "l2", shortest=True), "certify, listed, 1,000 tours"),
    ("shortest l1", 5000, points(2, "l1", shortest=True), "2 tours"),
    ("l1", 5000, points(2, "l1"), "1,000 tours"),
    ("shortest linf in 8-D", ARCS, points(8, "linf", shortest=True), "tour"),
    ("shortest polygon", ARCS, points(2, polygon(12), shortest=True), "tour"),
    ("shortest haversine", ARCS, points(2, "haversine", shortest=True), "tour, depot"),
    ("shortest cosine in 384-D", 100_000, points(384, "cosine", shortest=True), "tour, path"),
    ("shortest at few places", ARCS, few_places, "tour"),
    ("4 tunnels", TUNNELS, tunnels, "tour, path"),
    ("10 hubs", ARCS, hubs(10), "tour, one fixed, capped, 2 tours"),
    ("10 hubs", 20_000, hubs(10), "one fixed"),
    ("512 hubs", 100_000, hubs(512), "tour, path, balanced, one fixed"),
    ("8 hubs and a depot", ARCS, hubs_with_depot, "many cycles, balanced"),
    ("directed matrix", 20_000, directed_matrix, "tour, short routes, fixed pairs, 2 tours"),
    ("symmetric matrix", 20_000, symmetric_matrix, "certify, path"),
    ("ring", 130_000, ring(2, reach=20), "tour"),
    ("sparse", 500_000, ring(3, reach=ARCS), "tour, many cycles"),
    ("sparse", ARCS, ring(3, reach=ARCS), "certify, path, depot, initial"),
]


class Watch:
    """The solver's clock, which notes each look at it. It stands still while code is loaded."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._origin = clock()
        self._last_look = 0.0
        self._last_place = "the call"
        self.longest = 0.0
        self.places = ("", "")  # where the longest stretch began and ended

    def now(self) -> float:
        return self._clock() - self._origin

    def look(self, place: str) -> None:
        now = self.now()
        if now - self._last_look > self.longest:
            self.longest = now - self._last_look
            self.places = self._last_place, place
        self._last_look = now
        self._last_place = place

    @contextmanager
    def installed(self) -> Iterator[None]:
        loading = Run.loading

        @contextmanager
        def uncounted_loading(run: Run) -> Iterator[Callable[[], None]]:
            with loading(run) as on_compile:
                before = self.now()
                yield on_compile
                self._origin += self.now() - before

        with ExitStack() as stack:
            clock = SimpleNamespace(monotonic=self.now)
            stack.enter_context(patch("polytour.runtime.run.time", clock))
            stack.enter_context(patch.object(Run, "loading", uncounted_loading))
            for name in "check", "tick":
                stack.enter_context(patch.object(Run, name, self._noting(getattr(Run, name))))
            yield

    def _noting(self, method: Callable[..., None]) -> Callable[..., None]:
        def noted(run: Run, **options: bool) -> None:
            caller = sys._getframe(1)
            if not caller.f_globals["__name__"].startswith("polytour.runtime."):  # which only waits
                self.look(_place(caller))
            method(run, **options)

        return noted


def _place(frame: FrameType) -> str:
    return f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"


def holds(name: str, solve: Solver, limit: float, by_cpu: bool) -> bool:
    """Prints the row of one call."""
    watch = Watch(time.process_time if by_cpu else time.perf_counter)
    with watch.installed():
        try:
            result = solve(time_limit=limit, threads=1 if by_cpu else None)
            outcome = f"{result.gap:.2%}"
        except polytour.InputError as error:
            outcome = str(error)[:40]
        watch.look("the return")
        overrun = max(watch.now() - limit, 0.0)
    is_kept = max(overrun, watch.longest) <= ALLOWED
    verdict = "" if is_kept else "over"
    row(name, f"{overrun:.2f}", f"{watch.longest:.2f}", *watch.places, outcome, verdict)
    return is_kept


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="a regular expression for the cases")
    parser.add_argument("--limit", type=float, default=2.0, help="seconds for each call")
    parser.add_argument("--cpu", action="store_true", help="for a busy machine: CPU time, 1 thread")
    arguments = parser.parse_args()

    warnings.simplefilter("ignore")
    warm_up()
    heading("case", "overrun, s", "longest stretch, s", "from", "to", "gap", "")
    failures = 0
    for kind, count, make, options in CASES:
        weights = None
        for option in options.split(", "):
            name = f"{kind}, {count:,}, {option}"
            if not re.search(arguments.only, name):
                continue
            weights = weights or make(count)
            solve = partial(OPTIONS[option](count), **weights)
            failures += not holds(name, solve, arguments.limit, arguments.cpu)
    if failures:
        sys.exit(f"{failures} over {ALLOWED:g} s")


if __name__ == "__main__":
    main()
