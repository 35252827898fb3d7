"""The last resort, if time ran out before any method had an answer: the cities as they came."""

import numpy as np

from polytour.errors import InputError
from polytour.models.disjoint.zigzag import zigzags
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.run import Run
from polytour.solving.state import State


def fall_back_on_given_order(state: State, run: Run) -> None:
    instance = state.instance
    if state.cycles is None and not state.is_infeasible:
        if instance.tours == 1:
            cycles = instance.cycles_of(np.arange(instance.stops), [instance.stops])
        else:
            cycles = zigzags(instance.count, instance.symmetric, instance.tours)
            if len(cycles) < instance.tours:
                raise InputError(
                    "time_limit: stopped before every arc was shared out among the tours"
                )
        state.offer_cover("given", cycles)
    if state.bound is None or (state.effort.certify and state.certificate is None):
        arcs = ArcWeights(instance)
        state.offer_bound_of_one_tour(
            "given", arcs.units, arcs.visits * arcs.largest, {"model": "largest"}
        )
