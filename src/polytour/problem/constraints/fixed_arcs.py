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
from polytour.problem.constraints.chains import chains_of
from polytour.problem.cover import Arcs, Cover
from polytour.problem.shape import Layout
from polytour.runtime.array_types import Array

NO_ARCS = np.empty((0, 2), dtype=np.int64)
_EXPECTED = "fixed: expected pairs of rows, as in [(0, 3), (3, 1)]"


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
        self._layout = setting.layout
        self._symmetric = setting.symmetric
        rows = distinct_arcs(rows, setting.symmetric)
        self._chains = chains_of(rows, setting.symmetric, setting.layout)
        # (f, 2) distinct arcs, in which the city after the stops is the depot.
        self.arcs = distinct_arcs(setting.layout.cities_of(rows), setting.symmetric)
        barred = self.arcs[setting.is_barred(*self.arcs.T)]
        if len(barred):
            ends = setting.layout.rows_of(barred[0])
            raise Infeasible("fixed: the arc from {} to {} is barred", rows=ends)

    def fault(self, cover: Cover) -> Fault | None:
        missing = self.arcs[~self._are_used(cover)]
        if not len(missing):
            return None
        return Fault("lacks the fixed arc from {} to {}", self._layout.rows_of(missing[0]).tolist())

    def chains(self) -> Chains:
        return self._chains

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
        if self._symmetric:
            return are_used(tails, heads) | are_used(heads, tails)
        return are_used(tails, heads)


def checked_arcs(given: Any, rows: int) -> Array:
    """The user's pairs of rows, as a new (f, 2) array."""
    if given is None:
        return NO_ARCS
    try:
        arcs = np.asarray(given if hasattr(given, "shape") else list(given))
    except (TypeError, ValueError):
        raise InputError(_EXPECTED) from None
    if arcs.ndim and not len(arcs):
        return NO_ARCS
    if arcs.ndim != 2 or arcs.shape[1] != 2 or arcs.dtype.kind not in "iu":
        raise InputError(_EXPECTED)
    outside = arcs[(arcs < 0) | (arcs >= rows)]
    if len(outside):
        raise InputError(f"fixed: names {{}}, but the rows are 0 to {rows - 1}", rows=outside[:1])
    return arcs.astype(np.int64)


def distinct_arcs(arcs: Array, symmetric: bool) -> Array:
    """In ascending order. With symmetric weights an arc and its reverse are the same edge."""
    if not len(arcs):
        return arcs
    count = int(arcs.max()) + 1
    ids = distinct(Arcs.of(arcs).ids(count, symmetric))
    return np.column_stack(Arcs.from_ids(ids, count))
