"""Takes the user's covers to a restated problem, and its result back. See `reductions/ends.py`."""

from dataclasses import fields, replace

import numpy as np

from polytour.problem.constraints.base import Fault
from polytour.problem.constraints.path import fault_of_ends
from polytour.problem.cover import Cover
from polytour.problem.earlier_plan import EarlierPlan
from polytour.problem.effort import Effort
from polytour.problem.problem import Problem
from polytour.problem.result import SHOWN_KEYWORDS, Result, result_for
from polytour.problem.shape import Layout
from polytour.reductions.ends import rows_for
from polytour.solving.methods.initial import rows_of_initial
from polytour.solving.resembling import changes_of


def restated_effort(effort: Effort, stated: Layout, solved: Layout) -> Effort:
    if effort.initial is not None:
        cover = rows_of_initial(effort.initial, stated)
        fault = _fault_of_shape(cover, stated)
        if fault is not None:
            raise fault.error("initial")
        effort = replace(effort, initial=rows_for(solved, cover.order))
    if effort.previous is not None:
        effort = replace(effort, previous=_restated_plan(effort.previous, stated, solved))
    return effort


def lifted_result(result: Result, stated: Problem, effort: Effort) -> Result:
    """`effort` is the one for the stated problem."""
    layout = stated.layout
    order = rows_for(layout, result.order)
    kept = {each.name: getattr(result, each.name) for each in fields(result)}
    for name in (*SHOWN_KEYWORDS, "_problem"):
        del kept[name]
    kept |= {"order": order, "cycles": [order], "_ports": None}
    if effort.previous is not None:
        kept["_changes"] = changes_of(Cover.of([layout.cities_of(order)]), effort.previous)
    return result_for(stated, **kept)


def _fault_of_shape(cover: Cover, layout: Layout) -> Fault | None:
    text = layout.lengths.fault(cover.lengths)
    if text is not None:
        return Fault(text)
    return None if layout.ends is None else fault_of_ends(cover, layout.ends)


def _restated_plan(plan: EarlierPlan, stated: Layout, solved: Layout) -> EarlierPlan | None:
    """Its routes are joined, as there is only one now. None if it has nothing but the ends."""
    stops = solved.cities_of(rows_for(solved, stated.rows_of(plan.stops)))
    if not len(stops):
        return None
    return plan._replace(stops=stops, routes=np.zeros_like(stops), has_listed_lengths=False)
