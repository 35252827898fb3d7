"""The plan's tables for routes with loads, times or precedences."""

import math
from functools import partial

from polytour.heuristics.guidance import Guidance
from polytour.solving.methods.assignment import Assignment
from polytour.solving.methods.cells import Cells
from polytour.solving.methods.nearest import Greedy
from polytour.solving.methods.reinsertion import Insertion, Reinsertion
from polytour.solving.methods.searches import ArcSearch, RouteSearch
from polytour.solving.methods.sequences import Labelling, SequenceSearch
from polytour.solving.profile import Profile
from polytour.solving.state import State
from polytour.solving.turn import Turn


def several_routes(case: Profile) -> list[Turn]:
    """With loads or times. The searches get the last word only if a proof is within reach."""
    params = case.params
    if not case.suits_routes:
        return [
            *_first_covers(case),
            Turn(ArcSearch, when=not case.is_large, share=1 / 8, steps=params.bounded_steps),
            Turn(Reinsertion),
        ]
    search_steps = math.inf if case.is_timed else params.bounded_steps
    annealing_steps = params.second_annealing_steps_per_squared_stop * case.stops**2
    has_long_routes = partial(_has_long_routes, case)
    has_hope = partial(_has_hope_of_proof, case)
    return [
        *_first_covers(case),
        Turn(ArcSearch, share=1 / 16, steps=case.arc_steps_before_routes),
        Turn(ArcSearch, share=1 / 6, steps=search_steps, only_if=has_long_routes),
        Turn(RouteSearch, share=1 / 4, steps=search_steps),
        Turn(Reinsertion, share=3 / 4, steps=annealing_steps),
        Turn(RouteSearch, only_if=has_hope),
        Turn(Reinsertion),
        Turn(RouteSearch),
    ]


def one_route(case: Profile) -> list[Turn]:
    """With times or precedences. Neither proof is always the faster, so they alternate."""
    params = case.params
    *first, good_cover = _first_covers(case)
    if case.stops > params.max_sequence_stops:
        return [
            *first,
            good_cover,
            Turn(ArcSearch, when=not case.is_beyond_proof, share=1 / 3, steps=params.bounded_steps),
            Turn(Reinsertion),
        ]
    steps = params.first_sequence_steps + params.first_sequence_steps_per_triple * case.stops**3
    table = [
        *first,
        Turn(Labelling, share=1 / 4, steps=steps),
        Turn(Reinsertion, share=1 / 4, steps=steps // 2),
        Turn(SequenceSearch, share=1 / 4, steps=steps),
    ]
    for _ in range(params.sequence_rounds):
        steps *= params.sequence_turn_growth
        table += _sequence_round(case, steps)
    return [*table, Turn(Labelling), Turn(SequenceSearch), Turn(Reinsertion)]


def _sequence_round(case: Profile, steps: float) -> list[Turn]:
    """The likelier proof goes first, and for longer. A wide gap calls for a better cover."""
    params = case.params
    cover_steps = steps * max(case.stops / params.stops_for_equal_cover_turn, 1)

    def is_far(state: State, guidance: Guidance) -> bool:
        return state.gap > params.narrow_sequence_gap

    def is_near(state: State, guidance: Guidance) -> bool:
        return not is_far(state, guidance)

    def is_ordered(state: State, guidance: Guidance) -> bool:
        return state.network.ordered_share >= params.ordered_share_for_labels

    def is_loose(state: State, guidance: Guidance) -> bool:
        return not is_ordered(state, guidance)

    return [
        Turn(Reinsertion, share=1 / 2, steps=steps // 2, only_if=is_near),
        Turn(Reinsertion, share=1 / 2, steps=cover_steps, only_if=is_far),
        Turn(Labelling, steps=3 * steps, only_if=is_ordered),
        Turn(SequenceSearch, steps=3 * steps, only_if=is_loose),
        Turn(SequenceSearch, steps=steps, only_if=is_ordered),
        Turn(Labelling, steps=steps, only_if=is_loose),
    ]


def _first_covers(case: Profile) -> list[Turn]:
    """A cover at once, a first bound with its losses, and then a good cover."""
    params, is_large = case.params, case.is_large
    steps = min(params.covering_steps_per_squared_stop * case.stops**2, params.covering_steps)
    return [
        Turn(Cells, when=is_large),
        Turn(Insertion),
        Turn(Greedy, when=is_large, share=1 / 3, options=(1,)),
        Turn(Assignment, when=case.can_pass and not case.is_beyond_proof, share=1 / 4),
        Turn(Reinsertion, share=1 / 3, steps=steps),
    ]


def _has_long_routes(case: Profile, state: State, guidance: Guidance) -> bool:
    """A few long routes are proved sooner on the arcs alone, whose rows know nothing of times."""
    if state.cover is None or case.instance.resources.has_times:
        return False
    return case.stops >= case.params.long_route_stops * len(state.cover.lengths)


def _has_hope_of_proof(case: Profile, state: State, guidance: Guidance) -> bool:
    is_asked_for = case.effort.gap is not None and not case.is_timed
    is_small = case.stops <= case.params.hopeful_route_stops
    return is_asked_for or is_small or state.gap <= case.params.hopeful_route_gap
