"""The last resort, if time ran out before any method had an answer: the cities as they came."""

import numpy as np

from polytour.disjoint.zigzag import zigzags
from polytour.errors import InputError
from polytour.methods.state import State
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.run import Run


def fall_back_on_given_order(state: State, run: Run) -> None:
    instance = state.instance
    if state.cycles is None and not state.is_infeasible:
        if instance.tours == 1:
            cycles = instance.cycles_of(
                np.arange(instance.count + bool(instance.ends)), [instance.count]
            )
        else:
            cycles = zigzags(instance.count, instance.symmetric, instance.tours)
            if len(cycles) < instance.tours:
                raise InputError(
                    "time_limit: stopped before every arc was shared out among the tours"
                )
        state.offer_cover("given", cycles)
    if state.bound is None or (state.effort.certify and state.certificate is None):
        _offer_trivial_bound(state)


def _offer_trivial_bound(state: State) -> None:
    """No arc weighs more than the heaviest."""
    instance = state.instance
    if isinstance(instance, PolyhedralInstance):
        tables, units = instance.tables, instance.units
        bound, proof = 2 * tables.largest * tables.count, {"prices": [0] * tables.tunnels}
        state.offer_bound("given", units, instance.tours * bound, {"model": "tunnels"} | proof)
        return
    arcs = ArcWeights(instance)
    half = [arcs.largest // 2 + 1] * arcs.count
    proof = {"leaving": half, "entering": half}
    state.offer_bound(
        "given", arcs.units, instance.tours * 2 * sum(half), {"model": "arcs"} | proof
    )
