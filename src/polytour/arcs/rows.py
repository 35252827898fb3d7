"""The rows of the arc model.

Column `n * tail + head` is an arc, or with symmetric weights an edge, which a cycle of two uses
twice. Column `n * n + city` is a root: a cycle that misses city 0 has one at its first city.
"""

import numpy as np
from scipy import sparse

from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array
from polytour.search.rows import INFINITY, RowKey, Rows, compressed
from polytour.search.separators.halvings import sides_of

DEGREES = ("degree", "leaves", "enters")


def write(keys: list[RowKey], ids: Array, count: int, shape: CycleLimits) -> Rows:
    rows = [_halvings(key, ids, count, shape) for key in keys if key.kind == "halvings"]
    if plain := [key for key in keys if key.kind != "halvings"]:
        rows.insert(0, _counting(plain, ids, count, shape))
    return rows[0] if len(rows) == 1 else Rows.stacked(rows)


def _counting(keys: list[RowKey], ids: Array, count: int, shape: CycleLimits) -> Rows:
    """Each of these rows picks some tails, heads and roots, and a product counts a column's.

    A degree takes that count, and a set half of it: 1 for an arc with both ends inside. Both are
    negated, so that adding up degrees and halving them leaves the arcs inside a set.
    """
    picks, lower, upper = zip(*(_definition(key, count, shape) for key in keys), strict=True)
    picked, start = np.concatenate(picks), np.cumsum([0, *map(len, picks)])
    by_row = sparse.csr_array((np.ones_like(picked), picked, start), (len(keys), 3 * count))

    tails, heads = np.divmod(ids, count)
    is_root = tails == count
    ends = np.where(is_root, 2 * count + heads, [tails, count + heads]).T.ravel()
    signs, pairs = np.repeat(np.where(is_root, -1, 1), 2), 2 * np.arange(len(ids) + 1)
    by_column = sparse.csc_array((signs, ends, pairs), (3 * count, len(ids)))

    matrix = by_row @ by_column.tocsr()
    is_set = np.repeat([key.kind not in DEGREES for key in keys], np.diff(matrix.indptr))
    matrix.data = -(matrix.data >> is_set)
    matrix.eliminate_zeros()
    return Rows(keys, matrix, np.array(lower), np.array(upper))


def _definition(key: RowKey, count: int, shape: CycleLimits) -> tuple[Array, int, int]:
    """What a row picks, and its limits."""
    cities = key.sets[0] if key.packed else np.arange(count)
    both_ends = np.append(cities, count + cities)
    match key.kind:
        case "degree":
            return both_ends, -2, -2
        case "leaves":
            return cities, -1, -1
        case "enters":
            return count + cities, -1, -1
        case "roots":
            return 2 * count + cities, shape.max_cycles - 1, shape.max_cycles - 1
        case "small":  # too few for a cycle of their own
            return both_ends, 1 - len(cities), INFINITY
        case "rooted":  # if it is whole cycles, the side that misses city 0 begins with a root
            first = cities[0] or np.setdiff1d(np.arange(len(cities) + 1), cities)[0]
            return np.append(both_ends, 2 * count + first), 1 - len(cities), INFINITY
    return both_ends, -INFINITY, INFINITY  # only there to branch on


def _halvings(key: RowKey, ids: Array, count: int, shape: CycleLimits) -> Rows:
    """With an even n, a set S that not every arc crosses holds at least |S| - n/2 + 1 arcs."""
    sides = sides_of(key, count + 1)  # a root's tail is in no set
    by_city, (tails, heads) = np.packbits(sides.T, axis=1), np.divmod(ids, count)
    inside = np.bitwise_count(by_city[tails] & by_city[heads]).sum(axis=1)
    least = int(sides.sum()) + len(sides) * (1 - count // 2) - 2 ** (shape.max_cycles - 1)
    return Rows([key], compressed(inside[None]), np.array([least]), np.array([INFINITY]))
