"""Chooses the kind of instance for the user's weights and goal."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from polytour.errors import InputError, TooLarge
from polytour.problem import metrics
from polytour.problem.cities import Metric, count_of
from polytour.problem.fixed import Chain, chains_of, distinct_arcs, fixed_arcs
from polytour.problem.goal import Goal
from polytour.problem.lengths import Lengths
from polytour.problem.limits import check_arc_cities
from polytour.problem.paths import checked_row
from polytour.problem.rounded import Rounded
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Hubs, Matrix, Weights
from polytour.reductions.distances import DistanceInstance, RoundedInstance
from polytour.reductions.instance import Instance
from polytour.reductions.matrices import MatrixInstance, SparseInstance
from polytour.reductions.points import PointInstance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.reductions.routes import HubRoutes, Routes, TunnelRoutes
from polytour.reductions.stand_ins import LEAST_STAND_IN, without_stand_ins
from polytour.reductions.symmetry import check_room_for_tours, is_symmetric
from polytour.reductions.tunnels import ShortestOverTunnels, TunnelInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run


class Readings(NamedTuple):
    """The instance of the weights as they stand, and of the weights with their stand-ins barred."""

    literal: Instance | TooLarge
    # If stand-ins come in several sizes, the first bars them all, and the last only the largest.
    barred: Sequence[tuple[Instance, Weights]] = ()
    cities: Any = None  # as they were given, if there are stand-ins

    def as_they_stand(self) -> Instance:
        if isinstance(self.literal, TooLarge):
            raise self.literal
        return self.literal


def readings(cities: Array | Weights, metric: Metric, goal: Goal, run: Run) -> Readings:
    """Stand-ins are only looked for if the weights cannot be solved exactly as they stand."""
    try:
        literal: Instance | TooLarge = build(cities, metric, goal, run)
    except TooLarge as error:
        literal = error
    if isinstance(literal, Instance) and (literal.scale or literal.longest < LEAST_STAND_IN):
        return Readings(literal)
    largest = float(literal.longest) if isinstance(literal, Instance) else np.inf
    barred = []
    for weights in without_stand_ins(cities, goal, largest):
        with suppress(InputError):  # as when a stand-in is a fixed arc
            barred.append((build(weights, metric, goal, run), weights))
    return Readings(literal, barred, cities)


def build(cities: Array | Weights, metric: Metric, goal: Goal, run: Run) -> Instance:
    fixed = fixed_arcs(goal.fixed, count_of(cities))
    if goal.depot is None:
        instance = _without_depot(cities, metric, goal, run)
    else:
        instance = _with_depot(cities, metric, goal, run)
    if instance.tours > 1 or len(fixed):
        instance.symmetric = is_symmetric(instance)
    if instance.tours > 1:
        check_room_for_tours(instance)
    if len(fixed):
        _fix_arcs(instance, fixed)
    return instance


def _without_depot(cities: Array | Weights, metric: Metric, goal: Goal, run: Run) -> Instance:
    if isinstance(cities, Matrix):
        return (SparseInstance if is_sparse(cities.weights) else MatrixInstance)(cities, goal, run)
    if isinstance(cities, Hubs):
        if cities.depot is not None:
            return HubRoutes(cities, goal, run)
        tables = {"to_hub": cities.to_hub, "from_hub": cities.from_hub}
        return TunnelInstance(tables, -1, False, goal, run)
    if isinstance(cities, Weights):
        tables = {"forward": cities.forward, "backward": cities.backward}
        if goal.shortest:
            return ShortestOverTunnels(
                TunnelInstance(tables, 1, cities.symmetric, Goal(), run), goal
            )
        return TunnelInstance(tables, 1, cities.symmetric, goal, run)
    if isinstance(metric, Rounded):
        return RoundedInstance(cities, metric, goal, run)
    metric = metrics.resolve(metric, cities.shape[1])
    has_tunnels = metrics.has_tunnels(metric, cities.shape[1]) and not goal.shortest
    if has_tunnels and not (metric == "l2" and goal.depot is not None):
        return PointInstance(cities, metric, goal, run)
    return DistanceInstance(cities, metric, goal, run)


def _with_depot(cities: Array | Weights, metric: Metric, goal: Goal, run: Run) -> Instance:
    if isinstance(cities, Hubs):
        raise InputError(
            "depot: Hubs take their own, as Hubs(to_hub, from_hub, depot=(leave, back))"
        )
    rows = count_of(cities)
    row = checked_row(goal.depot, "depot", rows)
    assert row is not None
    if rows < 2:
        raise InputError("depot: is the only city, so there are no stops to visit")
    asked = Lengths.of(rows - 1, goal, has_depot=True)
    inner = _without_depot(cities, metric, Goal(shortest=goal.shortest, depot=row), run)
    if isinstance(inner, PolyhedralInstance):
        return TunnelRoutes(inner, row, asked)
    return Routes(inner, row, asked)


def _fix_arcs(instance: Instance, rows: Array) -> None:
    check_arc_cities(instance.stops)
    if not instance.fits_arc_model:
        raise TooLarge("fixed: the weights are integers too large to solve exactly with fixed arcs")
    rows = distinct_arcs(rows, instance.symmetric)
    depot = (
        instance.stops if instance.has_depot and instance.depot_row is None else instance.depot_row
    )
    chains = chains_of(rows, instance.symmetric, instance.asked, depot, instance.ends)
    if instance.depot_row is not None:
        chains = [_renumbered(chain, instance) for chain in chains]
    instance.fixed, instance.chains = (
        distinct_arcs(instance.cities_of(rows), instance.symmetric),
        chains,
    )
    if instance.has_barred:
        for tail, head in instance.fixed[instance.barred(instance.between(*instance.fixed.T))][:1]:
            tail, head = instance.rows_of(np.array([tail, head]))
            raise InputError(f"fixed: the arc from row {tail} to row {head} is barred")


def _renumbered(chain: Chain, instance: Instance) -> Chain:
    return chain._replace(cities=instance.cities_of(np.array(chain.cities)).tolist())
