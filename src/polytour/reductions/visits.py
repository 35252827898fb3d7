"""A result as a list of visits, each with the trip that leaves it."""

import math
from typing import NamedTuple

import numpy as np

from polytour.problem.cities import Metric
from polytour.problem.result import Result
from polytour.problem.weights import Weights
from polytour.reductions.build import readings
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run


class Visits(NamedTuple):
    """A route begins with a visit to its depot. A path's last visit has no trip."""

    is_stop: Array
    cycle: Array
    hub: Array | None  # -1 where there is none
    cost: Array  # one for each trip

    @property
    def cycle_costs(self) -> Array:
        parts = np.split(self.cost, np.flatnonzero(np.diff(self.cycle)) + 1)
        if self.cost.dtype.kind != "f":
            return np.array([sum(part.tolist()) for part in parts])
        # Decimals stay decimals.
        return np.array([float(f"{math.fsum(part):.15g}") for part in parts])


def visits_of(result: Result, cities: Array | Weights, metric: Metric, run: Run) -> Visits:
    both = readings(cities, metric, result._goal, run)
    for instance, _ in both.barred:
        if (
            instance.weigh(instance.cover_of([*map(instance.cities_of, result.cycles)]), run)
            is not None
        ):
            break
    else:
        instance = both.as_they_stand()
    cycles = instance.cover_of([*map(instance.cities_of, result.cycles)])
    arcs = run.map(instance.arcs, [*instance.stretches(cycles)])
    cost = instance.sign * np.concatenate(arcs) if arcs else np.empty(0, dtype=np.int64)
    cost = cost if instance.scale in (None, 1) else cost / float(instance.scale or 1)
    is_stop = np.concatenate(cycles) < instance.stops
    lengths = np.array([*map(len, result.cycles)]) + (not is_stop.all())
    if not is_stop.all():  # a depot's idle copies come last
        is_stop, cost = is_stop[: lengths.sum()], cost[: lengths.sum()]
    hub = None
    if result.hubs is not None:
        hub = np.full(len(is_stop), -1)
        hub[np.flatnonzero(is_stop)[: len(result.hubs)]] = result.hubs
    return Visits(is_stop, np.repeat(np.arange(len(lengths)), lengths), hub, cost + 0)
