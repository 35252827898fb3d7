"""The plan's tables for routes with loads, times or precedences."""

from polytour.heuristics.guidance import Guidance
from polytour.solving.methods.assignment import Assignment
from polytour.solving.methods.cells import Cells
from polytour.solving.methods.nearest import Greedy
from polytour.solving.methods.reinsertion import Insertion, Reinsertion
from polytour.solving.methods.sequences import Labelling, RelaxedSearch, SequenceSearch
from polytour.solving.profile import Profile
from polytour.solving.state import State
from polytour.solving.turn import Turn


def several_routes(case: Profile) -> list[Turn]:
    """With loads or times."""
    return [
        *_first_covers(case),
    ]


def one_route(case: Profile) -> list[Turn]:
    """With times or precedences. Neither proof is always the faster, so they alternate."""
    params = case.params
    *first, good_cover = _first_covers(case)
    if case.stops > params.max_sequence_stops:
        return [
            *first,
            good_cover,
            Turn(RelaxedSearch, when=not case.is_beyond_proof, share=1 / 3, steps=good_cover.steps),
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
