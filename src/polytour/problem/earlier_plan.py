"""The `previous` plan, in today's rows. Stops may have been cancelled or added since."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from polytour.errors import InputError, warn
from polytour.problem import naming
from polytour.problem.cities import labels_of
from polytour.problem.constraints.lengths import Lengths
from polytour.problem.labels import UNKNOWN, are_just_rows, is_integer, labels_at, rows_now
from polytour.problem.problem import Problem
from polytour.problem.result import Result
from polytour.problem.shape import Layout
from polytour.runtime.array_types import Array

_EXPECTED = "previous: expected a result, an order of labels or rows, or a list of routes"


class EarlierPlan(NamedTuple):
    stops: Array  # those that are left, as the solver's cities, route after route
    routes: Array  # for each of them, the number of its route, from 0
    cancelled: int
    # Lengths that the user has listed stay in that order. Balanced ones need not.
    has_listed_lengths: bool


def earlier_plan(given: Any, problem: Problem) -> EarlierPlan:
    """For a problem as the user states it, before it is checked."""
    layout = problem.layout
    routes = _routes_in_rows(given, labels_of(problem.weights), layout.rows)
    routes = _without_depot(routes, layout)
    rows = np.concatenate(routes)
    numbers = np.repeat(np.arange(len(routes)), [len(route) for route in routes])

    is_left = rows < layout.rows
    if not is_left.any():
        raise InputError("previous: has none of these cities among its stops")
    visits = np.bincount(rows[is_left])
    if visits.max() > 1:
        raise InputError("previous: visits {} more than once", rows=[int(visits.argmax())])
    return EarlierPlan(
        stops=layout.cities_of(rows[is_left]),
        routes=numbers[is_left],
        cancelled=len(np.unique(rows[~is_left])),
        has_listed_lengths=problem.get(Lengths).lists_lengths,
    )


def _routes_in_rows(given: Any, labels: Sequence[Any] | None, count: int) -> list[Array]:
    """A stop that is gone has a row past the last."""
    if isinstance(given, Result):
        return _routes_of_result(given, labels, count)
    cycles = naming.cycles_in(given, labels) if naming.is_collection(given) else None
    if not cycles:
        raise InputError(_EXPECTED)
    if labels is None or are_just_rows(labels):
        return [_checked_rows(cycle) for cycle in cycles]

    in_rows = naming.rows_in(cycles, labels, "previous", may_be_gone=True)
    routes = [_checked_rows(cycle) for cycle in in_rows]
    doubt = naming.mistaken_for_row(cycles, labels, "previous")
    if any((route < count).any() for route in routes):
        if doubt is not None:
            warn(doubt)
        return routes
    if doubt is not None:
        raise InputError(doubt)
    first = next((cycle[0] for cycle in cycles if len(cycle)), 0)
    if not is_integer(first):
        raise naming.unknown_label(first, labels, "previous")
    return routes


def _routes_of_result(result: Result, labels: Sequence[Any] | None, count: int) -> list[Array]:
    """Its cities are found by their labels, if it and today's cities both have some."""
    routes = [_checked_rows(cycle) for cycle in result.cycles]
    earlier = result._labels
    if earlier is None or labels is None or result.order.max() >= len(earlier):
        return routes
    rows = rows_now(earlier, labels)
    is_gone = rows == UNKNOWN
    if is_gone.all() and (are_just_rows(earlier) or are_just_rows(labels)):
        return routes
    if is_gone.all():
        (first,) = labels_at(earlier, result.order[:1])
        raise naming.unknown_label(first, labels, "previous")
    rows[is_gone] = count + np.flatnonzero(is_gone)
    return [rows[route] for route in routes]


def _checked_rows(cycle: Any) -> Array:
    try:
        rows = np.asarray(cycle)
    except ValueError:
        raise InputError(_EXPECTED) from None
    if rows.ndim == 1 and not len(rows):  # a van that stayed at home, which keeps its number
        return np.empty(0, dtype=np.int64)
    if rows.dtype.kind == "U":
        raise InputError("previous: has labels, but the cities have none; give rows")
    if rows.ndim != 1 or rows.dtype.kind not in "iu":
        raise InputError(_EXPECTED)
    rows = rows.astype(np.int64, copy=False)
    if rows.min() < 0:
        raise InputError(f"previous: visits row {rows.min()}, but rows count from 0")
    return rows


def _without_depot(routes: list[Array], layout: Layout) -> list[Array]:
    """Routes may list their depot, or their first city again at the end."""
    routes = [_opened(route) for route in routes]
    firsts = [int(route[0]) for route in routes if len(route)]
    if len(firsts) > 1 and len(set(firsts)) == 1:  # their depot, which need not be today's
        routes = [route[1:] for route in routes]

    depot = layout.depot_row
    if depot is None:
        return routes
    if layout.route_ends is not None:
        return _without_ends(routes, layout.depot_rows)
    routes = [_from_depot(route, depot) for route in routes]
    if len(routes) == 1:  # one order, in which each visit to the depot begins a route
        (order,) = routes
        routes = np.split(order, np.flatnonzero(order == depot)[1:])
    return [route[route != depot] for route in routes]


def _without_ends(routes: list[Array], ends: list[int]) -> list[Array]:
    if len(routes) == 1:  # one order, in which the ends part the routes
        (order,) = routes
        is_end = np.isin(order, ends)
        begins_route = np.flatnonzero(is_end[:-1] & ~is_end[1:]) + 1
        routes = [part for part in np.split(order, begins_route) if not np.isin(part, ends).all()]
    return [route[~np.isin(route, ends)] for route in routes] or [np.empty(0, dtype=np.int64)]


def _opened(route: Array) -> Array:
    is_closed = len(route) > 1 and route[0] == route[-1]
    return route[:-1] if is_closed else route


def _from_depot(route: Array, depot: int) -> Array:
    visits = np.flatnonzero(route == depot)
    return np.roll(route, -visits[0]) if len(visits) else route
