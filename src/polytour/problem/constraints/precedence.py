"""Stops that must be visited before others, on one route or path."""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any, Self

import numpy as np

from polytour.errors import Infeasible, InputError
from polytour.problem.constraints import amounts
from polytour.problem.constraints.base import Demand, Fault, RouteConstraint, Rule, Setting
from polytour.problem.constraints.fixed_arcs import checked_arcs, distinct_arcs
from polytour.problem.cover import Cover
from polytour.problem.limits import MAX_ORDERED_STOPS, check_stops
from polytour.problem.naming import pairs_in_rows
from polytour.problem.resources import Resources
from polytour.problem.shape import Layout
from polytour.runtime.array_types import Array

_MAX_NAMED = 12  # stops of a circle


@dataclass(frozen=True, eq=False)
class Precedence(RouteConstraint):
    """In each pair (a, b) of rows or labels, a is visited before b, though not always just before.

    It is for a path, or for one route from a depot.

    >>> import polytour
    >>> rules = [Precedence([(0, 1), (1, 2)])]
    >>> polytour.solve_path([5, 6, 7], "l1", shortest=True, constraints=rules).named
    [[0, 1, 2]]
    """

    pairs: Any

    orders_stops = True

    def in_rows(self, labels: Sequence[Any] | None) -> Self:
        return type(self)(pairs_in_rows(self.pairs, labels, "pairs"))

    def checked(self, layout: Layout) -> Self:
        if layout.ends is None and not layout.has_depot:
            raise InputError(
                "constraints: a Precedence needs a depot or a path, as a cycle has no beginning"
            )
        if layout.lengths.most > 1:
            raise InputError(
                "constraints: a Precedence across several routes is not supported; "
                "it is for one route or path, so leave out max_cycles and cycles"
            )
        pairs = distinct_arcs(checked_arcs(self.pairs, layout.rows, "pairs"), symmetric=False)
        if layout.is_round_trip and layout.depot_row in pairs[:, 1]:
            raise InputError(
                "pairs: puts a stop before the depot, {}, at which the route both starts and "
                "ends; leave that pair out",
                rows=layout.depot_rows,
            )
        return type(self)(amounts.read_only(pairs.copy()))

    def rule(self, setting: Setting) -> Rule:
        layout = setting.layout.as_route()
        check_stops(layout.stops, MAX_ORDERED_STOPS, "a Precedence")
        _check_ends(self.pairs, layout)
        _check_circles(self.pairs)
        pairs = layout.cities_of(self.pairs)
        between_stops = pairs[(pairs < layout.stops).all(axis=1)]
        return _OrderRule(between_stops, layout) if len(between_stops) else Rule()

    def record(self) -> dict[str, Any]:
        return {"pairs": np.asarray(self.pairs).tolist()}


class _OrderRule(Rule):
    demands = Demand.PRECEDENCES

    def __init__(self, before: Array, layout: Layout) -> None:
        self._before = before
        self._layout = layout

    def fault(self, cover: Cover) -> Fault | None:
        place = np.empty(len(cover.order), dtype=np.int64)
        place[cover.order] = np.arange(len(cover.order))
        earlier, later = self._before.T
        broken = self._before[place[earlier] > place[later]]
        if not len(broken):
            return None
        rows = self._layout.rows_of(broken[0]).tolist()
        return Fault("visits {} after {}, against a precedence", rows)

    def added_to(self, resources: Resources) -> Resources:
        return resources._replace(before=self._before)


def _check_ends(pairs: Array, layout: Layout) -> None:
    ends = layout.route_ends
    if ends is None:
        return
    kind = "path" if layout.is_path else "route"
    against_start = pairs[pairs[:, 1] == ends.start]
    if len(against_start):
        raise Infeasible(
            f"constraints: {{}} must come before {{}}, but the {kind} starts there",
            rows=against_start[0],
            reason=_reason(against_start[0].tolist()),
        )
    against_end = pairs[pairs[:, 0] == ends.end]
    if len(against_end):
        raise Infeasible(
            f"constraints: {{}} must come after {{}}, but the {kind} ends there",
            rows=against_end[0, ::-1],
            reason=_reason(against_end[0].tolist()),
        )


def _check_circles(pairs: Array) -> None:
    """The pairs ascend, so each row's later ones stand together."""
    earlier, starts = np.unique(pairs[:, 0], return_index=True)
    later = [part.tolist() for part in np.split(pairs[:, 1], starts[1:])]
    try:
        TopologicalSorter(dict(zip(earlier.tolist(), later, strict=False))).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]  # it ends with its first row again
    else:
        return
    named = circle[:_MAX_NAMED]
    text = " before ".join(["{}"] * len(named))
    if len(circle) > len(named):
        text += f", and so on through {len(circle) - 1:,} stops"
    raise Infeasible(
        f"constraints: the precedences run in a circle: {text}",
        rows=named,
        reason=_reason(circle[:-1]),
    )


def _reason(circle: list[int]) -> dict[str, Any]:
    """A start comes before every other row, and an end after, so those close a circle too."""
    return {"reason": "circle", "circle": list(dict.fromkeys(circle))}
