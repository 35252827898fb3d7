"""`solve`, `solve_path` and `solve_disjoint`."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from polytour.errors import warn
from polytour.problem.cities import Cities, Metric, checked, count_of
from polytour.problem.columns.matching import looks_like_weights
from polytour.problem.fixed import fixed_arcs
from polytour.problem.goal import Effort, Goal
from polytour.problem.result import Result
from polytour.problem.weights import Weights
from polytour.reductions.build import readings
from polytour.runtime.array_types import Array
from polytour.runtime.params import Params
from polytour.runtime.run import Progress, Run, whole_number

Method = Literal["auto", "enumerate"]
Fixed = Iterable[Sequence[int]] | Array | None
Initial = Result | ArrayLike | Sequence[ArrayLike] | None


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
    depot: int | None = None,
    fixed: Fixed = None,
    shortest: bool = False,
    initial: Initial = None,
    gap: float | None = None,
    certify: bool = False,
    method: Method = "auto",
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    threads: int | None = None,
    _params: Params | None = None,
) -> Result:
    """The heaviest cover of the cities by disjoint directed cycles; for `Hubs`, the cheapest.

    Args:
        cities: (n, d) points, or a `Matrix`, `Tunnels` or `Hubs`.
        metric: for points: "l1", "linf", "l2", "cosine", "haversine" or a `Polyhedral`.
        max_cycles: at most so many cycles; None for any number.
        min_length: at least so many arcs in each. None means 2, or 1 for a single city or a depot.
        max_length: at most so many arcs in each.
        cycles: exactly so many cycles, or cycles of exactly these lengths, in this order.
        balanced: with a number of cycles, their lengths differ by at most 1.
        depot: the row at which every cycle starts and ends. Cycles then list and count stops only.
        fixed: pairs of rows, which the cover must join. If weights are asymmetric, in that order.
        shortest: the lightest cover instead.
        initial: a result, an order or a list of cycles, which the answer is never worse than.
        gap: stop at this proven relative gap. None means 0, except where docs/limits.md says that
            the effort is bounded.
        certify: write the proof down, so that `verify` can check it.
        method: "enumerate" runs the paper's algorithm.
        time_limit: seconds, after which the best cover so far is returned with a true bound.
        progress: called now and then with the stage, seconds, weight, bound and gap.
        threads: at most so many threads. The answer does not depend on it.

    >>> solve([[0, 0], [4, 0], [4, 3], [0, 3], [1, 1]], "l1")
    Result(optimal, weight=26, bound=26, 5 cities in 1 cycle)
    """
    with Run(time_limit, progress, threads, params=_params) as run:
        given = _checked(cities, metric)
        goal = Goal(
            max_cycles=None if max_cycles is _ONE and cycles is not None else max_cycles,
            min_length=min_length,
            max_length=max_length,
            cycles=cycles,
            balanced=balanced,
            depot=depot,
            fixed=fixed_arcs(fixed, count_of(given)),
            shortest=shortest,
        )
        return solve_within(run, given, metric, goal, Effort(method, gap, certify, initial))


def solve_path(
    cities: Cities,
    metric: Metric = None,
    *,
    start: int | None = None,
    end: int | None = None,
    fixed: Fixed = None,
    shortest: bool = False,
    initial: Initial = None,
    gap: float | None = None,
    certify: bool = False,
    method: Method = "auto",
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    threads: int | None = None,
    _params: Params | None = None,
) -> Result:
    """The heaviest open path through all the cities; for `Hubs`, the cheapest.

    `start` and `end` are 0-based rows, or None to leave that end free. The rest is as in `solve`.

    >>> solve_path([6, 8, 1, 2, 3], "l1").weight
    21
    """
    with Run(time_limit, progress, threads, params=_params) as run:
        given = _checked(cities, metric)
        goal = Goal(path=(start, end), shortest=shortest, fixed=fixed_arcs(fixed, count_of(given)))
        return solve_within(run, given, metric, goal, Effort(method, gap, certify, initial))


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
        goal = Goal(shortest=shortest, tours=whole_number(tours, "tours", 1))
        effort = Effort("auto", gap, certify, initial)
        return solve_within(run, _checked(cities, metric), metric, goal, effort)


def solve_within(
    run: Run, cities: Array | Weights, metric: Metric, goal: Goal, effort: Effort
) -> Result:
    """Any of the above, for a caller that holds the run and so can interrupt it."""
    instances = readings(cities, metric, goal, run)
    if not instances.barred:
        instances.as_they_stand()

    # This loads Numba, so it waits until the input has passed its checks.
    from polytour.solving.solve import solve_readings

    return solve_readings(instances, goal, effort, run)


def _checked(cities: Cities, metric: Metric) -> Array | Weights:
    given = checked(cities, metric)
    if not isinstance(given, Weights) and looks_like_weights(given):
        warn(
            "cities: looks like a matrix of weights, but is taken as points; for weights use Matrix"
        )
    return given
