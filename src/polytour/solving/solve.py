"""One solve, from a checked problem to the user's result."""

from dataclasses import replace

from polytour.errors import Infeasible
from polytour.problem.cover import Cover
from polytour.problem.effort import Effort
from polytour.problem.problem import Problem
from polytour.problem.result import Result
from polytour.reductions.big_m import Formulations, only_bars
from polytour.reductions.connections import check_connections
from polytour.reductions.instance import Instance, instance_of
from polytour.reductions.packing import check_fixed_chains
from polytour.reductions.trips import first_barred
from polytour.runtime.run import Run
from polytour.solving.answer import result_of
from polytour.solving.last_resort import fall_back_on_given_order
from polytour.solving.loop import Loop
from polytour.solving.methods.initial import BarredInitial
from polytour.solving.plan import plan_for
from polytour.solving.profile import Profile
from polytour.solving.resembling import resemble_previous
from polytour.solving.state import State


def solve_formulations(
    problem: Problem, formulations: Formulations, effort: Effort, run: Run
) -> Result:
    is_bounded = bool(problem.listed) and effort.gap is None and not run.is_timed
    if not is_bounded:
        return _solve_in_turn(problem, formulations, effort, run)
    with run.share(1, run.params.constrained_steps):
        return _solve_in_turn(problem, formulations, effort, run)


def _solve_in_turn(
    problem: Problem, formulations: Formulations, effort: Effort, run: Run
) -> Result:
    """Big-M values are barred at first, and count as numbers only if no cover is left."""
    for barring in formulations.barrings:
        instance = barring.reduced(run)
        try:
            state = solve_instance(instance, effort, run)
        except Infeasible:
            continue
        except BarredInitial as error:
            _check_bars(error.cover, problem, run)
            # It only takes a big-M value, so any cover that avoids them improves on it.
            state = solve_instance(instance, replace(effort, initial=None), run)
        if state.weight is None:
            continue
        return result_of(state, run)
    return result_of(solve_instance(formulations.as_given(), effort, run), run)


def solve_instance(instance: Instance, effort: Effort, run: Run) -> State:
    check_connections(instance)
    check_fixed_chains(instance)
    run.begin_solving(_final_steps(instance))
    state = State(instance, effort, run)
    plan = plan_for(Profile(instance, effort, run.is_timed, run.params))
    Loop(plan, state, run).run()
    if run.interrupted and state.weight is None:
        raise KeyboardInterrupt
    fall_back_on_given_order(state, run)
    resemble_previous(state, run)
    return state


def _final_steps(instance: Instance) -> int:
    """About as many as it takes to weigh a cover and to list its cycles."""
    per_visit = 4 + instance.oracle.width // 2
    if instance.oracle.has_hubs:
        per_visit += 20  # for naming the hub of each trip
    return per_visit * instance.count * instance.tours + 30 * instance.lengths.fewest


def _check_bars(initial: Cover, problem: Problem, run: Run) -> None:
    """Raises BarredInitial if the cover takes an arc that the user has barred outright."""
    free = problem.changed(tours=None, fixed=None)
    bars = instance_of(replace(free, weights=only_bars(problem.weights)), run)
    rows = first_barred(bars, initial)
    if rows:
        raise BarredInitial.at(rows, initial) from None
