"""The rows of the arc model. docs/certificates.md gives the argument for each kind.

With x(S) for the sum of the arcs within a set S, and c for the most cycles:

    "leaves", "enters"    the arcs out of a city, or into it, are as many as its visits
    "degree"              the edges at a city are twice as many as its visits
    "roots"               the roots sum to c - 1
    "small"               x(S) <= |S| - 1, if S is too small for a cycle of its own
    "rooted"              x(S) <= |S| - 1 + the root of the first city that S parts from city 0
    "halvings"            see `_halving_row`
    "dominoes"            the domino-parity cuts of a single tour
    "inside", "arc"       x(S) and a single arc, which have no limits and are only branched on

The rows of any further constraint are written by its handler.
"""

from itertools import groupby

import numpy as np

from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.handler import Handler
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.search.rows import INFINITY, RowKey, Rows, compressed, members_of
from polytour.search.separators.dominoes import domino_rows
from polytour.search.separators.halvings import sides_of

DEGREE_KINDS = ("degree", "leaves", "enters")
SUBTOUR_KINDS = ("small", "rooted")
_CHECKED_KINDS = (*DEGREE_KINDS, *SUBTOUR_KINDS, "roots", "halvings", "dominoes")


class ArcRowWriter:
    """Writes out rows of every kind, those of the handlers included."""

    def __init__(self, arcs: ArcWeights, handlers: list[Handler]) -> None:
        self._arcs = arcs
        self._handler_of = {kind: handler for handler in handlers for kind in handler.kinds}
        self.checked_kinds = (*_CHECKED_KINDS, *self._handler_of)

    def write(self, keys: list[RowKey], ids: Array) -> Rows:
        """These rows, in this order, on these columns."""
        columns = ArcColumns(ids, self._arcs.count)
        parts = []
        for kind, group in groupby(keys, lambda key: key.kind):
            parts.append(self._of_one_kind(kind, list(group), columns))
        return Rows.stacked(parts)

    def _of_one_kind(self, kind: str, keys: list[RowKey], columns: ArcColumns) -> Rows:
        if kind in DEGREE_KINDS:
            return self._degree_rows(kind, keys, columns)
        if kind in SUBTOUR_KINDS:
            return _subtour_rows(kind, keys, columns)
        if kind == "roots":
            return self._roots_row(keys, columns)
        if kind == "halvings":
            return Rows.stacked([self._halving_row(key, columns) for key in keys])
        if kind == "dominoes":
            return domino_rows(keys, columns.tails, columns.heads, columns.count)
        if kind in ("inside", "arc"):
            return _branching_rows(kind, keys, columns)
        return self._handler_of[kind].rows(keys, columns)

    def _degree_rows(self, kind: str, keys: list[RowKey], columns: ArcColumns) -> Rows:
        arcs = self._arcs
        cities, _ = members_of(keys)
        depot_visits = arcs.visits - arcs.count + 1
        visits = np.where(cities == arcs.depot, depot_visits, 1)
        degrees = 2 * visits if kind == "degree" else visits
        matrix = columns.minus_degrees(keys, at_tails=kind != "enters", at_heads=kind != "leaves")
        return Rows(keys, matrix, lower=-degrees, upper=-degrees)

    def _roots_row(self, keys: list[RowKey], columns: ArcColumns) -> Rows:
        is_root = columns.tails == columns.count
        further_cycles = np.array([self._arcs.shape.max_cycles - 1])
        return Rows(keys, compressed(is_root[None]), lower=further_cycles, upper=further_cycles)

    def _halving_row(self, key: RowKey, columns: ArcColumns) -> Rows:
        """With an even n, a set S that not every arc crosses holds at least |S| - n/2 + 1 arcs.

        The row adds that up over the key's sets, and allows for those that every arc may cross.
        """
        count = columns.count
        sides = sides_of(key, count + 1)  # a root's tail is in no set
        sets_of_city = np.packbits(sides.T, axis=1)
        sets_of_arc = sets_of_city[columns.tails] & sets_of_city[columns.heads]
        factors = np.bitwise_count(sets_of_arc).sum(axis=1)

        if_none_is_crossed = int(sides.sum()) + len(sides) * (1 - count // 2)
        most_crossed = 2 ** (self._arcs.shape.max_cycles - 1)
        lower = np.array([if_none_is_crossed - most_crossed])
        return Rows([key], compressed(factors[None]), lower, upper=np.array([INFINITY]))


def _subtour_rows(kind: str, keys: list[RowKey], columns: ArcColumns) -> Rows:
    roots = None
    if kind == "rooted":  # if a set is whole cycles, the side that misses city 0 begins with a root
        roots = np.array([_first_across(key.sets[0]) for key in keys])
    _, sizes = members_of(keys)
    matrix = columns.minus_inside(keys, roots)
    return Rows(keys, matrix, lower=1 - sizes, upper=np.full(len(keys), INFINITY))


def _first_across(cities: Array) -> int:
    """The first city that the border of a sorted set parts from city 0."""
    if cities[0] != 0:
        return int(cities[0])
    return int(np.count_nonzero(cities == np.arange(len(cities))))  # the first that it lacks


def _branching_rows(kind: str, keys: list[RowKey], columns: ArcColumns) -> Rows:
    if kind == "inside":
        matrix = columns.minus_inside(keys)
    else:
        matrix = columns.single_arcs(keys, both_ways=False)
    no_limit = np.full(len(keys), INFINITY)
    return Rows(keys, matrix, lower=-no_limit, upper=no_limit)
