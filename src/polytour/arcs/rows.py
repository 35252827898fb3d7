"""The rows of the arc model. docs/certificates.md gives the argument for each kind.

Column `n * tail + head` is an arc, or with symmetric weights an edge, which a cycle of two uses
twice. Column `n * n + city` is a root: a cycle that misses city 0 has one at its first city.
"""

from itertools import groupby

import numpy as np
from scipy import sparse

from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.search.rows import INFINITY, RowKey, Rows, compressed
from polytour.search.separators.halvings import sides_of

DEGREES = ("degree", "leaves", "enters")
_WRITTEN_ALONE = ("halvings", "fixed", "arc")


def write(keys: list[RowKey], ids: Array, arcs: ArcWeights) -> Rows:
    parts = []
    for is_alone, group in groupby(keys, lambda key: key.kind in _WRITTEN_ALONE):
        if not is_alone:
            parts.append(_counting_ends([*group], ids, arcs))
            continue
        for kind, run_of_keys in groupby(group, lambda key: key.kind):
            same = [*run_of_keys]
            parts += (
                [_halvings(key, ids, arcs) for key in same]
                if kind == "halvings"
                else [_on_arcs(same, ids, arcs)]
            )
    return Rows.stacked(parts)


def _counting_ends(keys: list[RowKey], ids: Array, arcs: ArcWeights) -> Rows:
    """Rows that each pick some tails, heads and roots, and count how many of them a column has.

    A degree takes that count, and a set takes half of it, which is 1 for an arc with both ends
    inside. Both are negated, so that adding up degrees and halving leaves the arcs inside a set.
    """
    count = arcs.count
    picks, lower, upper = zip(*(_definition(key, arcs) for key in keys), strict=True)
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


def _definition(key: RowKey, arcs: ArcWeights) -> tuple[Array, int, int]:
    """What a row picks, and its limits. Tails count from 0, heads from n, and roots from 2n."""
    count, spare_roots = arcs.count, arcs.shape.max_cycles - 1
    cities = key.sets[0] if key.packed else np.arange(count)
    both_ends = np.concatenate([cities, count + cities])
    visits = arcs.visits - count + 1 if cities[0] == arcs.depot else 1
    match key.kind:
        case "degree":
            return both_ends, -2 * visits, -2 * visits
        case "leaves":
            return cities, -visits, -visits
        case "enters":
            return count + cities, -visits, -visits
        case "roots":
            return 2 * count + cities, spare_roots, spare_roots
        case "small":  # subtour elimination, for a set that is too small for a cycle of its own
            return both_ends, 1 - len(cities), INFINITY
        case "rooted":  # if the set is whole cycles, the side that misses city 0 begins with a root
            first = cities[0] or np.setdiff1d(np.arange(len(cities) + 1), cities)[0]
            return np.append(both_ends, 2 * count + first), 1 - len(cities), INFINITY
        case "capacity":  # each route that the stops need leaves one arc fewer among them
            return both_ends, arcs.instance.asked.cycles_needed(len(cities)) - len(cities), INFINITY
    return both_ends, -INFINITY, INFINITY  # "inside" has no limits, and is only branched on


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
