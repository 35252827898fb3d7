"""Which model solves an instance."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

import numpy as np

from polytour.errors import InputError
from polytour.model.answer import Answer, answer_of
from polytour.model.grid import Grid
from polytour.model.instances.base import Instance
from polytour.model.instances.polyhedral import PolyhedralInstance
from polytour.model.result import is_closed, relative_gap
from polytour.model.shape import Cover
from polytour.model.units import Units
from polytour.runtime.run import Run, Stopped
from polytour.search.record import WorthFinding

# For the Euclidean plane, where the polygon has already given an answer and no gap was asked for.
_PLANE_CITIES, _PLANE_CITIES_IF_TIMED, _PLANE_STEPS = 500, 5000, 200_000_000


@dataclass(frozen=True)
class Effort:
    method: str = "auto"
    gap: float | None = None

    def __post_init__(self) -> None:
        if self.method not in ("auto", "enumerate"):
            raise InputError(f"method: expected 'auto' or 'enumerate', got {self.method!r}")
        is_number = isinstance(self.gap, Real) and not isinstance(self.gap, bool)
        if self.gap is not None and not (is_number and 0 <= self.gap < 1):
            raise InputError(f"gap: expected a fraction from 0 to below 1, got {self.gap!r}")


def best_answer(instance: Instance, effort: Effort, run: Run) -> Answer:
    gap = float(effort.gap or 0)
    if effort.method == "enumerate":
        return _by_enumeration(instance, run)
    if not isinstance(instance, PolyhedralInstance):
        return _by_arcs(instance, gap, run)
    if instance.is_approximate:
        return _in_the_plane(instance, effort.gap, run)
    if not _suits_arcs(instance):
        return _by_tunnels(instance, gap, run)
    return _continued_by_arcs(instance, _by_tunnels(instance, None, run), gap, run)


def _suits_arcs(instance: PolyhedralInstance) -> bool:
    return False


def _in_the_plane(instance: PolyhedralInstance, gap: float | None, run: Run) -> Answer:
    first = _by_tunnels(instance, None, run)
    if gap is None:
        is_timed = run.deadline < math.inf
        if instance.count > (_PLANE_CITIES_IF_TIMED if is_timed else _PLANE_CITIES):
            return first
        run.last_step = math.inf if is_timed else run.steps + _PLANE_STEPS
    return _continued_by_arcs(instance, first, float(gap or 0), run)


def _continued_by_arcs(instance: Instance, first: Answer, gap: float, run: Run) -> Answer:
    """The better cover and the better bound of the two. The prices stay the tunnels'."""
    if first.bound is None or first.gap <= gap or run.is_over:
        return first
    if first.weight is not None and is_closed(first.weight, first.bound, bool(instance.scale)):
        return first
    try:
        second = _by_arcs(instance, gap, run)
    except KeyboardInterrupt:
        if run.interrupted:
            return first
        raise
    is_better = first.weight is None or (
        second.weight is not None and second.weight >= first.weight
    )
    best = second if is_better else first
    bound = None if second.bound is None else min(first.bound, second.bound)
    if bound is not None and best.weight is not None:
        bound = max(bound, best.weight)  # two sums of floats may differ in their last digit
    return replace(best, model="arcs", bound=bound, prices=first.prices, ports=first.ports)


def _by_tunnels(instance: PolyhedralInstance, gap: float | None, run: Run) -> Answer:
    """Without a gap there is no search, only a first cover."""
    from polytour.runtime.jit import announced

    with announced(run):
        from polytour.tunnels.cover import best_cover

    worth_finding = None if gap is None else _worth_finding(instance.units, gap)
    work = partial(best_cover, instance.tables, instance.shape, worth_finding, run)
    return _attempt(work, instance, None, "tunnels", run)


def _by_arcs(instance: Instance, gap: float, run: Run) -> Answer:
    from polytour.runtime.jit import announced

    grid = Grid(instance)
    with announced(run):
        from polytour.arcs.cover import best_cover

    work = partial(best_cover, grid, _worth_finding(grid.units, gap), run)
    return _attempt(work, instance, grid, "arcs", run)


def _by_enumeration(instance: Instance, run: Run) -> Answer:
    from polytour.runtime.jit import announced

    if not isinstance(instance, PolyhedralInstance) or instance.is_approximate:
        raise InputError(
            "method: 'enumerate' needs a polyhedral metric and a longest cover, or hubs"
        )
    with announced(run):
        from polytour.enumeration.algorithm import enumerate_cover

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
    return answer_of(instance, cover, units, model, run)


def _figures(instance: Instance, units: Units, weight: int, bound: int) -> tuple[float | None, ...]:
    above, below = instance.bound(units, bound), weight * units.unit
    if units.is_barred(weight):
        return None, instance.shown(above, is_bound=True), None
    return instance.shown(below), instance.shown(above, is_bound=True), relative_gap(below, above)
