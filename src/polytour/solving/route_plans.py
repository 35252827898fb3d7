"""The plan's tables for routes with loads, times or precedences."""

from polytour.solving.methods.assignment import Assignment
from polytour.solving.methods.cells import Cells
from polytour.solving.methods.nearest import Greedy
from polytour.solving.methods.reinsertion import Insertion, Reinsertion
from polytour.solving.profile import Profile
from polytour.solving.turn import Turn


def several_routes(case: Profile) -> list[Turn]:
    """With loads or times."""
    return [
        *_first_covers(case),
    ]


def one_route(case: Profile) -> list[Turn]:
    """With times or precedences."""
    return [
        *_first_covers(case),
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
