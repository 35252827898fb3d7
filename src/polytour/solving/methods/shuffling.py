"""Disjoint tours as shuffles of the best single tour, whose bound holds for each of them."""

import copy

from polytour.models.disjoint.shuffling import shuffled
from polytour.runtime.run import Run
from polytour.solving.loop import Rung, climb
from polytour.solving.state import State


def shuffle_best_tour(single_tour_plan: list[Rung], state: State, run: Run) -> None:
    instance = state.instance
    one_tour = copy.copy(instance)
    one_tour.tours = 1
    single = State(one_tour, state.effort, run)
    with run.hiding_figures():
        climb(single_tour_plan, single, run)
    state.adopt_bound_of_one_tour(single)
    if single.cycles is not None and single.ports is not None and not state.is_infeasible:
        tours = shuffled(instance, single.cycles[0], single.ports, run)
        if tours is not None:
            state.offer_cover(single.method, tours, single.ports)
