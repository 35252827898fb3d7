"""Whether a result is well formed."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from polytour.checking import cover as checked
from polytour.errors import InvalidResult
from polytour.problem.cover import Cover
from polytour.problem.result import Result, stated_keywords
from polytour.problem.shape import Layout
from polytour.runtime.array_types import Array
from polytour.verifying.bridge import rejections

_WHOLE_KEYWORDS = ("max_cycles", "min_length", "start", "end", "tours", "max_length", "depot")


def check_fields(result: Result, has_hubs: bool) -> None:
    """Each field has its type, and none contradicts another."""
    keywords = stated_keywords(result)
    for name in "weight", "bound", "gap":
        value = getattr(result, name)
        if not (issubclass(type(value), Real) and abs(value) < 2.0**1022):
            raise InvalidResult(f"result: its {name} is not a finite number")
    for name in _WHOLE_KEYWORDS:
        value = result._depot if name == "depot" else keywords[name]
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

    with rejections():
        checked.check_visits(
            checked.Cover(order, cover.lengths),
            layout.rows,
            layout.depot_rows,
            is_each_whole=bool(result._tours),
        )
    if not np.array_equal(order, stated_order):
        raise InvalidResult("result: its order is not its cycles, one after another")
    return cover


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
