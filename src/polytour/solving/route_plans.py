"""The plan's tables for routes with loads, times or precedences."""

from polytour.solving.methods.assignment import Assignment
from polytour.solving.profile import Profile
from polytour.solving.turn import Turn


def several_routes(case: Profile) -> list[Turn]:
    """With loads or times."""
    return [
        Turn(Assignment),
    ]


def one_route(case: Profile) -> list[Turn]:
    """With times or precedences."""
    return [
        Turn(Assignment),
    ]
