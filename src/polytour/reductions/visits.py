"""A result as a list of visits, each with the trip that leaves it."""

from typing import NamedTuple

import numpy as np

from polytour.problem.result import Result
from polytour.problem.weights import Weights
from polytour.reductions.build import Metric, build
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run


class Visits(NamedTuple):
    """A route begins with a visit to its depot. A path's last visit has no trip."""

    is_stop: Array
    cycle: Array
    hub: Array | None  # -1 where there is none
    cost: Array  # one for each trip


def visits_of(result: Result, cities: Array | Weights, metric: Metric, run: Run) -> Visits:
    instance = build(cities, metric, result._goal, run)
    cycles = instance.own_cycles(result.cycles)
    arcs = run.map(instance.arcs, [*instance.routes(cycles)])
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
