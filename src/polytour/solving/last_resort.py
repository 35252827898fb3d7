"""If time ran out before any method had an answer: the cities as they came, and a crude bound."""

import numpy as np

from polytour.models.disjoint.zigzag import zigzags
from polytour.problem.cover import Cover
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.runtime.run import Run
from polytour.solving.answer import none_found
from polytour.solving.state import State


def fall_back_on_given_order(state: State, run: Run) -> None:
    updates = state.updates
    is_barred = state.weight is None and state.instance.tours == 1  # as in many sparse graphs
    if (state.cover is None or is_barred) and not state.is_infeasible:
        state.offer_cover(_given_order(state.instance, run))
    if state.bound is None or (state.effort.certify and state.certificate is None):
        arcs = ArcWeights(state.instance)
        state.offer_bound_of_one_tour(arcs.units, arcs.visits * arcs.largest, {"model": "largest"})
    if state.updates > updates:
        state.credit = "given"


def _given_order(instance: Instance, run: Run) -> Cover:
    if instance.tours == 1:
        return instance.cover_from(Cover.of([np.arange(instance.stops)]))
    tours = zigzags(instance.count, instance.symmetric, instance.tours)
    if len(tours) < instance.tours:
        raise none_found("every arc was shared out among the tours", run)
    return Cover.of(tours)
