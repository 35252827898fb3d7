"""A result as a list of visits, each with the trip that leaves it."""

import math
from typing import NamedTuple

import numpy as np

from polytour.errors import InvalidResult
from polytour.problem.cities import Weights
from polytour.problem.cover import Cover
from polytour.problem.result import Result, stated_problem
from polytour.reductions.big_m import Formulations, formulations_of
from polytour.reductions.instance import Instance
from polytour.reductions.trips import stretches, weigh
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run


class Visits(NamedTuple):
    """A route begins with a visit to its depot. A path's last visit has no trip."""

    is_stop: Array
    cycle: Array
    hub: Array | None  # -1 where there is none
    cost: Array  # one for each trip
    scale: int | None  # makes every cost a whole number, if they are exact

    @property
    def stop_numbers(self) -> Array:
        """Each visit's place in its cycle: stops count from 1, and a depot is 0."""
        firsts = self._firsts
        return np.arange(len(firsts)) - firsts + self.is_stop[firsts]

    @property
    def running_costs(self) -> Array:
        """What its cycle has cost on arriving at each visit."""
        arriving = np.append(np.zeros(1, self.cost.dtype), self.cost[: len(self.cycle) - 1])
        firsts = self._firsts
        arriving[firsts] = 0
        if self.scale is None:
            # Each cycle is added up by itself, so that no other's rounding gets into it.
            parts = np.split(arriving, np.flatnonzero(np.diff(self.cycle)) + 1)
            return np.concatenate([np.cumsum(part) for part in parts])

        is_decimal = arriving.dtype.kind == "f"
        if is_decimal:
            arriving = np.rint(arriving * self.scale).astype(np.int64)
        if np.abs(arriving).sum(dtype=float) >= 2**62:
            arriving = arriving.astype(object)
        totals = np.cumsum(arriving)
        totals -= totals[firsts]
        return (totals / self.scale).astype(float) if is_decimal else totals

    @property
    def _firsts(self) -> Array:
        """For each visit, the first of its cycle."""
        lengths = np.bincount(self.cycle)
        return np.repeat(np.cumsum(lengths) - lengths, lengths)

    @property
    def cycle_costs(self) -> Array:
        parts = np.split(self.cost, np.flatnonzero(np.diff(self.cycle)) + 1)
        if self.cost.dtype.kind != "f":
            sums = [sum(part.tolist()) for part in parts]
            return np.array(sums, dtype=np.int64 if max(map(abs, sums)) < 2**63 else object)
        # Decimals stay decimals.
        return np.array([float(f"{math.fsum(part):.15g}") for part in parts])


def visits_of(result: Result, weights: Weights, run: Run) -> Visits:
    problem = stated_problem(result, weights).changed(constraints=None)
    lengths = np.array([len(cycle) for cycle in result.cycles])
    cover = Cover(problem.layout.cities_of(result.order), lengths)
    instance = _instance_for(cover, formulations_of(problem, run), run)
    cost = _costs(instance, cover, run)
    is_stop = instance.closing.reduce_cover(cover).order < instance.stops
    if instance.has_depot:
        lengths = lengths + 1
        # The depot's idle copies come last.
        is_stop = is_stop[: lengths.sum()]
        cost = cost[: lengths.sum()]
    hub = None
    if result.hubs is not None:
        hub = np.full(len(is_stop), -1)
        hub[np.flatnonzero(is_stop)[: len(result.hubs)]] = result.hubs
    cycle = np.repeat(np.arange(len(lengths)), lengths)
    return Visits(is_stop, cycle, hub, cost, instance.oracle.scale)


def _instance_for(cover: Cover, formulations: Formulations, run: Run) -> Instance:
    """The most exact one in which the cover takes no barred arc."""
    for barring in formulations.barrings:
        instance = barring.reduced(run)
        if weigh(instance, cover, run) is not None:
            return instance
    instance = formulations.as_given()
    if instance.oracle.has_barred and weigh(instance, cover, run) is None:
        raise InvalidResult("result: takes an arc that these weights bar")
    return instance


def _costs(instance: Instance, cover: Cover, run: Run) -> Array:
    """Of each arc, as the user sees it."""
    oracle = instance.oracle
    routes, stride = stretches(instance, cover)
    parts = run.map(lambda route: oracle.along(route)[::stride], routes)
    if not parts:
        return np.empty(0, dtype=np.int64)
    costs = oracle.sign * np.concatenate(parts)
    if oracle.scale is not None and oracle.scale != 1:
        costs = costs / float(oracle.scale)
    return costs + 0  # which turns -0.0 into 0.0
