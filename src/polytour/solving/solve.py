"""One solve, from a checked instance to the user's result."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from polytour.errors import InputError, NoCover
from polytour.problem.arrays import joined, parted
from polytour.problem.fixed import fixed_arcs
from polytour.problem.goal import Effort, Goal
from polytour.problem.result import Result, is_closed
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.build import Readings, build
from polytour.reductions.connections import check_connections
from polytour.reductions.instance import Instance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.reductions.stand_ins import only_bars
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.solving.loop import climb
from polytour.solving.methods.given_order import fall_back_on_given_order
from polytour.solving.methods.initial import BarredInitial
from polytour.solving.plan import plan_for
from polytour.solving.state import State

_MAX_EXACT_PRICES = 20_002  # beyond so many, working out what each loses as a float takes too long


def solve_readings(readings: Readings, goal: Goal, effort: Effort, run: Run) -> Result:
    """Stand-ins for "no way" are barred at first, and count as numbers only if no cover is left."""
    for number, (barred, _) in enumerate(readings.barred, 1):
        try:
            state = solve_instance(barred, effort, run)
        except NoCover:
            continue
        except BarredInitial as error:
            bars = build(only_bars(readings.cities), None, replace(goal, tours=None), run)
            if bars.weigh(error.cycles, run) is None:
                raise BarredInitial(error.cycles, bars) from None
            # It only takes a stand-in, so any cover that avoids them improves on it.
            state = solve_instance(barred, replace(effort, initial=None), run)
        if state.weight is not None:
            if state.certificate is not None:
                state.certificate["stand_ins"] = number
            return result_of(state, goal)
    return result_of(solve_instance(readings.as_they_stand(), effort, run), goal)


def solve_instance(instance: Instance, effort: Effort, run: Run) -> State:
    check_connections(instance)
    run.begin_solving()
    state = State(instance, effort, run)
    climb(plan_for(instance, effort, run.is_timed, run.params), state, run)
    if run.interrupted and state.cycles is None:
        raise KeyboardInterrupt
    fall_back_on_given_order(state, run)
    return state


def result_of(state: State, goal: Goal) -> Result:
    instance, weight, bound, asked = state.instance, state.weight, state.bound, state.instance.asked
    if weight is None or bound is None or state.cycles is None:
        raise _no_cover(state)
    cycles = instance.routes_of(state.cycles)
    order = instance.rows_of(joined(cycles))
    if state.certificate is not None and state.certified_bound != bound:
        state.certificate["partial"] = True
    prices, residuals = _prices(state)
    is_exact = goal.cycles is not None
    return Result(
        weight=instance.shown(weight),
        bound=instance.shown(bound, is_bound=True),
        gap=state.gap,
        status="optimal" if is_closed(weight, bound, bool(instance.scale)) else "feasible",
        order=order,
        cycles=parted(order, [*map(len, cycles)]),
        prices=prices,
        hubs=instance.hubs(state.cycles),
        max_cycles=asked.most if is_exact else goal.max_cycles and int(goal.max_cycles),
        min_length=asked.min_length,
        path=goal.path is not None,
        start=instance.ends.start if instance.ends else None,
        end=instance.ends.end if instance.ends else None,
        shortest=instance.sign < 0,
        certificate=state.certificate,
        _exactly=(list(asked.exactly) if asked.exactly else asked.most) if is_exact else None,
        _tours=goal.tours and int(goal.tours),
        _max_length=goal.max_length and int(goal.max_length),
        _depot=instance.depot_row,
        _fixed=fixed_arcs(goal.fixed, instance.count).tolist() or None,
        _initial_weight=None
        if state.initial_weight is None
        else instance.shown(state.initial_weight),
        _model=state.method,
        _ports=None if state.ports is None or instance.depot_row is not None else state.ports[:, 0],
        _price_residuals=residuals,
    )


def _no_cover(state: State) -> InputError:
    instance = state.instance
    what = "path" if instance.ends else "cover" if instance.tours == 1 else "set of tours"
    if len(instance.fixed):
        what += " with the fixed arcs"
    if not state.is_infeasible:
        avoids = " that avoids the infinite costs" * instance.has_barred
        return InputError(
            f"time_limit: stopped before any {what} was found{avoids}; allow more time"
        )
    if not instance.has_barred:
        lengths = ", ".join(str(len(chain.cities)) for chain in instance.chains)
        return InputError(
            f"fixed: no {what} exists: they form chains of {lengths} cities, "
            "which do not fit the lengths asked for"
        )
    barred = "a stop through a hub of infinite cost" if instance.has_hubs else "a barred arc"
    return InputError(f"cities: no {what} exists: every one would take {barred}")


def _prices(state: State) -> tuple[Array, Array]:
    """The prices in the user's units, and what each loses by being a float."""
    instance = state.instance
    origins = instance.origin if isinstance(instance, PolyhedralInstance) else None
    count = ArcWeights(instance).count if origins is None else len(origins)
    in_units, units = state.prices or (np.zeros(count, dtype=np.int64), None)
    unit = units.unit if units else Fraction(0)
    if count > _MAX_EXACT_PRICES:
        return in_units * float(unit), np.zeros(count)
    exact = [price * unit for price in in_units.tolist()]
    if origins is not None:
        exact = [origin + price for origin, price in zip(origins, exact, strict=True)]
    nearest = [*map(float, exact)]
    residuals = [float(price - Fraction(near)) for price, near in zip(exact, nearest, strict=True)]
    return np.array(nearest), np.array(residuals)
