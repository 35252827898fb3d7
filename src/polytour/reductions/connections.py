"""Quick reasons why barred arcs leave no cover, which can name the city at fault."""

from collections.abc import Callable

import numpy as np

from polytour.errors import NoCover
from polytour.reductions.instance import Instance
from polytour.reductions.matrices import MatrixInstance
from polytour.reductions.routes import Routes
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks

_MAX_LISTED_ARCS = 5_000_000  # of a dense matrix. With more, no city is likely to be cut off.


def check_connections(instance: Instance) -> None:
    """Raises NoCover if a city has no way in or out, or the cities fall into too many parts."""
    matrix = instance.inner if isinstance(instance, Routes) else instance
    if not (isinstance(matrix, MatrixInstance) and matrix.has_barred and matrix.count > 1):
        return
    arcs = matrix.stored_arcs() or _finite_arcs(matrix)
    if arcs is None:
        return
    from scipy.sparse import csgraph, csr_array

    what = "path" if instance.ends else "cover" if instance.tours == 1 else "set of tours"

    def name(row: int) -> str:
        return f"row {row}" if matrix.labels is None else repr(matrix.labels[row])

    def refuse(reason: str) -> None:
        raise NoCover(f"cities: no {what} exists: {reason}")

    _check_degrees(instance, matrix.count, arcs, name, refuse)
    graph = csr_array(
        (np.ones(len(arcs[0]), dtype=bool), np.array(arcs, dtype=np.int32)), (matrix.count,) * 2
    )
    parts, part_of = csgraph.connected_components(
        graph, connection="weak" if instance.ends else "strong"
    )
    if parts > instance.shape.max_cycles:
        other = name(int(np.argmax(part_of != part_of[0])))
        refuse(
            f"the cities fall into {parts:,} parts, "
            f"and no {'path' if instance.ends else 'cycle'} can visit both {name(0)} and {other}"
        )


def _check_degrees(
    instance: Instance,
    count: int,
    arcs: tuple[Array, Array],
    name: Callable[[int], str],
    refuse: Callable[[str], None],
) -> None:
    ends = instance.ends
    for cities, word, own_end in (
        (arcs[0], "out of", ends and ends.end),
        (arcs[1], "into", ends and ends.start),
    ):
        lacking = np.flatnonzero(np.bincount(cities, minlength=count) == 0)
        if ends:  # the end of a path needs no arc on that side
            lacking = lacking[1:] if own_end is None else lacking[lacking != own_end]
        if len(lacking):
            refuse(f"there is no way {word} {name(int(lacking[0]))}")


def _finite_arcs(matrix: MatrixInstance) -> tuple[Array, Array] | None:
    found, size = [], 0
    for part in chunks(matrix.count, matrix.count):
        is_arc = np.isfinite(matrix.weights[part])
        if not matrix.uses_diagonal:
            np.fill_diagonal(is_arc[:, part], False)
        found.append(np.flatnonzero(is_arc) + part.start * matrix.count)
        if (size := size + len(found[-1])) > _MAX_LISTED_ARCS:
            return None
    tails, heads = np.divmod(np.concatenate(found), matrix.count)
    return tails, heads
