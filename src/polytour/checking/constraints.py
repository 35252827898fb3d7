"""Whether a result is well formed, and its cycles obey the constraints that it states.

The tests of a cover here are the checker's own, and work on the user's rows.
"""

from numbers import Integral, Real
from typing import Any

import numpy as np

from polytour.checking.weighing import DEPOT
from polytour.errors import InvalidResult
from polytour.problem.constraints.fixed_arcs import FixedArcs
from polytour.problem.cover import Arcs, Cover
from polytour.problem.problem import Problem
from polytour.problem.result import Result, stated_keywords
from polytour.problem.shape import Layout
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array

_WHOLE_KEYWORDS = ("max_cycles", "min_length", "start", "end", "tours", "max_length", "depot")


def check_fields(result: Result, has_hubs: bool) -> None:
    """Each field has its type, and none contradicts another."""
    keywords = stated_keywords(result)
    for name in "weight", "bound", "gap":
        value = getattr(result, name)
        if not (issubclass(type(value), Real) and abs(value) < 2.0**1022):
            raise InvalidResult(f"result: its {name} is not a finite number")
    for name in _WHOLE_KEYWORDS:
        value = keywords[name]
        if value is not None and (isinstance(value, bool) or not isinstance(value, Integral)):
            raise InvalidResult(f"result: its {name} is not a whole number")
    for name in "path", "shortest":
        if not isinstance(keywords[name], bool | np.bool_):
            raise InvalidResult(f"result: its {name} is neither True nor False")
    if not isinstance(result.status, str) or result.status not in ("optimal", "feasible"):
        raise InvalidResult("result: its status is neither 'optimal' nor 'feasible'")
    if has_hubs and result.hubs is None:
        raise InvalidResult("result: names no hubs for its trips")
    if not has_hubs and result.hubs is not None:
        raise InvalidResult("result: names hubs, but these weights have none")
    _check_consistent(keywords)


def checked_cover(result: Result, layout: Layout) -> Cover:
    """Its cycles, if they visit each row but the depot once, or once in each tour."""
    try:
        cycles = [np.asarray(cycle) for cycle in result.cycles]
        stated_order = np.asarray(result.order)
    except (TypeError, ValueError):
        cycles = []
    if not cycles or not all(_is_list_of_rows(cycle) for cycle in cycles):
        raise InvalidResult("result: every cycle must be a non-empty list of row positions")
    order = np.concatenate(cycles, dtype=np.int64, casting="unsafe")
    cover = Cover(order, np.array([len(cycle) for cycle in cycles]))

    outside = order[(order < 0) | (order >= layout.rows)]
    if len(outside):
        raise InvalidResult(
            f"result: visits {{}}, but the rows are 0 to {layout.rows - 1}", rows=outside[:1]
        )
    if layout.depot_row is not None and layout.depot_row in order:
        raise InvalidResult("result: visits {}, which is the depot", rows=[layout.depot_row])
    for visited in cover.cycles() if result._tours else [order]:
        _check_each_row_once(visited, layout)
    if not np.array_equal(order, stated_order):
        raise InvalidResult("result: its order is not its cycles, one after another")
    return cover


def arcs_of(cover: Cover, layout: Layout) -> Arcs:
    """The tails and heads in visiting order, followed by any first legs from the depot."""
    tails = cover.order
    heads = np.roll(tails, -1)
    if layout.ends is not None:
        return Arcs(tails[:-1], heads[:-1])
    stops = np.cumsum(cover.lengths)
    firsts = tails[stops - cover.lengths]
    if not layout.has_depot:
        heads[stops - 1] = firsts
        return Arcs(tails, heads)
    depot = DEPOT if layout.depot_row is None else layout.depot_row
    heads[stops - 1] = depot
    return Arcs(np.append(tails, np.full(len(firsts), depot)), np.append(heads, firsts))


def check_constraints(problem: Problem, cover: Cover, arcs: Arcs, symmetric: bool) -> None:
    layout = problem.layout
    _check_ends(layout, cover)
    if problem.keywords()["tours"] is None:
        _check_lengths(layout, cover)
    else:
        _check_tours(layout, cover, arcs, symmetric)
    _check_fixed_arcs(problem, arcs, symmetric)


def _check_consistent(keywords: dict[str, Any]) -> None:
    of_covers = {
        "max_cycles": keywords["max_cycles"] != 1,
        "min_length": keywords["min_length"] not in (None, 1, 2),
        "max_length": keywords["max_length"] is not None,
        "exact cycles": keywords["cycles"] is not None,
        "a depot": keywords["depot"] is not None,
    }
    of_paths = {"a start": keywords["start"] is not None, "an end": keywords["end"] is not None}
    if keywords["path"]:
        kind = "a path"
        clashes = of_covers | {"disjoint tours": keywords["tours"] is not None}
    elif keywords["tours"] is not None:
        kind = "a set of tours"
        clashes = of_paths | of_covers | {"fixed arcs": keywords["fixed"] is not None}
    else:
        kind = "no path"
        clashes = of_paths
    for what, is_there in clashes.items():
        if is_there:
            raise InvalidResult(f"result: contradicts itself: it is {kind}, but has {what}")


def _is_list_of_rows(cycle: Array) -> bool:
    return cycle.ndim == 1 and len(cycle) > 0 and cycle.dtype.kind in "iu"


def _check_each_row_once(visited: Array, layout: Layout) -> None:
    visits = np.bincount(visited, minlength=layout.rows)
    if layout.depot_row is not None:
        visits[layout.depot_row] = 1
    if visits.max() > 1:
        raise InvalidResult("result: visits {} more than once", rows=[int(visits.argmax())])
    if visits.min() < 1:
        raise InvalidResult("result: never visits {}", rows=[int(visits.argmin())])


def _check_ends(layout: Layout, cover: Cover) -> None:
    if layout.ends is None:
        return
    first = cover.order[0]
    last = cover.order[cover.lengths[0] - 1]
    for name, wanted, row in ("start", layout.ends.start, first), ("end", layout.ends.end, last):
        if wanted is not None and wanted != row:
            raise InvalidResult(f"result: the path's {name} is {{}}, not {{}}", rows=[row, wanted])


def _check_lengths(layout: Layout, cover: Cover) -> None:
    fault = layout.lengths.fault(cover.lengths.tolist())
    if fault is not None:
        raise InvalidResult(f"result: {fault}")


def _check_tours(layout: Layout, cover: Cover, arcs: Arcs, symmetric: bool) -> None:
    tours = len(cover.lengths)
    if tours != layout.tours:
        raise InvalidResult(f"result: has {counted(tours, 'tour')}; {layout.tours} were asked for")
    if tours == 1:  # which may well use its one edge twice
        return
    used = np.sort(_numbered(arcs, layout, symmetric))
    repeated = used[1:][used[1:] == used[:-1]]
    if len(repeated):
        one, other = divmod(int(repeated[0]), layout.rows + 1)
        raise InvalidResult("result: has two tours that join {} and {}", rows=[one, other])


def _check_fixed_arcs(problem: Problem, arcs: Arcs, symmetric: bool) -> None:
    fixed = problem.get(FixedArcs).fixed
    if fixed is None:
        return
    wanted = _numbered(Arcs.of(fixed), problem.layout, symmetric)
    missing = fixed[~np.isin(wanted, _numbered(arcs, problem.layout, symmetric))]
    if len(missing):
        raise InvalidResult("result: lacks the fixed arc from {} to {}", rows=missing[0])


def _numbered(arcs: Arcs, layout: Layout, symmetric: bool) -> Array:
    """A number for each arc or edge. The spare row keeps those at the depot of `Hubs` apart."""
    tails, heads = arcs
    if symmetric:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    return tails * (layout.rows + 1) + heads
