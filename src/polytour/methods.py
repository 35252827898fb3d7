"""Which model solves an instance."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from polytour.arcs.cover import best_cover as arc_cover
from polytour.enumeration.algorithm import enumerate_cover
from polytour.errors import InputError
from polytour.model.answer import Answer
from polytour.model.arrays import Array
from polytour.model.goal import Effort
from polytour.model.grid import Grid
from polytour.model.instances.base import Instance
from polytour.model.instances.points import PointInstance
from polytour.model.instances.polyhedral import PolyhedralInstance
from polytour.model.result import OPTIMAL_GAP, relative_gap
from polytour.model.shape import Cover
from polytour.model.units import Units
from polytour.plane.star import star_cover
from polytour.runtime.run import Run, Stopped
from polytour.search.record import WorthFinding
from polytour.tunnels.cover import best_cover as tunnel_cover
from polytour.tunnels.weighing import l1_weight

# From so many tunnels, the arc model is faster up to so many cities for each.
_MANY_TUNNELS, _SPATIAL_CITIES, _OTHER_CITIES = 24, 8, 2
# In the Euclidean plane the polygon gives a first answer. If no gap was asked for, the arc model
# takes over for few cities only, and without a time limit for few steps.
_PLANE_CITIES, _PLANE_CITIES_IF_TIMED, _PLANE_STEPS = 300, 5000, 100_000_000
_MILLIONS = 500_000  # cities from which weighing is worth compiling
_STAR_GAP = 9e-5  # beyond which the polygon's relaxation is solved exactly


def best_answer(instance: Instance, effort: Effort, run: Run) -> Answer:
    run.begin_solving()
    gap = float(effort.gap or 0)
    if effort.method == "enumerate":
        return _by_enumeration(instance, run)
    if not isinstance(instance, PolyhedralInstance):
        return _by_arcs(instance, gap, run)
    if isinstance(instance, PointInstance) and instance.is_approximate:
        return _in_the_plane(instance, None if effort.gap is None else gap, run)
    if not _suits_arcs(instance):
        return _by_tunnels(instance, gap, run)
    first = _by_tunnels(instance, None, run)
    return _continued(first, partial(_by_arcs, instance, gap, run), instance, gap, run)


def _suits_arcs(instance: PolyhedralInstance) -> bool:
    """Whether the cities are too few for their tunnels to be worth it."""
    tunnels = instance.closed_tables.tunnels
    is_spatial = isinstance(instance, PointInstance) and instance.closed_tables.width > 2
    is_few = instance.count <= tunnels * (_SPATIAL_CITIES if is_spatial else _OTHER_CITIES)
    return tunnels >= _MANY_TUNNELS and is_few and instance.fits_arc_model


def _in_the_plane(instance: PointInstance, gap: float | None, run: Run) -> Answer:
    answer = _attempt(partial(star_cover, instance, run), instance, None, "polygon", run)
    if instance.count > _PLANE_CITIES:
        exactly = partial(_by_tunnels, instance, None, run)
        answer = _continued(answer, exactly, instance, max(gap or 0, _STAR_GAP), run)
    if gap is None:
        is_timed = run.deadline < math.inf
        if instance.count > (_PLANE_CITIES_IF_TIMED if is_timed else _PLANE_CITIES):
            return answer
        run.last_step = math.inf if is_timed else run.steps + _PLANE_STEPS
    return _continued(answer, partial(_by_arcs, instance, gap or 0, run), instance, gap or 0, run)


def _continued(
    first: Answer, more: Callable[[], Answer], instance: Instance, gap: float, run: Run
) -> Answer:
    """If there is need and time for a second answer, the better cover and bound of the two."""
    if first.gap <= max(gap, 0 if instance.scale else OPTIMAL_GAP) or run.is_over:
        return first
    try:
        second = more()
    except KeyboardInterrupt:
        if run.interrupted:
            return first
        raise
    best = max(second, first, key=lambda each: -math.inf if each.weight is None else each.weight)
    proof = min(second, first, key=lambda each: -math.inf if each.bound is None else each.bound)
    bound = proof.bound
    if bound is not None and best.weight is not None:
        bound = max(bound, best.weight)  # two sums of floats may differ in their last digit
    priced = first if second.model == "arcs" else proof  # prices belong to tunnels
    return replace(best, model=second.model, bound=bound, prices=priced.prices, ports=priced.ports)


def _by_tunnels(instance: PolyhedralInstance, gap: float | None, run: Run) -> Answer:
    """Without a gap there is no search, only a first cover."""
    worth_finding = None if gap is None else _worth_finding(instance.units, gap)
    work = partial(tunnel_cover, instance.tables, instance.shape, worth_finding, run)
    return _attempt(work, instance, None, "tunnels", run)


def _by_arcs(instance: Instance, gap: float, run: Run) -> Answer:
    grid = Grid(instance)
    work = partial(arc_cover, grid, _worth_finding(grid.units, gap), run)
    return _attempt(work, instance, grid, "arcs", run)


def _by_enumeration(instance: Instance, run: Run) -> Answer:
    if not isinstance(instance, PolyhedralInstance) or instance.is_approximate:
        raise InputError(
            "method: 'enumerate' needs a polyhedral metric and a longest cover, or hubs"
        )
    work = partial(enumerate_cover, instance.tables, instance.shape, run)
    return _attempt(work, instance, None, "enumerate", run)


def _worth_finding(units: Units, gap: float) -> WorthFinding:
    return partial(units.worth_finding, gap=gap)


def _attempt(
    work: Callable[[], Cover], instance: Instance, grid: Grid | None, model: str, run: Run
) -> Answer:
    """Run a solver on the grid or, if there is none, on the instance's tables."""
    if grid is None:
        assert isinstance(instance, PolyhedralInstance)
        units, tables = instance.units, instance.tables
        count, prices, heaviest = tables.count, tables.tunnels, 2 * tables.largest
    else:
        units, count, prices, heaviest = grid.units, grid.count, grid.count, grid.largest
    run.figures = partial(_figures, instance, units)
    try:
        cover = work()
    except Stopped:
        if run.interrupted:
            raise KeyboardInterrupt from None
        # Out of time before the first real cover. One cycle, in any order, has every shape.
        cover = Cover(np.arange(count), [count], count * heaviest, np.zeros(prices, dtype=np.int64))
    return _answer(instance, cover, units, model, run)


def _answer(instance: Instance, cover: Cover, units: Units, model: str, run: Run) -> Answer:
    """The weight is measured anew, from the user's own data."""
    order = instance.ends.opened(cover.order, instance.count) if instance.ends else cover.order
    cycles = np.split(order, np.cumsum(cover.lengths[:-1], dtype=np.int64))
    weight = _weigh(instance, order, cycles, run)
    bound = None if units.is_barred(cover.bound) else instance.bound(units, cover.bound, weight)
    assert weight is None or (bound is not None and weight <= bound)
    prices = [price * units.unit for price in cover.prices.tolist()]
    if isinstance(instance, PolyhedralInstance) and units is instance.units:
        prices = [origin + price for origin, price in zip(instance.origin, prices, strict=True)]
    return Answer(model, order, cycles, weight, bound, prices, cover.ports)


def _weigh(instance: Instance, order: Array, cycles: list[Array], run: Run) -> Fraction | None:
    points = instance.l1_integers if isinstance(instance, PointInstance) else None
    if points is None or instance.count < _MILLIONS:
        return instance.weigh(cycles, run)
    return Fraction(l1_weight(points, order, [*map(len, cycles)], bool(instance.ends), run))


def _figures(instance: Instance, units: Units, weight: int, bound: int) -> tuple[float | None, ...]:
    above, below = instance.bound(units, bound), weight * units.unit
    if units.is_barred(weight):
        return None, instance.shown(above, is_bound=True), None
    return instance.shown(below), instance.shown(above, is_bound=True), relative_gap(below, above)
