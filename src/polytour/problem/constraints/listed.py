"""The keyword `constraints`: which kinds it may list, and how a result file holds them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.problem.constraints.base import RouteConstraint
from polytour.problem.constraints.capacity import Capacity
from polytour.problem.constraints.precedence import Precedence
from polytour.problem.constraints.schedule import Schedule
from polytour.problem.naming import is_collection
from polytour.problem.shape import Layout

Listed = tuple[RouteConstraint, ...]

_KIND_OF_NAME: dict[str, type[RouteConstraint]] = {
    "capacity": Capacity,
    "schedule": Schedule,
    "precedence": Precedence,
}
_MAX_CAPACITIES = 16


def listed_in(given: Any) -> Listed:
    if given is None:
        return ()
    listed = tuple(given) if is_collection(given) else (given,)
    for each in listed:
        if not isinstance(each, RouteConstraint):
            raise InputError(
                "constraints: expected a list of Capacity, Schedule and Precedence, "
                f"got a {type(each).__name__}"
            )
    return listed


def checked_list(listed: Listed, layout: Layout) -> Listed:
    """The capacities in their order, then any schedule, then all the precedences as one."""
    if listed and layout.tours > 1:
        raise InputError(f"constraints: a {listed[0].name} is not supported for disjoint tours")
    checked = [each.checked(layout) for each in listed]
    capacities = [each for each in checked if isinstance(each, Capacity)]
    schedules = [each for each in checked if isinstance(each, Schedule)]
    precedences = [each for each in checked if isinstance(each, Precedence)]
    if len(capacities) > _MAX_CAPACITIES:
        raise InputError(
            f"constraints: has {len(capacities):,} capacities; the limit is {_MAX_CAPACITIES}"
        )
    if len(schedules) > 1:
        raise InputError(
            "constraints: more than one Schedule is not supported; put all the times in one"
        )
    if len(precedences) > 1:
        pairs = np.vstack([each.pairs for each in precedences])
        precedences = [Precedence(pairs).checked(layout)]
    return (*capacities, *schedules, *precedences)


def records_of(listed: Listed) -> list[dict[str, Any]]:
    return [{"kind": each.name.lower(), **each.record()} for each in listed]


def from_records(records: Sequence[Any]) -> Listed | None:
    """None if they have the wrong form. Their numbers are checked with the problem."""
    listed = []
    for record in records:
        try:
            fields = {name: value for name, value in record.items() if name != "kind"}
            listed.append(_KIND_OF_NAME[record["kind"]].from_record(fields))
        except (AttributeError, KeyError, TypeError):
            return None
    return tuple(listed)
