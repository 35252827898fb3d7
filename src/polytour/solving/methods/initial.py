"""The user's own cover, which the answer can then only improve on."""

from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import distinct
from polytour.problem.constraints.base import Demand
from polytour.problem.constraints.disjoint import fault_of_tours
from polytour.problem.cover import Cover
from polytour.problem.result import Result
from polytour.problem.shape import Layout
from polytour.reductions.arranging import in_listed_order
from polytour.reductions.trips import first_barred
from polytour.runtime.run import current
from polytour.solving.method import ANY_DEMAND, Method, Product

_EXPECTED = "initial: expected a result, an order of rows, or a list of cycles"


class BarredInitial(InputError):
    cover: Cover

    @staticmethod
    def at(rows: list[int], cover: Cover) -> "BarredInitial":
        error = BarredInitial("initial: takes a barred arc, from {} to {}", rows=rows)
        error.cover = cover
        return error


class Initial(Method):
    name = "initial"
    credit = "initial"
    supports = ANY_DEMAND
    provides = Product.COVER

    def advance(self) -> None:
        instance, layout = self.instance, self.instance.layout
        routes = rows_of_initial(self.state.effort.initial, layout)
        cover = self._in_right_direction(Cover(layout.cities_of(routes.order), routes.lengths))
        fault = instance.fault(cover)
        if instance.tours > 1:
            fault = fault_of_tours(cover, layout, instance.symmetric)
        # A barred arc has no travel time, but it may only be a big-M value, which is no error.
        is_barred = Demand.TIMES in instance.demands and bool(first_barred(instance, cover))
        if fault is not None and not is_barred:
            raise fault.error("initial")

        cover = in_listed_order(cover, instance.lengths)
        self.state.offer_cover(cover)
        if self.state.weight is None:
            raise BarredInitial.at(first_barred(instance, cover), cover)
        self.state.initial_weight = self.state.weight

    def _in_right_direction(self, cover: Cover) -> Cover:
        """Under symmetric weights a path may be given from its end."""
        instance = self.instance
        if not (instance.ends and instance.symmetric and instance.fault(cover)):
            return cover
        backwards = Cover(cover.order[::-1].copy(), cover.lengths)
        return cover if instance.fault(backwards) else backwards


def rows_of_initial(given: Any, layout: Layout) -> Cover:
    """Raises InputError unless it visits each stop once."""
    routes = _routes(_cycles(given), layout)
    current().tick()
    _check_visits(routes, layout)
    return routes


def _cycles(given: Any) -> Cover:
    if isinstance(given, Result):
        given = given.cycles
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(_EXPECTED)
    parts: Any = given if isinstance(given, np.ndarray) else list(given)
    is_one_order = not (len(parts) and np.iterable(parts[0]))
    if is_one_order:
        parts = [parts]
    try:
        cycles = [cycle for cycle in map(np.asarray, parts) if cycle.size]
    except ValueError:
        raise InputError(_EXPECTED) from None
    are_flat = {cycle.ndim for cycle in cycles} == {1}
    if not are_flat or any(dtype.kind not in "iu" for dtype in {cycle.dtype for cycle in cycles}):
        raise InputError(_EXPECTED)
    lengths = np.fromiter(map(len, cycles), np.int64, len(cycles))
    return Cover(np.concatenate(cycles, dtype=np.int64, casting="unsafe"), lengths)


def _routes(cycles: Cover, layout: Layout) -> Cover:
    """Other solvers list the depot in their routes, or a tour's first city again at its end."""
    if layout.ends is None:
        order, lengths = cycles
        lasts = lengths.cumsum() - 1
        is_repeated = (lengths > 1) & (order[cycles.starts] == order[lasts])
        cycles = Cover(np.delete(order, lasts[is_repeated]), lengths - is_repeated)
    if not layout.depot_rows:
        return cycles
    order = cycles.from_first(cycles.order == layout.depot_row).order
    is_stop = ~np.isin(order, layout.depot_rows)
    starts = distinct(cycles.starts, np.flatnonzero(~is_stop))
    lengths = np.add.reduceat(is_stop, starts)
    return Cover(order[is_stop], lengths[lengths > 0])


def _check_visits(routes: Cover, layout: Layout) -> None:
    """Each row but the depot is visited once, or once in each of several tours."""
    covers = [routes.order] if layout.tours == 1 else routes.cycles()
    for visited in covers:
        outside = visited[(visited < 0) | (visited >= layout.rows)]
        if len(outside):
            raise InputError(
                f"initial: visits {{}}, but the rows are 0 to {layout.rows - 1}", rows=outside[:1]
            )
        visits = np.bincount(visited, minlength=layout.rows)
        visits[layout.depot_rows] = 1
        if visits.max() > 1:
            raise InputError("initial: visits {} more than once", rows=[int(visits.argmax())])
        if visits.min() < 1:
            raise InputError("initial: never visits {}", rows=[int(visits.argmin())])
