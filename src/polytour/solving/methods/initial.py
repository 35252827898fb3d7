"""The user's own cover, which the answer can then only improve on."""

from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.problem.constraints.disjoint import fault_of_tours
from polytour.problem.cover import Cover
from polytour.problem.result import Result
from polytour.problem.shape import Layout
from polytour.reductions.arranging import in_listed_order
from polytour.reductions.trips import first_barred
from polytour.runtime.array_types import Array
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
        routes = _routes(_cycles(self.state.effort.initial), layout)
        _check_visits(routes, layout)
        cover = self._in_right_direction(Cover.of([layout.cities_of(each) for each in routes]))
        fault = instance.fault(cover)
        if instance.tours > 1:
            fault = fault_of_tours(cover, layout, instance.symmetric)
        if fault is not None:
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


def _cycles(given: Any) -> list[Array]:
    if isinstance(given, Result):
        given = given.cycles
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(_EXPECTED)
    parts: Any = given if isinstance(given, np.ndarray) else list(given)
    is_one_order = not (len(parts) and np.iterable(parts[0]))
    if is_one_order:
        parts = [parts]
    try:
        cycles = [np.array(part) for part in parts]
    except ValueError:
        raise InputError(_EXPECTED) from None
    cycles = [cycle for cycle in cycles if cycle.size]
    if not cycles or any(cycle.ndim != 1 or cycle.dtype.kind not in "iu" for cycle in cycles):
        raise InputError(_EXPECTED)
    return [cycle.astype(np.int64) for cycle in cycles]


def _routes(cycles: list[Array], layout: Layout) -> list[Array]:
    """Other solvers list the depot in their routes, or a tour's first city again at its end."""
    depot = layout.depot_row
    routes = []
    for cycle in cycles:
        if len(cycle) > 1 and cycle[0] == cycle[-1] and layout.ends is None:
            cycle = cycle[:-1]
        if depot is None:
            routes.append(cycle)
            continue
        from_depot = np.roll(cycle, -int(np.argmax(cycle == depot)))
        for part in np.split(from_depot, np.flatnonzero(from_depot == depot)):
            routes.append(part[part != depot])
    return [route for route in routes if len(route)]


def _check_visits(routes: list[Array], layout: Layout) -> None:
    """Each row but the depot is visited once, or once in each of several tours."""
    covers = routes
    if layout.tours == 1:
        covers = [np.concatenate([*routes, np.empty(0, dtype=np.int64)])]
    for visited in covers:
        outside = visited[(visited < 0) | (visited >= layout.rows)]
        if len(outside):
            raise InputError(
                f"initial: visits {{}}, but the rows are 0 to {layout.rows - 1}", rows=outside[:1]
            )
        visits = np.bincount(visited, minlength=layout.rows)
        if layout.depot_row is not None:
            visits[layout.depot_row] = 1
        if visits.max() > 1:
            raise InputError("initial: visits {} more than once", rows=[int(visits.argmax())])
        if visits.min() < 1:
            raise InputError("initial: never visits {}", rows=[int(visits.argmin())])
