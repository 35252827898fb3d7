"""The bottom rung: the user's own cover, which the answer can then only improve on."""

import numpy as np

from polytour.errors import InputError
from polytour.problem.result import Result
from polytour.reductions.arranging import in_order_asked
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.solving.state import State

_EXPECTED = "initial: expected a result, an order of rows, or a list of cycles"


class BarredInitial(InputError):
    """The user's cover takes a barred arc."""

    def __init__(self, cycles: list[Array], instance: Instance) -> None:
        super().__init__(f"initial: takes a barred arc{_first_barred(cycles, instance)}")
        self.cycles = cycles


def start_from_initial(state: State, run: Run) -> None:
    instance = state.instance
    routes = [*map(instance.cities_of, _without_depot(_cycles(state.effort.initial), instance))]
    if (
        instance.ends
        and instance.symmetric
        and instance.fault(routes)
        and not instance.fault([routes[0][::-1], *routes[1:]])
    ):
        routes = [routes[0][::-1]]
    if fault := instance.fault(routes) or _shared_arc(routes, instance):
        raise InputError(f"initial: {fault}")
    cycles = instance.cover_of(
        routes if instance.tours > 1 else in_order_asked(routes, instance.asked)
    )
    state.offer_cover("initial", cycles)
    if state.weight is None:
        raise BarredInitial(cycles, instance)
    state.initial_weight = state.weight


def _cycles(given: object) -> list[Array]:
    given = given.cycles if isinstance(given, Result) else given
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(_EXPECTED)
    parts = given if isinstance(given, np.ndarray) else list(given)
    try:
        cycles = [
            np.array(part) for part in (parts if len(parts) and np.iterable(parts[0]) else [parts])
        ]
    except ValueError:
        raise InputError(_EXPECTED) from None
    cycles = [cycle for cycle in cycles if cycle.size]
    if not cycles or any(cycle.ndim != 1 or cycle.dtype.kind not in "iu" for cycle in cycles):
        raise InputError(_EXPECTED)
    return [cycle.astype(np.int64) for cycle in cycles]


def _without_depot(cycles: list[Array], instance: Instance) -> list[Array]:
    """Other solvers list the depot in their routes, or a tour's first city again at its end."""
    depot, rows = instance.depot_row, instance.stops + (instance.depot_row is not None)
    routes = []
    for cycle in cycles:
        cycle = (
            cycle[:-1] if len(cycle) > 1 and cycle[0] == cycle[-1] and not instance.ends else cycle
        )
        cycle = np.roll(cycle, -int(np.argmax(cycle == depot)))
        routes += [part[part != depot] for part in np.split(cycle, np.flatnonzero(cycle == depot))]
    routes = [route for route in routes if len(route)]
    for visited in routes if instance.tours > 1 else [np.concatenate([*routes, np.empty(0, int)])]:
        for row in visited[(visited < 0) | (visited >= rows)][:1]:
            raise InputError(f"initial: visits row {row}, but the rows are 0 to {rows - 1}")
        visits = np.bincount(visited, minlength=rows) + (np.arange(rows) == depot)
        if visits.max() > 1:
            raise InputError(f"initial: visits row {visits.argmax()} more than once")
        if visits.min() < 1:
            raise InputError(f"initial: never visits row {visits.argmin()}")
    return routes


def _shared_arc(tours: list[Array], instance: Instance) -> str | None:
    if instance.tours == 1:
        return None
    if len(tours) != instance.tours:
        return f"has {len(tours)} tours; {instance.tours} were asked for"
    ends = np.array([tours, np.roll(tours, -1, axis=1)])
    tails, heads = np.sort(ends, axis=0) if instance.symmetric else ends
    ids = np.sort(tails * instance.count + heads, axis=None)
    for shared in ids[1:][ids[1:] == ids[:-1]][:1].tolist():
        return "has two tours that join the rows {} and {}".format(*divmod(shared, instance.count))
    return None


def _first_barred(cycles: list[Array], instance: Instance) -> str:
    for stretch in instance.stretches(cycles):
        for at in np.flatnonzero(instance.barred(instance.arcs(stretch)))[:1]:
            return ", from row {} to row {}".format(*instance.rows_of(stretch[at : at + 2]))
    return ""
