"""The rows of the arc model. docs/certificates.md gives the argument for each kind.

Column `n * tail + head` is an arc, or with symmetric weights an edge, which a cycle of two uses
twice. Column `n * n + city` is a root: a cycle that misses city 0 has one at its first city.
"""

from itertools import groupby

import numpy as np
from scipy import sparse

from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array, Ints
from polytour.runtime.jit import compiled
from polytour.search.rows import INFINITY, RowKey, Rows, compressed, members_of
from polytour.search.separators.dominoes import domino_rows
from polytour.search.separators.halvings import sides_of

DEGREES = ("degree", "leaves", "enters")


def write(keys: list[RowKey], ids: Array, arcs: ArcWeights) -> Rows:
    parts, (tails, heads) = [], np.divmod(ids, arcs.count)
    for kind, group in groupby(keys, lambda key: key.kind):
        same = [*group]
        if kind == "halvings":
            parts += [_halvings(key, ids, arcs) for key in same]
        elif kind == "dominoes":
            parts.append(domino_rows(same, tails, heads, arcs.count))
        elif kind == "roots":
            spare = np.array([arcs.shape.max_cycles - 1])
            parts.append(Rows(same, compressed((tails == arcs.count)[None]), spare, spare))
        elif kind in ("fixed", "arc"):
            parts.append(_on_arcs(same, ids, arcs))
        else:
            parts.append(_on_sets(same, tails, heads, arcs))
    return Rows.stacked(parts)


def _on_sets(keys: list[RowKey], tails: Array, heads: Array, arcs: ArcWeights) -> Rows:
    """Rows of one kind, which count the arcs' ends at a city, or the arcs within a set.

    Both are negated, so that adding up degrees and halving leaves the arcs within a set.
    """
    kind, (cities, sizes) = keys[0].kind, members_of(keys)
    ways = (kind != "enters", kind != "leaves")
    roots, upper = np.full(len(keys), -1), np.full(len(keys), INFINITY)
    match kind:
        case "degree" | "leaves" | "enters":
            visits = np.where(cities == arcs.depot, arcs.visits - arcs.count + 1, 1)
            lower = upper = -sum(ways) * visits
        case "small":  # subtour elimination, for a set that is too small for a cycle of its own
            lower = 1 - sizes
        case "rooted":  # if the set is whole cycles, the side that misses city 0 begins with a root
            lower, roots = 1 - sizes, np.array([_first_across(key.sets[0]) for key in keys])
        case "capacity":  # each route that the stops need leaves one arc fewer among them
            lower = [*map(arcs.instance.asked.cycles_needed, sizes.tolist())] - sizes
        case _:  # "inside" has no limits, and is only branched on
            lower = -upper
    entries = _count(cities, sizes, roots, kind in DEGREES, *ways, tails, heads, arcs.count)
    return Rows(keys, sparse.csr_array(entries, (len(keys), len(tails))), lower, upper)


def _first_across(cities: Array) -> int:
    """The first city that the border of a sorted set parts from city 0."""
    return int(cities[0] or np.count_nonzero(cities == np.arange(len(cities))))


@compiled
def _count(
    cities: Ints,
    sizes: Ints,
    roots: Ints,
    is_degree: bool,
    has_tails: bool,
    has_heads: bool,
    tails: Ints,
    heads: Ints,
    count: int,
) -> tuple[Ints, Ints, Ints]:
    """The factors, columns and starts of compressed rows, one for each set of the cities."""
    # The ends 2c and 2c + 1 of column c, in a linked list for each city. A root has no tail.
    first, following = np.zeros(count + 1, np.int64), np.empty(2 * len(tails) + 1, np.int64)
    listed, root_column = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    for city in range(count + 1):
        first[city] = root_column[city] = -1
    for column in range(len(tails)):
        if tails[column] == count:
            root_column[heads[column]] = column
            continue
        for side in range(1 - has_tails, 1 + (has_heads and is_degree)):
            city = heads[column] if side else tails[column]
            following[2 * column + side] = first[city]
            first[city] = 2 * column + side
            listed[city] += 1
    room = len(sizes)
    for city in cities:
        room += listed[city]

    factors, columns = np.empty(room, np.int64), np.empty(room, np.int64)
    start, set_of = np.zeros(len(sizes) + 1, np.int64), np.zeros(count, np.int64)
    entry = member = 0
    for row in range(len(sizes)):
        members = cities[member : member + sizes[row]]
        for city in members:
            set_of[city] = row + 1
        for city in members:
            end = first[city]
            while end >= 0:
                column = end >> 1
                if entry > start[row] and columns[entry - 1] == column:  # both ends of a loop
                    factors[entry - 1] -= 1
                elif is_degree or set_of[heads[column]] == row + 1:
                    factors[entry], columns[entry] = -1, column
                    entry += 1
                end = following[end]
        if root_column[roots[row]] >= 0:
            factors[entry], columns[entry] = 1, root_column[roots[row]]
            entry += 1
        start[row + 1], member = entry, member + sizes[row]
    return factors[:entry], columns[:entry], start


def _on_arcs(keys: list[RowKey], ids: Array, arcs: ArcWeights) -> Rows:
    """Rows on one arc each: "fixed" says that it is used, and "arc" is only branched on."""
    is_fixed, (tails, heads) = keys[0].kind == "fixed", np.array([key.sets[0] for key in keys]).T
    wanted, row = tails * arcs.count + heads, np.arange(len(keys))
    if is_fixed and arcs.symmetric:  # a model with a column for each direction has both
        wanted, row = (
            np.append(wanted, (heads * arcs.count + tails)[tails != heads]),
            np.append(row, row[tails != heads]),
        )
    by_id = np.argsort(ids)
    column = by_id[np.searchsorted(ids, wanted, sorter=by_id) % len(ids)]
    is_there = ids[column] == wanted
    entries = np.ones(is_there.sum(), dtype=np.int64), (row[is_there], column[is_there])
    lower, upper = np.full(len(keys), 1 if is_fixed else -INFINITY), np.full(len(keys), INFINITY)
    return Rows(keys, sparse.csr_array(entries, (len(keys), len(ids))), lower, upper)


def _halvings(key: RowKey, ids: Array, arcs: ArcWeights) -> Rows:
    """With an even n, a set S that not every arc crosses holds at least |S| - n/2 + 1 arcs."""
    count = arcs.count
    sides = sides_of(key, count + 1)  # a root's tail is in no set
    by_city, (tails, heads) = np.packbits(sides.T, axis=1), np.divmod(ids, count)
    inside = np.bitwise_count(by_city[tails] & by_city[heads]).sum(axis=1)
    least = int(sides.sum()) + len(sides) * (1 - count // 2) - 2 ** (arcs.shape.max_cycles - 1)
    return Rows([key], compressed(inside[None]), np.array([least]), np.array([INFINITY]))
