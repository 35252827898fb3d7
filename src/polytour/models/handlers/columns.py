"""The columns of the models on arcs and on routes, and the sums of them that rows are made of.

Column `n * tail + head` is an arc, or with symmetric weights an edge, which a cycle of two uses
twice. Column `n * n + city` is a root: a cycle that misses city 0 has one at its first city.

Degrees and sums over sets are both negated, so that adding up degrees and halving leaves the arcs
within a set.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from polytour.runtime.array_types import Array, Ints
from polytour.runtime.jit import compiled, small_helper
from polytour.search.rows import RowKey, members_of

_NONE = -1  # in place of an end, a column or a city


class ArcColumns:
    """Some of the columns. Each method gives a matrix on them, with a row for each key."""

    def __init__(self, ids: Array, count: int) -> None:
        self.ids = ids
        self.count = count  # of cities, which is also the tail of every root
        self.tails, self.heads = np.divmod(ids, count)

    def minus_degrees(self, keys: list[RowKey], *, at_tails: bool, at_heads: bool) -> Any:
        """Minus the number of tails, of heads or of both that lie at the key's city."""
        counted = _Counted(at_tails=at_tails, at_heads=at_heads, only_inside=False)
        return self._minus_ends(keys, counted, roots=None)

    def minus_inside(self, keys: list[RowKey], roots: Array | None = None) -> Any:
        """Minus the arcs within the key's set, plus the root of its city in `roots`, if given."""
        counted = _Counted(at_tails=True, at_heads=False, only_inside=True)
        return self._minus_ends(keys, counted, roots)

    def single_arcs(self, keys: list[RowKey], *, both_ways: Array | bool) -> Any:
        """The key's arc, and with its `both_ways` the reverse, as far as they are columns."""
        tails, heads = np.array([key.sets[0] for key in keys]).T
        wanted = tails * self.count + heads
        rows = np.arange(len(keys))
        has_reverse = both_ways & (tails != heads)
        reverses = heads * self.count + tails
        wanted = np.append(wanted, reverses[has_reverse])
        rows = np.append(rows, rows[has_reverse])

        by_id = np.argsort(self.ids)
        places = np.searchsorted(self.ids, wanted, sorter=by_id)
        columns = by_id[places % len(self.ids)]  # an id beyond the last has no place
        is_there = self.ids[columns] == wanted
        ones = np.ones(is_there.sum(), dtype=np.int64)
        entries = ones, (rows[is_there], columns[is_there])
        return sparse.csr_array(entries, shape=(len(keys), len(self.ids)))

    def _minus_ends(self, keys: list[RowKey], counted: "_Counted", roots: Array | None) -> Any:
        cities, sizes = members_of(keys)
        if roots is None:
            roots = np.full(len(keys), _NONE)
        entries = _write_rows(cities, sizes, roots, counted, self.tails, self.heads, self.count)
        return sparse.csr_array(entries, shape=(len(keys), len(self.ids)))


class _Counted(NamedTuple):
    """Which ends of arcs count, of those that lie in a row's set."""

    at_tails: bool
    at_heads: bool
    only_inside: bool  # whether the arc's head must lie in the set as well


class _EndLists(NamedTuple):
    """A linked list of ends for each city. Column c has the tail 2c and the head 2c + 1."""

    first: Ints  # by city
    following: Ints  # by end
    length: Ints  # by city
    root_column: Ints  # by city


@compiled
def _write_rows(
    cities: Ints, sizes: Ints, roots: Ints, counted: _Counted, tails: Ints, heads: Ints, count: int
) -> tuple[Ints, Ints, Ints]:
    """The factors, columns and starts of compressed rows, one for each set of the cities."""
    lists = _EndLists(
        first=np.empty(count, np.int64),
        following=np.empty(2 * len(tails), np.int64),
        length=np.zeros(count, np.int64),
        root_column=np.empty(count, np.int64),
    )
    _list_ends(tails, heads, counted, lists)
    most_entries = len(sizes)  # one for each root
    for city in cities:
        most_entries += lists.length[city]

    factors = np.empty(most_entries, np.int64)
    columns = np.empty(most_entries, np.int64)
    start = np.zeros(len(sizes) + 1, np.int64)
    mark = np.zeros(count, np.int64)  # 1 + the latest row whose set holds the city
    entry = 0
    first_member = 0
    for row in range(len(sizes)):
        members = cities[first_member : first_member + sizes[row]]
        first_member += sizes[row]
        for city in members:
            mark[city] = row + 1
        for city in members:
            end = lists.first[city]
            while end != _NONE:
                column = end >> 1
                if entry > start[row] and columns[entry - 1] == column:  # both ends of a loop
                    factors[entry - 1] -= 1
                elif not counted.only_inside or mark[heads[column]] == row + 1:
                    factors[entry] = -1
                    columns[entry] = column
                    entry += 1
                end = lists.following[end]
        if roots[row] != _NONE and lists.root_column[roots[row]] != _NONE:
            factors[entry] = 1
            columns[entry] = lists.root_column[roots[row]]
            entry += 1
        start[row + 1] = entry
    return factors[:entry], columns[:entry], start


@small_helper
def _list_ends(tails: Ints, heads: Ints, counted: _Counted, lists: _EndLists) -> None:
    """List the ends that count. A root has none, and is noted at its city."""
    count = len(lists.first)
    for city in range(count):
        lists.first[city] = _NONE
        lists.root_column[city] = _NONE
    for column in range(len(tails)):
        if tails[column] == count:
            lists.root_column[heads[column]] = column
            continue
        if counted.at_tails:
            _prepend(lists, tails[column], 2 * column)
        if counted.at_heads:
            _prepend(lists, heads[column], 2 * column + 1)


@small_helper
def _prepend(lists: _EndLists, city: int, end: int) -> None:
    lists.following[end] = lists.first[city]
    lists.first[city] = end
    lists.length[city] += 1
