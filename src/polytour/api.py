"""`solve`, `solve_path` and `solve_disjoint`."""

import logging
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from polytour.errors import Infeasible, InputError, Interrupted, warn
from polytour.problem.cities import Cities, Metric, Points, Weights, labels_of, weights_of
from polytour.problem.columns.matching import looks_like_weights
from polytour.problem.constraints.base import RouteConstraint
from polytour.problem.effort import Effort
from polytour.problem.in_rows import in_rows
from polytour.problem.naming import errors_by_label
from polytour.problem.problem import Problem
from polytour.problem.result import Result
from polytour.problem.wording import advice
from polytour.reductions.big_m import formulations_of
from polytour.reductions.ends import restated
from polytour.reductions.no_cover import certify_no_cover
from polytour.runtime.array_types import Array
from polytour.runtime.params import Params
from polytour.runtime.progress import Progress
from polytour.runtime.run import Run, whole_number

Method = Literal["auto", "enumerate"]
City = Hashable  # a row, which any integer is, or a label
Fixed = Iterable[Sequence[City]] | Array | None
Constraints = Iterable[RouteConstraint] | None
Initial = Result | ArrayLike | Sequence[City] | Sequence[ArrayLike | Sequence[City]] | None

_ADVICE_SECONDS = 60


class _Default(int):
    """Tells an argument that was left out from the same number given."""


_ONE = _Default(1)


def solve(
    cities: Cities,
    metric: Metric = None,
    *,
    max_cycles: int | None = _ONE,
    min_length: int | None = None,
    max_length: int | None = None,
    cycles: int | Sequence[int] | None = None,
    balanced: bool = False,
    depot: City | tuple[City, City | None] | None = None,
    fixed: Fixed = None,
    constraints: Constraints = None,
    shortest: bool = False,
    initial: Initial = None,
    previous: Initial = None,
    gap: float | None = None,
    certify: bool = False,
    method: Method = "auto",
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    threads: int | None = None,
    _params: Params | None = None,
) -> Result:
    """The heaviest cover of the cities by disjoint directed cycles; for `Hubs`, the cheapest.

    A city is given by its row, from 0, or by its label. An integer is always a row.

    Args:
        cities: (n, d) points, or a `Matrix`, `Tunnels` or `Hubs`.
        metric: for points: "l1", "linf", "l2", "cosine", "haversine" or a `Polyhedral`.
        max_cycles: at most so many cycles; None for any number.
        min_length: at least so many arcs in each. None means 2, or 1 for a single city or a depot.
        max_length: at most so many arcs in each.
        cycles: exactly so many cycles, or cycles of exactly these lengths, in this order.
        balanced: with a number of cycles, their lengths differ by at most 1.
        depot: the city at which every cycle starts and ends. Cycles then list and count stops only.
            With (start, end) each runs from one to the other, or to its last stop if end is None.
        fixed: pairs of cities, which the cover must join. If weights are asymmetric, in that order.
        constraints: any of `Capacity`, `Schedule` and `Precedence`, for routes from a depot.
        shortest: the lightest cover instead.
        initial: a result, an order or a list of cycles, which the answer is never worse than.
        previous: an earlier plan in the same forms, whose stops may have changed. It is repaired
            and used as a start, and the routes keep their numbers as far as they can.
        gap: stop at this proven relative gap. None means 0, except where docs/limits.md says that
            the effort is bounded.
        certify: write the proof down, so that `verify` can check it.
        method: "enumerate" runs the paper's algorithm.
        time_limit: seconds, after which the best cover so far is returned with a true bound.
        progress: called now and then with the stage, seconds, weight, bound and gap.
        threads: at most so many threads. The answer does not depend on it.

    Raises:
        Infeasible: if it is proved that there is no cover. With `certify` it has the certificate.
        Interrupted: at Ctrl-C. Its `result` is the best so far.

    >>> solve([[0, 0], [4, 0], [4, 3], [0, 3], [1, 1]], "l1")
    Result(optimal, weight=26, bound=26, 5 cities in 1 cycle)
    """
    with Run(time_limit, progress, threads, params=_params) as run:
        if max_cycles is _ONE and cycles is not None:
            max_cycles = None
        problem = Problem.of(
            _weights(cities, metric),
            max_cycles=max_cycles,
            min_length=min_length,
            max_length=max_length,
            cycles=cycles,
            balanced=balanced,
            depot=depot,
            fixed=fixed,
            constraints=constraints,
            shortest=shortest,
        )
        return _answer(problem, Effort(method, gap, certify, initial, previous), run)


def solve_path(
    cities: Cities,
    metric: Metric = None,
    *,
    start: City | None = None,
    end: City | None = None,
    fixed: Fixed = None,
    constraints: Constraints = None,
    shortest: bool = False,
    initial: Initial = None,
    previous: Initial = None,
    gap: float | None = None,
    certify: bool = False,
    method: Method = "auto",
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    threads: int | None = None,
    _params: Params | None = None,
) -> Result:
    """The heaviest open path through all the cities; for `Hubs`, the cheapest.

    `start` and `end` are rows or labels, or None to leave that end free. The rest is as in `solve`.

    >>> solve_path([6, 8, 1, 2, 3], "l1").weight
    21
    """
    with Run(time_limit, progress, threads, params=_params) as run:
        problem = Problem.of(
            _weights(cities, metric),
            path=True,
            start=start,
            end=end,
            fixed=fixed,
            constraints=constraints,
            shortest=shortest,
        )
        return _answer(problem, Effort(method, gap, certify, initial, previous), run)


def solve_disjoint(
    cities: Cities,
    metric: Metric = None,
    *,
    tours: int,
    shortest: bool = False,
    initial: Initial = None,
    gap: float | None = None,
    certify: bool = False,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    threads: int | None = None,
    _params: Params | None = None,
) -> Result:
    """So many tours that share no edge, or no arc if weights are asymmetric, heaviest in total.

    `result.cycles` are the tours. Without `gap` or `time_limit`, the effort on more than 40 cities
    is bounded. The rest is as in `solve`.

    >>> solve_disjoint([[0, 0], [4, 0], [4, 3], [0, 3], [1, 1]], "l1", tours=2)
    Result(optimal, weight=42, bound=42, 5 cities in 2 tours)
    """
    with Run(time_limit, progress, threads, params=_params) as run:
        tours = whole_number(tours, "tours", 1)
        problem = Problem.of(_weights(cities, metric), tours=tours, shortest=shortest)
        return _answer(problem, Effort("auto", gap, certify, initial), run)


def solve_problem(problem: Problem, effort: Effort, run: Run) -> Result:
    """Any of the above, for a caller that holds the run. An interrupted one returns its best."""
    with errors_by_label(labels_of(problem.weights)):
        problem, effort = in_rows(problem, effort)
        return run.on_own_thread(partial(_solve_or_refute, problem, effort, run))


def _answer(problem: Problem, effort: Effort, run: Run) -> Result:
    try:
        with run.reminding(_ADVICE_SECONDS, _log_advice):
            result = solve_problem(problem, effort, run)
    except KeyboardInterrupt:
        raise Interrupted(None) from None
    if run.interrupted:
        raise Interrupted(result)
    return result


def _log_advice(progress: Progress) -> None:
    keeping = "Ctrl-C raises polytour.Interrupted, which holds it as .result"
    text = advice(progress, keeping=keeping, gap="gap=", time_limit="time_limit=")
    logging.getLogger("polytour").warning("polytour: %s", text)


def _solve_or_refute(problem: Problem, effort: Effort, run: Run) -> Result:
    try:
        return _solve_in_rows(problem, effort, run)
    except Infeasible as error:
        if effort.certify:
            certify_no_cover(error, problem, run)
        raise


def _solve_in_rows(problem: Problem, effort: Effort, run: Run) -> Result:
    stated = problem.checked()
    if stated.listed and effort.method == "enumerate":
        raise InputError(
            f"method: the paper's algorithm has no way to obey a {stated.listed[0].name}; "
            "leave the method out"
        )
    problem = restated(stated)
    formulations = formulations_of(problem, run)
    if not formulations.barrings:
        formulations.as_given()  # which raises if the weights are too large

    # This loads Numba, so it waits until the input has passed its checks.
    from polytour.solving.restating import lifted_result, restated_effort
    from polytour.solving.solve import solve_formulations

    if problem is stated:
        return solve_formulations(problem, formulations, effort, run)
    own_effort = restated_effort(effort, stated.layout, problem.layout)
    return lifted_result(solve_formulations(problem, formulations, own_effort, run), stated, effort)


def _weights(cities: Cities, metric: Metric) -> Weights:
    weights = weights_of(cities, metric)
    if isinstance(weights, Points) and looks_like_weights(weights.coordinates):
        warn(
            "cities: looks like a matrix of weights, but is taken as points; for weights use Matrix"
        )
    return weights
