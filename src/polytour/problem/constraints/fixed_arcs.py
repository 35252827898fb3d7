"""Arcs that every cover must use, either way round if the weights are symmetric."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from polytour.errors import Infeasible, InputError
from polytour.problem.arrays import distinct, heads_along
from polytour.problem.constraints.base import (
    Chains,
    Constraint,
    Demand,
    Fault,
    Rule,
    Setting,
    StoredKey,
)
from polytour.problem.constraints.chains import BY_FIXED_ARCS, chains_of
from polytour.problem.cover import Arcs, Cover
from polytour.problem.shape import Ends, Layout
from polytour.runtime.array_types import Array

NO_ARCS = np.empty((0, 2), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class FixedArcs(Constraint):
    fixed: Any = None  # pairs of rows; once checked, a read-only (f, 2) array or None

    stored = (StoredKey("fixed", "fixed", (list, None)),)

    @property
    def depends_on_symmetry(self) -> bool:
        return True

    def checked(self, layout: Layout) -> Self:
        arcs = checked_arcs(self.fixed, layout.rows)
        if not len(arcs):
            return type(self)()
        arcs.flags.writeable = False
        return type(self)(arcs)

    def rule(self, setting: Setting) -> Rule:
        return FixedArcRule(self.fixed, setting)

    @property
    def format(self) -> int:
        return 3


class FixedArcRule(Rule):
    demands = Demand.FIXED_ARCS

    def __init__(self, rows: Array, setting: Setting) -> None:
        layout = setting.layout
        self._layout = layout
        rows = distinct_arcs(rows, setting.symmetric)
        if layout.route_ends is not None:
            rows = _away_from_start(rows, setting.symmetric, layout.route_ends)
        self._chains = chains_of(rows, setting.symmetric, layout)

        # (f, 2) distinct arcs, in which the city after the stops is the depot.
        are_all_edges = setting.symmetric and layout.route_ends is None
        self.arcs = distinct_arcs(layout.cities_of(rows), are_all_edges)
        self.is_either_way = np.full(len(self.arcs), setting.symmetric)
        if layout.route_ends is not None:
            self.is_either_way &= (self.arcs < layout.stops).all(axis=1)
        barred = self.arcs[setting.is_barred(*self.arcs.T)]
        if len(barred):
            ends = layout.rows_of_arc(*barred[0])
            raise Infeasible(
                "fixed: the arc from {} to {} is barred", rows=ends, reason=BY_FIXED_ARCS
            )

    def fault(self, cover: Cover) -> Fault | None:
        missing = self.arcs[~self._are_used(cover)]
        if not len(missing):
            return None
        return Fault("lacks the fixed arc from {} to {}", self._layout.rows_of_arc(*missing[0]))

    def chains(self) -> Chains:
        return self._chains

    def along_chains(self) -> Array:
        """The same arcs, where each edge between stops is turned the way that its chain runs."""
        cities = self._chains.cities
        place = np.zeros(self._layout.stops + 1, dtype=np.int64)
        place[cities] = np.arange(len(cities))
        tails, heads = self.arcs.T
        is_backwards = (place[tails] > place[heads]) & (self.arcs < self._layout.stops).all(axis=1)
        return np.where((is_backwards & self.is_either_way)[:, None], self.arcs[:, ::-1], self.arcs)

    def _are_used(self, cover: Cover) -> Array:
        """A path counts as a route from a depot that is not there."""
        depot = self._layout.stops
        following = np.full(depot + 1, -1)
        following[cover.order] = heads_along(cover.order, cover.lengths)
        follows_depot = np.zeros(depot + 1, dtype=bool)
        if self._layout.ends or self._layout.has_depot:
            stops = np.cumsum(cover.lengths)
            following[cover.order[stops - 1]] = depot
            follows_depot[cover.order[stops - cover.lengths]] = True

        def are_used(tails: Array, heads: Array) -> Array:
            return np.where(tails == depot, follows_depot[heads], following[tails] == heads)

        tails, heads = self.arcs.T
        if self.is_either_way.any():
            return are_used(tails, heads) | (are_used(heads, tails) & self.is_either_way)
        return are_used(tails, heads)


def _away_from_start(rows: Array, symmetric: bool, ends: Ends) -> Array:
    """An edge at the start or at the end of the routes can only be used one way."""
    if symmetric:
        is_backwards = (rows[:, 1] == ends.start) | (rows[:, 0] == ends.end)
        rows = np.where(is_backwards[:, None], rows[:, ::-1], rows)
    tails, heads = rows.T
    troubles = {
        "leads into the start": heads == ends.start,
        "leads out of the end": tails == ends.end,
        "leaves no room for a stop": (tails == ends.start) & (heads == ends.end),
    }
    for trouble, is_at_fault in troubles.items():
        if is_at_fault.any():
            raise Infeasible(
                f"fixed: the arc from {{}} to {{}} {trouble}",
                rows=rows[is_at_fault][0],
                reason=BY_FIXED_ARCS,
            )
    return rows


def checked_arcs(given: Any, rows: int, name: str = "fixed") -> Array:
    """The user's pairs of rows, as a new (f, 2) array."""
    if given is None:
        return NO_ARCS
    expected = f"{name}: expected pairs of rows, as in [(0, 3), (3, 1)]"
    try:
        arcs = np.asarray(given if hasattr(given, "shape") else list(given))
    except (TypeError, ValueError):
        raise InputError(expected) from None
    if arcs.ndim and not len(arcs):
        return NO_ARCS
    if arcs.ndim != 2 or arcs.shape[1] != 2 or arcs.dtype.kind not in "iu":
        raise InputError(expected)
    outside = arcs[(arcs < 0) | (arcs >= rows)]
    if len(outside):
        raise InputError(f"{name}: names {{}}, but the rows are 0 to {rows - 1}", rows=outside[:1])
    return arcs.astype(np.int64)


def distinct_arcs(arcs: Array, symmetric: bool) -> Array:
    """In ascending order. With symmetric weights an arc and its reverse are the same edge."""
    if not len(arcs):
        return arcs
    count = int(arcs.max()) + 1
    ids = distinct(Arcs.of(arcs).ids(count, symmetric))
    return np.column_stack(Arcs.from_ids(ids, count))
