"""From the last state of a solve to the user's result, or to the reason why there is none."""

import math
from fractions import Fraction

import numpy as np

from polytour.errors import Infeasible, InputError
from polytour.problem.constraints.base import RESOURCE_DEMANDS, Demand
from polytour.problem.cover import Cover
from polytour.problem.result import Result, is_closed, result_for
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.packing import chains_do_not_fit
from polytour.reductions.stating import stated
from polytour.reductions.trips import hubs_of
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.solving.resembling import changes_of, with_lengths_of
from polytour.solving.state import State

_MAX_EXACT_PRICES = 20_002  # beyond so many, working out what each loses as a float takes too long
_WORDS = {
    Demand.LOADS: "the capacity",
    Demand.TIMES: "the schedule",
    Demand.PRECEDENCES: "the precedences",
    Demand.LENGTHS: "the limits on lengths",
    Demand.FIXED_ARCS: "the fixed arcs",
}


def result_of(state: State, run: Run) -> Result:
    if state.cover is None or state.weight is None or state.bound is None:
        raise _with_certificate(_no_cover(state, run), state)
    instance = state.instance
    oracle = instance.oracle
    in_rows = Cover(instance.layout.rows_of(state.cover.order), state.cover.lengths)
    certificate = state.certificate
    if certificate is not None:
        certificate = stated(certificate, instance, state.certified_bound)
        if state.certified_bound != state.bound:
            certificate["partial"] = True
    prices, residuals = _prices(state)
    is_optimal = is_closed(state.weight, state.bound, exact=bool(oracle.scale))
    initial_weight = None if state.initial_weight is None else oracle.shown(state.initial_weight)
    leaving_ports = None
    if state.ports is not None and not instance.layout.depot_rows:
        leaving_ports = state.ports[:, 0]
    problem = instance.problem
    changes = None
    if state.effort.previous is not None:
        problem = with_lengths_of(state.cover, problem)
        changes = changes_of(state.cover, state.effort.previous)
    return result_for(
        problem,
        weight=oracle.shown(state.weight),
        bound=oracle.shown(state.bound, is_bound=True),
        gap=state.gap,
        status="optimal" if is_optimal else "feasible",
        order=in_rows.order,
        cycles=in_rows.cycles(),
        prices=prices,
        hubs=hubs_of(instance, state.cover),
        certificate=certificate,
        _price_residuals=residuals,
        _initial_weight=initial_weight,
        _model=state.credit,
        _ports=leaving_ports,
        _changes=changes,
    )


def _with_certificate(error: InputError, state: State) -> InputError:
    if not isinstance(error, Infeasible) or not state.effort.certify:
        return error
    if state.is_refuted and state.certificate is not None:
        error.certificate = stated(state.certificate, state.instance, None)
    else:
        error.add_note("It has no certificate, as no method that writes one down got so far.")
    return error


def _no_cover(state: State, run: Run) -> InputError:
    instance = state.instance
    oracle = instance.oracle
    what = instance.layout.noun
    if instance.demands & RESOURCE_DEMANDS:
        return _no_routes(state, run)
    if len(instance.fixed):
        what += " with the fixed arcs"
    if not state.is_infeasible:
        avoiding = " that avoids the infinite costs" if oracle.has_barred else ""
        return none_found(f"any {what} was found{avoiding}", run)
    if not oracle.has_barred:
        return Infeasible(chains_do_not_fit(instance))
    barred = "a stop through a hub of infinite cost" if oracle.has_hubs else "a barred arc"
    return Infeasible(f"cities: no {what} exists: every one would take {barred}")


def _no_routes(state: State, run: Run) -> InputError:
    """No single constraint need be at fault, so all that bind are named."""
    instance = state.instance
    layout = instance.layout
    rules = [words for demand, words in _WORDS.items() if demand in instance.demands]
    if instance.oracle.has_barred:
        rules.append("the barred arcs")
    named = " and ".join(filter(None, [", ".join(rules[:-1]), rules[-1]]))
    most = layout.lengths.most
    if most == 1:
        what = "path" if layout.is_path else "single route"
    elif layout.lengths.fewest == most:
        what = f"set of {most:,} routes"
    else:
        what = "set of routes" if most == layout.stops else f"set of at most {most:,} routes"

    may_gain_by_routes = most < layout.stops and Demand.PRECEDENCES not in instance.demands
    advice = f"; if it takes more routes, {layout.way_to_more_routes}" if may_gain_by_routes else ""
    if state.is_infeasible:
        return Infeasible(f"constraints: no {what} can visit every stop, given {named}{advice}")
    goal = f"any {what} was found that can visit every stop, given {named}"
    if run.is_over or run.was_short_of_time or run.last_step == math.inf:
        return InputError(f"{none_found(goal, run)}{advice}")
    return InputError(
        f"constraints: the bounded effort ended before {goal}; give a time_limit, or gap=0 to "
        f"search until it is settled{advice}"
    )


def none_found(goal: str, run: Run) -> InputError:
    """For a problem that may well have a cover."""
    if run.is_over or run.was_short_of_time:
        return InputError(f"time_limit: stopped before {goal}; allow more time")
    return InputError(
        f"cities: every method for so many had ended before {goal}; "
        "if you know one, give it as the initial cover"
    )


def _prices(state: State) -> tuple[Array, Array]:
    """The prices in the user's units, and what each loses by being a float."""
    tunnels = state.instance.tunnels
    count = ArcWeights(state.instance).count if tunnels is None else len(tunnels.origin)
    if state.prices is None:
        in_units = np.zeros(count, dtype=np.int64)
        unit = Fraction(0)
    else:
        in_units = state.prices.in_units
        unit = state.prices.units.unit
    if count > _MAX_EXACT_PRICES:
        return in_units * float(unit), np.zeros(count)

    exact = [price * unit for price in in_units.tolist()]
    if tunnels is not None:
        exact = [origin + price for origin, price in zip(tunnels.origin, exact, strict=True)]
    nearest = [float(price) for price in exact]
    residuals = [float(price - Fraction(near)) for price, near in zip(exact, nearest, strict=True)]
    return np.array(nearest), np.array(residuals)
