"""One solve, from a checked instance to the user's result."""

from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.methods.given_order import fall_back_on_given_order
from polytour.methods.ladder import climb
from polytour.methods.plan import plan_for
from polytour.methods.state import State
from polytour.problem.arrays import joined, parted
from polytour.problem.goal import Effort, Goal
from polytour.problem.result import Result, is_closed
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_MAX_EXACT_PRICES = 20_002  # beyond so many, working out what each loses as a float takes too long


def solve_instance(instance: Instance, effort: Effort, run: Run) -> State:
    run.begin_solving()
    state = State(instance, effort, run)
    climb(plan_for(instance, effort, run.is_timed), state, run)
    if run.interrupted and state.cycles is None:
        raise KeyboardInterrupt
    fall_back_on_given_order(state, run)
    return state


def result_of(state: State, goal: Goal) -> Result:
    instance, weight, bound, asked = state.instance, state.weight, state.bound, state.instance.asked
    if weight is None or bound is None or state.cycles is None:
        raise _no_cover(state)
    cycles = instance.shown_cycles(state.cycles)
    order = joined(cycles)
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
        _model=state.method,
        _ports=None if state.ports is None else state.ports[:, 0],
        _price_residuals=residuals,
    )


def _no_cover(state: State) -> InputError:
    instance = state.instance
    what = "path" if instance.ends else "cover" if instance.tours == 1 else "set of tours"
    if not state.is_infeasible:
        return InputError(
            f"time_limit: stopped before any {what} was found that avoids the infinite costs"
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
