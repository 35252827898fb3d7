"""Whether a result is well formed, and its cycles obey the constraints that it states."""

from numbers import Integral, Real

import numpy as np

from polytour.checking.weighing import DEPOT
from polytour.errors import InvalidResult
from polytour.problem.fixed import fixed_arcs
from polytour.problem.lengths import Lengths
from polytour.problem.result import Result, counted
from polytour.runtime.array_types import Array


def check_fields(result: Result, has_hubs: bool) -> None:
    """Each field has its type, and none contradicts another."""
    for name in "weight", "bound", "gap":
        value = getattr(result, name)
        if not (issubclass(type(value), Real) and abs(value) < 2.0**1022):
            raise InvalidResult(f"result: its {name} is not a finite number")
    for name in "max_cycles", "min_length", "start", "end", "_tours", "_max_length", "_depot":
        value = getattr(result, name)
        if value is not None and (isinstance(value, bool) or not isinstance(value, Integral)):
            raise InvalidResult(f"result: its {name.lstrip('_')} is not a whole number")
    for name in "path", "shortest":
        if not isinstance(getattr(result, name), bool | np.bool_):
            raise InvalidResult(f"result: its {name} is neither True nor False")
    if not isinstance(result.status, str) or result.status not in ("optimal", "feasible"):
        raise InvalidResult("result: its status is neither 'optimal' nor 'feasible'")
    if (result.hubs is not None) != has_hubs:
        raise InvalidResult(
            "result: names no hubs for its trips"
            if has_hubs
            else "result: names hubs, but these weights have none"
        )

    of_covers = {
        "max_cycles": result.max_cycles != 1,
        "min_length": result.min_length not in (None, 1, 2),
        "max_length": result._max_length is not None,
        "exact cycles": result._exactly is not None,
        "a depot": result._depot is not None,
    }
    if result.path:
        kind, clashes = "a path", of_covers | {"disjoint tours": result._tours is not None}
    else:
        kind, clashes = (
            "no path",
            {"a start": result.start is not None, "an end": result.end is not None},
        )
    if result._tours is not None and not result.path:
        kind, clashes = (
            "a set of tours",
            clashes | of_covers | {"fixed arcs": result._fixed is not None},
        )
    for what in (what for what, is_there in clashes.items() if is_there):
        raise InvalidResult(f"result: contradicts itself: it is {kind}, but has {what}")


def checked_cycles(result: Result, rows: int) -> list[Array]:
    """Its cycles, if they visit each row but the depot once, or once in each tour."""
    try:
        cycles = [np.asarray(cycle) for cycle in result.cycles]
        stated_order = np.asarray(result.order)
    except (TypeError, ValueError):
        cycles = []
    if not cycles or any(c.ndim != 1 or not len(c) or c.dtype.kind not in "iu" for c in cycles):
        raise InvalidResult("result: every cycle must be a non-empty list of row positions")
    order = np.concatenate(cycles, dtype=np.int64, casting="unsafe")
    for city in order[(order < 0) | (order >= rows)][:1]:
        raise InvalidResult(f"result: visits row {city}, but the rows are 0 to {rows - 1}")
    if result._depot is not None and result._depot in order:
        raise InvalidResult(f"result: visits row {result._depot}, which is the depot")
    for visited in cycles if result._tours else [order]:
        visits = np.bincount(visited.astype(np.int64, copy=False), minlength=rows)
        if result._depot is not None and 0 <= result._depot < rows:
            visits[result._depot] = 1
        if visits.max() > 1:
            raise InvalidResult(f"result: visits row {visits.argmax()} more than once")
        if visits.min() < 1:
            raise InvalidResult(f"result: never visits row {visits.argmin()}")
    if not np.array_equal(order, stated_order):
        raise InvalidResult("result: its order is not its cycles, one after another")
    return [cycle.astype(np.int64, copy=False) for cycle in cycles]


def arcs_of(result: Result, cycles: list[Array], has_own_depot: bool) -> tuple[Array, Array]:
    """The tails and heads in visiting order, followed by any first legs from the depot."""
    tails, ends = np.concatenate(cycles), np.cumsum([*map(len, cycles)])
    heads, firsts = np.roll(tails, -1), tails[np.append(0, ends[:-1])]
    depot = DEPOT if has_own_depot else result._depot
    if result.path:
        return tails[:-1], heads[:-1]
    heads[ends - 1] = firsts if depot is None else depot
    if depot is None:
        return tails, heads
    return np.append(tails, np.full(len(cycles), depot)), np.append(heads, firsts)


def check_constraints(
    result: Result,
    cycles: list[Array],
    arcs: tuple[Array, Array],
    asked: Lengths,
    rows: int,
    symmetric: bool,
) -> None:
    for name, wanted, city in (
        ("start", result.start, cycles[0][0]),
        ("end", result.end, cycles[0][-1]),
    ):
        if wanted is not None and wanted != city:
            raise InvalidResult(f"result: the path's {name} is row {city}, not row {wanted}")
    if not result._tours and (fault := asked.fault([*map(len, cycles)])):
        raise InvalidResult(f"result: {fault}")
    if result._tours and len(cycles) != result._tours:
        raise InvalidResult(
            f"result: has {counted(len(cycles), 'tour')}; {result._tours} were asked for"
        )

    def numbered(tails: Array, heads: Array) -> Array:
        first, second = (
            (np.minimum(tails, heads), np.maximum(tails, heads)) if symmetric else (tails, heads)
        )
        return first * (rows + 1) + second

    if (result._tours or 1) > 1:
        used = np.sort(numbered(*arcs))
        for twice in used[1:][used[1:] == used[:-1]][:1].tolist():
            raise InvalidResult(
                "result: has two tours that join the rows {} and {}".format(
                    *divmod(twice, rows + 1)
                )
            )
    if len(fixed := fixed_arcs(result._fixed, rows)):
        for tail, head in fixed[~np.isin(numbered(*fixed.T), numbered(*arcs))][:1]:
            raise InvalidResult(f"result: lacks the fixed arc from row {tail} to row {head}")
