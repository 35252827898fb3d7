"""`solve` and `solve_path`."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Literal

import numpy as np

from polytour.errors import InputError
from polytour.model.instances.base import Instance
from polytour.model.instances.build import Cities, Metric, PathEnds, build
from polytour.model.instances.tunnels import TunnelInstance
from polytour.model.result import Result, is_closed, relative_gap
from polytour.model.shape import Cover, Shape
from polytour.runtime.run import Progress, Run, Stopped

Method = Literal["auto", "enumerate"]

_FLOAT_BITS = 42  # on floats, the search ignores gains beyond this bit of the weight


def solve(
    cities: Cities,
    metric: Metric = None,
    *,
    max_cycles: int | None = 1,
    min_length: int | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    threads: int | None = None,
) -> Result:
    """The heaviest cover of the cities by disjoint directed cycles; for `Hubs`, the cheapest.

    Args:
        cities: (n, d) points, or `Tunnels` or `Hubs`.
        metric: for points: "l1", "linf", a `Polyhedral`, or "l2" in the plane.
        max_cycles: at most so many cycles; None for any number.
        min_length: at least so many arcs in each; None means 2, or 1 for a single city.
        method: "enumerate" runs the paper's algorithm instead of the fast engine.
        time_limit: seconds, after which the best cover so far is returned with a true bound.
        progress: called now and then with the stage, seconds, weight, bound and gap.
        threads: at most so many threads; the answer does not depend on it.

    >>> solve([[0, 0], [4, 0], [4, 3], [0, 3], [1, 1]], "l1")
    Result(optimal, weight=26, bound=26, 5 cities in 1 cycle)
    """
    with Run(time_limit, progress, threads) as run:
        return solve_within(run, cities, metric, None, max_cycles, min_length, method)


def solve_path(
    cities: Cities,
    metric: Metric = None,
    *,
    start: int | None = None,
    end: int | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    threads: int | None = None,
) -> Result:
    """The heaviest open path through all the cities; for `Hubs`, the cheapest.

    `start` and `end` are 0-based rows, or None to leave that end free. The rest is as in `solve`.

    >>> solve_path([6, 8, 1, 2, 3], "l1").weight
    21
    """
    with Run(time_limit, progress, threads) as run:
        return solve_within(run, cities, metric, (start, end), 1, None, method)


def solve_within(
    run: Run,
    cities: Cities,
    metric: Metric,
    path: PathEnds,
    max_cycles: int | None,
    min_length: int | None,
    method: str,
) -> Result:
    """Both of the above, for a caller that holds the run and so can interrupt it."""
    if method not in ("auto", "enumerate"):
        raise InputError(f"method: expected 'auto' or 'enumerate', got {method!r}")
    instance = build(cities, metric, path, run)
    shape = Shape.of(instance.count, max_cycles, min_length)
    run.figures = lambda weight, bound: _figures(instance, weight, bound)
    cover = _cover(instance, shape, method, run)

    order = instance.ends.opened(cover.order) if instance.ends else cover.order
    cycles = np.split(order, np.cumsum(cover.lengths[:-1], dtype=np.int64))
    weight, bound = instance.weigh(cycles, run), instance.bound(cover.bound)
    if weight is None:
        raise InputError(_why_no_cover(instance, cover))
    if not instance.scale:
        bound = max(bound, weight)  # a sum of floats can overshoot by its last digit
    assert weight <= bound

    exact = [
        at + price * instance.unit
        for at, price in zip(instance.origin, cover.prices.tolist(), strict=True)
    ]
    prices = [float(price) for price in exact]
    hubs = None
    if isinstance(instance, TunnelInstance) and instance.sign < 0:
        hubs = instance.best_tunnels(cycles)
    return Result(
        weight=instance.shown(weight),
        bound=instance.shown(bound, is_bound=True),
        gap=relative_gap(weight, bound),
        status="optimal" if is_closed(weight, bound, bool(instance.scale)) else "feasible",
        order=order,
        cycles=cycles,
        prices=np.array(prices),
        hubs=hubs,
        max_cycles=None if max_cycles is None else int(max_cycles),
        min_length=shape.min_length,
        path=path is not None,
        start=instance.ends.start if instance.ends else None,
        end=instance.ends.end if instance.ends else None,
        _ports=cover.ports,
        _price_residuals=np.array(
            [float(e - Fraction(p)) for e, p in zip(exact, prices, strict=True)]
        ),
    )


def _cover(instance: Instance, shape: Shape, method: str, run: Run) -> Cover:
    from polytour.runtime.jit import announced

    tables, approximate = instance.tables, instance.stretch != 1
    if method == "enumerate" and approximate:
        raise InputError("method: 'enumerate' needs a polyhedral metric, which l2 is not")

    def worth_finding(weight: int) -> int:
        gain = 1 if instance.scale else 1 + (abs(weight) >> _FLOAT_BITS)
        return weight + gain if instance.floor is None else max(weight + gain, instance.floor)

    try:
        if method == "enumerate":
            with announced(run):
                from polytour.enumeration.algorithm import enumerate_cover
            return enumerate_cover(tables, shape, run)
        with announced(run):
            from polytour.tunnels.cover import best_cover
        return best_cover(tables, shape, None if approximate else worth_finding, run)
    except Stopped:
        if run.interrupted:
            raise KeyboardInterrupt from None
        # Out of time before the first real cover. One cycle, in any order, has every shape.
        prices, bound = np.zeros(tables.tunnels, dtype=np.int64), 2 * tables.count * tables.largest
        return Cover(np.arange(tables.count), [tables.count], bound, prices)


def _figures(instance: Instance, weight: int, bound: int) -> tuple[float | None, ...]:
    above, below = instance.bound(bound), weight * instance.unit
    if weight < (-math.inf if instance.floor is None else instance.floor):
        return None, instance.shown(above, is_bound=True), None
    return instance.shown(below), instance.shown(above, is_bound=True), relative_gap(below, above)


def _why_no_cover(instance: Instance, cover: Cover) -> str:
    what = "path" if instance.ends else "cover"
    if instance.floor is not None and cover.bound < instance.floor:
        return (
            f"cities: no {what} exists: every one would take a stop through a hub of infinite cost"
        )
    return f"time_limit: stopped before any {what} was found that avoids the infinite costs"
