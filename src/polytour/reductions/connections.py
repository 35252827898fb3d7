"""Quick reasons why barred arcs leave no cover, which can name the city at fault."""

from typing import Any, Literal, NamedTuple

import numpy as np

from polytour.errors import Infeasible
from polytour.problem.cover import Arcs
from polytour.problem.oracles.matrices import MatrixOracle
from polytour.reductions.depot import OracleWithCopies
from polytour.reductions.instance import Instance
from polytour.reductions.packing import may_fit
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks, current

_MAX_LISTED_ARCS = 5_000_000  # of a dense matrix. With more, no city is likely to be cut off.
_STEPS_PER_ARC = 12  # of finding the components, which cannot be stopped


class _Fault(NamedTuple):
    text: str  # with a `{}` for each of the rows
    rows: list[int]
    reason: dict[str, Any]  # for the checker


def check_connections(instance: Instance) -> None:
    """Raises Infeasible if the arcs leave a dead end, too many parts, or chains that do not fit."""
    if instance.layout.route_ends is not None:
        return  # The assignment's bound shows a dead end, as the ends are one city there.
    oracle = instance.oracle
    matrix = oracle.on_rows if isinstance(oracle, OracleWithCopies) else oracle
    if not (isinstance(matrix, MatrixOracle) and matrix.has_barred and matrix.count > 1):
        return
    arcs = _existing_arcs(matrix)
    if arcs is None:
        return
    fault = _dead_end(instance, matrix.count, arcs)
    if fault is None and current().has_time_for(_STEPS_PER_ARC * len(arcs.tails)):
        fault = _split(instance, matrix.count, arcs) or _unfit_chains(instance, matrix.count, arcs)
    if fault is None:
        return
    text = f"cities: no {instance.layout.noun} exists: {fault.text}"
    raise Infeasible(text, rows=fault.rows, reason=fault.reason)


def _dead_end(instance: Instance, count: int, arcs: Arcs) -> _Fault | None:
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
        too_many = 2 if ends and fixed_end is None else 1
        if len(lacking) >= too_many:
            part_of = np.zeros(count, dtype=np.int64)
            part_of[lacking[:too_many]] = 1 + np.arange(too_many)
            reason = _by_parts(part_of if word == "out of" else -part_of)
            return _Fault(f"there is no way {word} {{}}", [int(lacking[too_many - 1])], reason)
    return None


def _by_parts(part_of: Array) -> dict[str, Any]:
    """No arc may lead to a part with a lower number."""
    return {"reason": "parts", "parts": (part_of - part_of.min()).tolist()}


def _split(instance: Instance, count: int, arcs: Arcs) -> _Fault | None:
    parts, part_of = _components(count, arcs, "weak" if instance.ends else "strong")
    if parts <= instance.shape.max_cycles:
        return None
    other = int(np.argmax(part_of != part_of[0]))
    kind = "path" if instance.ends else "cycle"
    text = f"the cities fall into {parts:,} parts, and no {kind} can visit both {{}} and {{}}"
    # SciPy numbers a strong component only after all those that it leads to.
    return _Fault(text, [0, other], _by_parts(-part_of))


def _unfit_chains(instance: Instance, count: int, arcs: Arcs) -> _Fault | None:
    """Cities that have no choice of arcs form chains, as fixed arcs do."""
    if not instance.limits_lengths:
        return None
    forced = _forced_arcs(instance, count, arcs)
    parts, part_of = _components(count, forced, "weak")
    sizes = np.bincount(part_of)
    links = np.bincount(part_of[forced.tails], minlength=parts)
    is_closed = links >= sizes
    if may_fit(sizes[~is_closed].tolist(), sizes[is_closed].tolist(), instance.lengths):
        return None
    longest = int(np.argmax(sizes))
    text = (
        f"the arcs that have no alternative join {sizes[longest]:,} cities with {{}}, "
        "and such chains do not fit the lengths asked for"
    )
    reason = {"reason": "forced", "edges": _counts_neighbours(instance)}
    return _Fault(text, [int(np.argmax(part_of == longest))], reason)


def _counts_neighbours(instance: Instance) -> bool:
    """Whether a cover joins each stop to two different neighbours, by edges without a direction."""
    shortest_cycle = instance.lengths.min_length + instance.has_depot
    return bool(instance.symmetric) and shortest_cycle > 2


def _forced_arcs(instance: Instance, count: int, arcs: Arcs) -> Arcs:
    """Those between stops that every cover takes. An edge is listed one way round."""
    tails, heads = arcs
    ways_out = np.bincount(tails, minlength=count)[tails]
    ways_in = np.bincount(heads, minlength=count)[heads]
    fewest_ways = np.minimum(ways_out, ways_in)
    if _counts_neighbours(instance):
        is_forced = (fewest_ways <= 2) & (tails < heads)
    else:
        is_forced = fewest_ways == 1
    depot = instance.layout.depot_row
    if depot is not None:
        is_forced &= (tails != depot) & (heads != depot)
    return Arcs(tails[is_forced], heads[is_forced])


def _components(count: int, arcs: Arcs, connection: Literal["weak", "strong"]) -> tuple[int, Array]:
    """Their number, and that of each city. The tails must ascend."""
    from scipy.sparse import csgraph, csr_array

    starts = np.append(0, np.bincount(arcs.tails, minlength=count).cumsum()).astype(np.int32)
    entries = np.ones(len(arcs.tails))
    graph = csr_array((entries, arcs.heads.astype(np.int32), starts), shape=(count, count))
    current().tick()
    return csgraph.connected_components(graph, connection=connection)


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
