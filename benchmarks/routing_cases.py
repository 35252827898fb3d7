"""The routing benchmark's instances: public files beside the repository, and generated ones.

`cases("solomon", "R1*")` gives them with their stops shuffled, for `solve(**case.keywords())`.
"""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import polytour
from polytour.io.dataset import Hints
from polytour.io.stated.reading import read_stated
from polytour.io.statement import Statement
from polytour.problem.cities import MeasuredMatrix
from polytour.problem.rounded import Rounded

FOLDER = Path(__file__).parents[2] / "shared" / "routing"
_VALUES = "values.csv"
_SLACK = 1e-6  # in sums of decimals


class Family(NamedTuple):
    folder: str | None  # None for generated instances
    files: str  # a pattern
    limit: float  # in seconds


FAMILIES = {
    "cvrplib": Family("cvrplib", "[ABP]-*.vrp", 60),
    "x": Family("cvrplib", "X-*.vrp", 30),
    "solomon": Family("solomon", "*", 60),
    "tsptw": Family("tsptw", "*", 30),
    "sop": Family("sop", "*", 30),
    "large": Family(None, "*", 30),
}
# These run only if they are named.
OTHER_FAMILIES = {
    "efm": Family("cvrplib", "[EFM]-*.vrp", 60),
    "roads": Family("roads-ortec", "ORTEC*", 30),
}
ALL_FAMILIES = FAMILIES | OTHER_FAMILIES


@dataclass(frozen=True)
class Case:
    """The depot is row 0, and any other end of the routes is the last row."""

    name: str
    cities: polytour.Matrix
    statement: Statement
    best: float | None = None  # the least weight that is known

    def keywords(self) -> dict[str, Any]:
        return {
            "cities": self.cities,
            "shortest": True,
            "depot": self.statement.ends,
            "max_cycles": self.statement.max_cycles,
            "constraints": self.statement.constraints(),
        }

    @property
    def weights(self) -> np.ndarray:
        """An arc that is barred weighs infinity."""
        return self.cities.weights

    @property
    def end(self) -> int:
        return self.statement.end or 0

    @property
    def stops(self) -> range:
        return range(1, self.end or len(self.weights))

    @property
    def service(self) -> np.ndarray:
        service = np.zeros(len(self.weights))
        if self.statement.service is not None:
            service += self.statement.service
        service[[0, self.end]] = 0
        return service

    def weight_of(self, routes: list[list[int]]) -> float:
        """After a test of the routes that shares nothing with any solver."""
        stated = self.statement
        assert sorted(stop for route in routes for stop in route) == [*self.stops]
        assert len(routes) <= (stated.max_cycles or len(routes))
        weight = 0.0
        for route in routes:
            for demands, capacity in zip(stated.demands, stated.capacities, strict=True):
                assert demands[route].sum() <= capacity
            if stated.before is not None:
                place = {stop: at for at, stop in enumerate(route)}
                assert all(place[first] < place[second] for first, second in stated.before)
            arcs = list(pairwise([0, *route, self.end]))
            if stated.windows is not None:
                self._check_times(arcs)
            weight += sum(self.weights[arc] for arc in arcs)
        return round(float(weight), 6)

    def _check_times(self, arcs: list[tuple[int, int]]) -> None:
        opens, closes = self.statement.windows.T
        service = self.service
        time = opens[0]
        for tail, head in arcs:
            time = max(time + service[tail] + self.weights[tail, head], opens[head])
            assert time <= closes[head] + _SLACK


def cases(family: str, pattern: str = "*", seed: int = 0) -> Iterator[Case]:
    """Those whose names match any of the patterns between commas. Each is read when it is due."""

    def is_wanted(name: str) -> bool:
        spellings = (name, name.rpartition(".")[0])
        return any(fnmatch(each, part) for each in spellings for part in pattern.split(","))

    folder, files, _ = ALL_FAMILIES[family]
    if folder is None:
        for name, arguments in GENERATED.items():
            if is_wanted(name):
                yield replace(generated(1000, *arguments), name=name)
        return
    published = _published(FOLDER / folder / _VALUES)
    for path in sorted((FOLDER / folder).glob(files)):
        line = published.get(path.name, {})
        with_any_routes = line.get("optimum_with_any_routes")
        if family == "cvrplib" and not with_any_routes:
            continue  # Its optimum is known only for a given number of routes.
        if is_wanted(path.name) and path.name != _VALUES:
            best = with_any_routes or line.get("value")
            yield replace(read_case(path, seed), best=float(best) if best else None)


def _published(path: Path) -> dict[str, dict[str, str]]:
    if not path.exists():
        return {}
    with open(path) as file:
        return {line["file"]: line for line in csv.DictReader(file)}


def read_case(path: Path, seed: int = 0) -> Case:
    """With its stops shuffled, since many files list them in a good order."""
    dataset = read_stated(str(path), Hints(may_be_explicit=True))
    stated = dataset.statement
    assert stated.depot == 0
    assert stated.max_duration is None
    order = np.arange(dataset.count)
    np.random.default_rng(seed).shuffle(order[1 : stated.end])

    if dataset.is_matrix:
        weights = dataset.numbers
        if dataset.is_absent is not None:
            weights = np.where(dataset.is_absent, np.inf, weights)
        cities = polytour.Matrix(weights[np.ix_(order, order)])
    elif stated.rounding is not None:
        cities = polytour.Matrix(stated.rounding.table(dataset.numbers[order]))
    else:
        cities = MeasuredMatrix(dataset.numbers[order], Rounded(dataset.weight_type))
    shuffled = replace(
        stated,
        demands=[demands[order] for demands in stated.demands],
        windows=None if stated.windows is None else stated.windows[order],
        service=stated.service[order] if np.ndim(stated.service) else stated.service,
        before=None if stated.before is None else np.argsort(order)[stated.before],
    )
    return Case(path.name, cities, shuffled)


# The share of the stops that lie in clusters, the stops that fill a vehicle, a window's mean
# share of the day, and the seed.
GENERATED = {
    "uniform-short": (0.0, 10, 0.05, 1),
    "clustered-short": (1.0, 10, 0.15, 2),
    "mixed-short": (0.5, 12, 0.3, 3),
    "uniform-long": (0.0, 40, 0.3, 4),
    "clustered-long": (1.0, 35, 0.05, 5),
    "mixed-long": (0.5, 45, 0.15, 6),
}


def generated(stops: int, clustered: float, per_route: int, width: float, seed: int) -> Case:
    """Loads and windows in a square, with the depot in the middle. Any stop alone is a route."""
    rng = np.random.default_rng(seed)
    side = 5000
    points = rng.uniform(0, side, (stops + 1, 2))
    centres = rng.uniform(0.1 * side, 0.9 * side, (max(stops // 40, 2), 2))
    near_centres = rng.choice(centres, stops + 1) + rng.normal(0, side / 40, (stops + 1, 2))
    is_clustered = rng.random(stops + 1) < clustered
    points[is_clustered] = near_centres[is_clustered]
    points[0] = side / 2
    cities = MeasuredMatrix(np.rint(points).astype(int), Rounded("EUC_2D"))

    demands = rng.integers(1, 40, stops + 1)
    demands[0] = 0
    service = 100
    away = cities.weights[0]
    day = 2 * away.max() + per_route * (service + side // 10)
    last_start = day - away - service
    middles = rng.uniform(away, last_start)
    halves = width * day * rng.uniform(0.25, 0.75, stops + 1)
    opens = np.maximum(middles - halves, 0).astype(int)
    closes = np.minimum(np.ceil(middles + halves), last_start).astype(int)
    windows = np.column_stack([opens, closes])
    windows[0] = 0, day
    statement = Statement(
        depot=0,
        max_cycles=None,
        demands=[demands],
        capacities=[20 * per_route],
        windows=windows,
        service=service,
    )
    return Case(f"generated-{stops}-{seed}", cities, statement)
