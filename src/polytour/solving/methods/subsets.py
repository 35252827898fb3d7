"""The optimum for a few cities, whatever the weights and constraints, by dynamic programming."""

import numpy as np

from polytour.models.subsets import best_cover
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.run import Run
from polytour.solving.state import State


def try_all_subsets(state: State, run: Run) -> None:
    instance, arcs = state.instance, ArcWeights(state.instance)
    if (found := best_cover(arcs, run)) is None:
        state.is_infeasible = True
        return
    turned = sorted(
        (np.roll(cycle, -cycle.argmin()) for cycle in found[0]), key=lambda cycle: cycle[0]
    )
    cycles = instance.cover_of(found[0]) if instance.has_depot else turned
    state.offer_cover("subsets", instance.cycles_of(np.concatenate(cycles), [*map(len, cycles)]))
    state.offer_bound("subsets", arcs.units, found[1], {"model": "subsets"})
