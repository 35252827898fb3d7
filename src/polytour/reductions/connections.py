"""Quick reasons why barred arcs leave no cover, which can name the city at fault."""

import numpy as np

from polytour.errors import NoCover, with_names
from polytour.problem.constraints.base import Fault
from polytour.problem.cover import Arcs
from polytour.problem.oracles.matrices import MatrixOracle
from polytour.reductions.depot import OracleWithCopies
from polytour.reductions.instance import Instance
from polytour.runtime.run import chunks

_MAX_LISTED_ARCS = 5_000_000  # of a dense matrix. With more, no city is likely to be cut off.


def check_connections(instance: Instance) -> None:
    """Raises NoCover if a city has no way in or out, or the cities fall into too many parts."""
    oracle = instance.oracle
    matrix = oracle.on_rows if isinstance(oracle, OracleWithCopies) else oracle
    if not (isinstance(matrix, MatrixOracle) and matrix.has_barred and matrix.count > 1):
        return
    arcs = _existing_arcs(matrix)
    if arcs is None:
        return
    fault = _dead_end(instance, matrix.count, arcs) or _split(instance, matrix.count, arcs)
    if fault is None:
        return
    error = NoCover(f"cities: no {instance.layout.noun} exists: {fault.text}", rows=fault.rows)
    labels = matrix.labels
    if labels is None:
        raise error
    raise with_names(error, lambda row: repr(labels[row]))


def _dead_end(instance: Instance, count: int, arcs: Arcs) -> Fault | None:
    ends = instance.ends
    sides = [
        ("out of", arcs.tails, ends.end if ends else None),
        ("into", arcs.heads, ends.start if ends else None),
    ]
    for word, rows, fixed_end in sides:
        lacking = np.flatnonzero(np.bincount(rows, minlength=count) == 0)
        # The end of a path needs no arc on its outer side.
        if fixed_end is not None:
            lacking = lacking[lacking != fixed_end]
        elif ends:
            lacking = lacking[1:]
        if len(lacking):
            return Fault(f"there is no way {word} {{}}", [int(lacking[0])])
    return None


def _split(instance: Instance, count: int, arcs: Arcs) -> Fault | None:
    from scipy.sparse import csgraph, csr_array

    entries = np.ones(len(arcs.tails), dtype=bool)
    graph = csr_array((entries, np.array(arcs, dtype=np.int32)), shape=(count, count))
    parts, part_of = csgraph.connected_components(
        graph, connection="weak" if instance.ends else "strong"
    )
    if parts <= instance.shape.max_cycles:
        return None
    other = int(np.argmax(part_of != part_of[0]))
    kind = "path" if instance.ends else "cycle"
    text = f"the cities fall into {parts:,} parts, and no {kind} can visit both {{}} and {{}}"
    return Fault(text, [0, other])


def _existing_arcs(matrix: MatrixOracle) -> Arcs | None:
    """None if there are too many to list."""
    stored = matrix.stored_arcs()
    if stored is not None:
        return Arcs(*stored)
    ids = []
    listed = 0
    for part in chunks(matrix.count, matrix.count):
        is_arc = np.isfinite(matrix.weights[part])
        if not matrix.uses_diagonal:
            np.fill_diagonal(is_arc[:, part], False)
        ids.append(np.flatnonzero(is_arc) + part.start * matrix.count)
        listed += len(ids[-1])
        if listed > _MAX_LISTED_ARCS:
            return None
    return Arcs.from_ids(np.concatenate(ids), matrix.count)
