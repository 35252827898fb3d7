"""`verify`: checks a result against its instance, without any solver code."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real

import numpy as np

from polytour.checking.certificate import certified_bound
from polytour.checking.prices import priced_bound
from polytour.errors import InputError, InvalidResult
from polytour.problem.arrays import joined
from polytour.problem.goal import Goal
from polytour.problem.lengths import Lengths
from polytour.problem.result import OPTIMAL_GAP, Result, counted, is_closed, relative_gap
from polytour.problem.weights import Weights
from polytour.reductions.build import Cities, Metric, build, checked, rows_of
from polytour.reductions.instance import Instance
from polytour.reductions.tours import shared_arc
from polytour.reductions.tunnels import TunnelInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_ROUNDING = 1e-12  # by how much two sums of the same floats may differ
_SWAPPED = 48  # cities among which a better cover is looked for


@dataclass(frozen=True)
class Proof:
    """What a valid result is worth, all recomputed from the instance."""

    weight: int | float
    certified_bound: int | float
    gap: float
    optimal: bool


def verify(result: Result, cities: Cities, metric: Metric = None) -> int | float:
    """Check a result, and return the bound that its prices certify.

    Raises `InputError` unless the cycles visit each city once, obey the result's `max_cycles` and
    `min_length`, and weigh what it says. If the bound returned is the weight, the result is optimal
    outright. Otherwise it is within that much of optimal, and the rest relies on the search.

    >>> import polytour
    >>> square = [[1, 1], [1, 2], [2, 1], [2, 2]]
    >>> result = polytour.solve(square, "l1")
    >>> result.weight, verify(result, square, "l1")
    (6, 8)
    """
    if not isinstance(result, Result):
        raise InputError(f"result: expected what solve returns, got a {type(result).__name__}")
    return prove(result, cities, metric).certified_bound


def prove(result: Result, cities: Cities, metric: Metric) -> Proof:
    with Run() as run:
        cities = checked(cities, metric)
        for name in "weight", "bound", "gap":
            value = getattr(result, name)
            if not (issubclass(type(value), Real) and abs(value) < 2.0**1022):
                raise InvalidResult(f"result: its {name} is not a finite number")
        cycles = _checked_cycles(result, len(rows_of(cities)))
        instance = build(cities, metric, _goal(result, cycles, cities), run)
        _check_shape(instance, cycles)
        cycles = instance.own_cycles(cycles)
        weight = instance.weigh(cycles, run)
        if weight is None:
            barred = (
                "an arc is barred" if result.hubs is None else "a trip has no hub of finite cost"
            )
            raise InvalidResult(f"result: {barred}")
        if not _matches(result.weight, instance, weight):
            actual = instance.shown(weight)
            raise InvalidResult(f"result: claims the weight {result.weight}, but weighs {actual}")
        _check_hubs(result, instance, cycles)
        _check_claim(result, instance, cycles)
        if result.certificate is None:
            bound = max(instance.tours * priced_bound(result, instance, run), weight)
        else:
            bound = max(instance.tours * certified_bound(result.certificate, instance, run), weight)
            _check_certified(result, instance, bound)
    return Proof(
        instance.shown(weight),
        instance.shown(bound, is_bound=True),
        relative_gap(weight, bound),
        is_closed(weight, bound, bool(instance.scale)),
    )


def _checked_cycles(result: Result, count: int) -> list[Array]:
    cycles = [np.asarray(cycle) for cycle in result.cycles]
    if not cycles or any(c.ndim != 1 or not len(c) or c.dtype.kind not in "iu" for c in cycles):
        raise InvalidResult("result: every cycle must be a non-empty list of row positions")
    order = np.concatenate(cycles, dtype=np.int64, casting="unsafe")
    for city in order[(order < 0) | (order >= count)][:1]:
        raise InvalidResult(f"result: visits row {city}, but the rows are 0 to {count - 1}")
    for visited in cycles if result._tours else [order]:
        visits = np.bincount(visited.astype(np.int64, copy=False), minlength=count)
        if visits.max() > 1:
            raise InvalidResult(f"result: visits row {visits.argmax()} more than once")
        if visits.min() < 1:
            raise InvalidResult(f"result: never visits row {visits.argmin()}")
    if not np.array_equal(order, result.order):
        raise InvalidResult("result: its order is not its cycles, one after another")
    return cycles


def _goal(result: Result, cycles: list[Array], cities: Array | Weights) -> Goal:
    """What the result says was asked. If that makes no sense, the fault is the result's."""
    if result.path:
        _check_ends(result, cycles)
    try:
        goal = result._goal
        Lengths.of(len(rows_of(cities)), goal, getattr(cities, "depot", None) is not None)
    except InputError as error:
        raise InvalidResult(f"result: {error}") from None
    return goal


def _check_shape(instance: Instance, cycles: list[Array]) -> None:
    if instance.tours == 1:
        fault = instance.asked.fault([*map(len, cycles)])
    elif len(cycles) != instance.tours:
        fault = f"has {counted(len(cycles), 'tour')}; {instance.tours} were asked for"
    else:
        arc = shared_arc(cycles, instance.symmetric)
        fault = arc and f"has two tours that join the rows {arc[0]} and {arc[1]}"
    if fault:
        raise InvalidResult(f"result: {fault}")


def _check_ends(result: Result, cycles: list[Array]) -> None:
    for name, wanted, city in (
        ("start", result.start, cycles[0][0]),
        ("end", result.end, cycles[0][-1]),
    ):
        if wanted is not None and wanted != city:
            raise InvalidResult(f"result: the path's {name} is row {city}, not row {wanted}")


def _matches(claimed: float, instance: Instance, weight: Fraction) -> bool:
    actual = instance.shown(weight)
    return claimed == actual if instance.scale else math.isclose(claimed, actual, rel_tol=_ROUNDING)


def _check_hubs(result: Result, instance: Instance, cycles: list[Array]) -> None:
    if not (isinstance(instance, TunnelInstance) and instance.sign < 0):
        return
    hubs, trips = np.asarray(result.hubs), sum(map(len, result.cycles)) - result.path
    if hubs.shape != (trips,) or hubs.dtype.kind not in "iu":
        raise InvalidResult(f"result: must name a hub for each of its {trips} trips")
    for trip in np.flatnonzero(instance.hubs(cycles, hubs) != hubs)[:1]:
        raise InvalidResult(f"result: hub {hubs[trip]} is not the cheapest for trip {trip}")


def _check_claim(result: Result, instance: Instance, cycles: list[Array]) -> None:
    """The prices cannot confirm a bound that came from the search, but it can be refuted."""
    slack = 0 if instance.scale else OPTIMAL_GAP * max(abs(result.bound), abs(result.weight))
    room = instance.sign * (result.bound - result.weight)
    if room < -slack:
        raise InvalidResult(f"result: its own weight beats its bound of {result.bound}")
    if result.status not in ("optimal", "feasible") or (
        result.status == "optimal" and room > slack
    ):
        raise InvalidResult(f"result: its weight and bound do not make it {result.status!r}")
    if not math.isclose(
        result.gap, relative_gap(float(result.weight), float(result.bound)), abs_tol=OPTIMAL_GAP
    ):
        raise InvalidResult(f"result: its gap of {result.gap} is not that of its weight and bound")
    gain, pair = _best_swap(result, instance, cycles)
    if gain > room + slack + (0 if instance.scale == 1 else _ROUNDING * abs(result.weight)):
        claim = "to be optimal" if result.status == "optimal" else f"the bound {result.bound}"
        raise InvalidResult(f"result: claims {claim}, but swapping rows {pair} does better")


def _check_certified(result: Result, instance: Instance, bound: Fraction) -> None:
    shown = instance.shown(bound, is_bound=True)
    if instance.sign * (shown - result.bound) > 0 and not _matches(result.bound, instance, bound):
        raise InvalidResult(f"result: claims the bound {result.bound}, but certifies only {shown}")


def _best_swap(result: Result, instance: Instance, cycles: list[Array]) -> tuple[Fraction, str]:
    """The most that is gained when two of a few scattered cities trade places."""
    order = joined(cycles)
    ends = np.cumsum([len(cycle) for cycle in cycles])
    free = range(result.start is not None, len(order) - (result.end is not None))
    places = np.random.default_rng(0).choice(len(free), min(len(free), _SWAPPED), replace=False)
    places = places[order[free.start + places] < instance.stops]
    pairs = (free.start + places)[np.column_stack(np.triu_indices(len(places), 1))]
    if not len(pairs) or result._tours:
        return Fraction(0), ""
    cycle = np.searchsorted(ends, pairs, side="right")
    first, last = np.append(0, ends)[cycle], ends[cycle] - 1
    tails = np.hstack([np.where(pairs == first, last, pairs - 1), pairs])
    heads = np.hstack([pairs, np.where(pairs == last, first, pairs + 1)])
    counts = np.ones(tails.shape, dtype=bool)
    counts[:, :2] = (tails[:, :2] != pairs[:, :1]) & (tails[:, :2] != pairs[:, 1:])  # not twice
    if result.path:
        counts &= heads > tails
    before = np.stack([tails, heads], axis=2)
    i, j = pairs.T[:, :, None, None]
    after = np.where(before == i, j, np.where(before == j, i, before))

    def arcs(positions: Array) -> Array:
        weights = instance.between(order[positions[..., 0]], order[positions[..., 1]])
        return np.where(counts, weights, 0)

    old, new = arcs(before), arcs(after)
    noise = 0 if instance.scale else _ROUNDING * np.abs(old).sum(axis=1)
    gains = (new - old).sum(axis=1) - noise
    if instance.has_barred:
        gains[instance.barred(new).any(axis=1)] = 0
    rows = order[pairs[gains.argmax()]]
    return Fraction(gains.max().item()) / (instance.scale or 1), f"{rows[0]} and {rows[1]}"
