"""The weight of a cover, straight from the user's data and in exact arithmetic.

Nothing here comes from `reductions`, so a slip in the solver's weighing cannot fool the check. Each
weight is written as a signed sum of the user's own numbers, and that sum is taken exactly. Only
square roots and angles are left to floats, with a bound on their error.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polytour.errors import InvalidResult
from polytour.problem import metrics, spheres
from polytour.problem.cities import Metric
from polytour.problem.metrics import Polyhedral
from polytour.problem.rounded import Rounded
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Hubs, Matrix, Tunnels, Weights
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks

DEPOT = -1  # as a row, the depot of `Hubs`
_EPSILON = 2.0**-52


class Weight(NamedTuple):
    value: Fraction
    error: float = 0.0  # the true weight is no further from the value

    def plus(self, other: "Weight") -> "Weight":
        return Weight(self.value + other.value, self.error + other.error)


class Weigher:
    def __init__(self, cities: Array | Weights, metric: Metric, as_decimals: bool) -> None:
        """With `as_decimals`, a float stands for the short decimal that it prints as."""
        self._cities, self._as_decimals = cities, as_decimals
        is_named = not isinstance(cities, Weights) and not isinstance(metric, Rounded)
        self._metric = metrics.resolve(metric, cities.shape[1]) if is_named else metric  # type: ignore[union-attr]

    def weigh(self, tails: Array, heads: Array) -> Weight | None:
        """The total of these arcs, or None if one of them is barred."""
        cities, total = self._cities, Weight(Fraction(0))
        if isinstance(cities, Matrix):
            return self._entries(cities, tails, heads)
        for part in self._parts(len(tails)):
            if isinstance(cities, Tunnels | Hubs):
                weight = self._through_tunnels(cities, tails[part], heads[part])
            else:
                weight = self._distances(
                    _widened(cities[tails[part]]), _widened(cities[heads[part]])
                )
            if weight is None:
                return None
            total = total.plus(weight)
        return total

    def check_hubs(self, hubs: Array, tails: Array, heads: Array) -> None:
        """Each of these trips must name one of its cheapest hubs."""
        assert isinstance(self._cities, Hubs)
        for part in self._parts(len(tails)):
            first, second = _legs(self._cities, tails[part], heads[part])
            named, best = hubs[part], _largest_sums(-first, -second)
            trips, is_wrong = np.arange(len(named)), (named < 0) | (named >= first.shape[1])
            for trip in trips[(named != best) & ~is_wrong].tolist():
                costs = [
                    np.array([first[trip, hub], second[trip, hub]])
                    for hub in (named[trip], best[trip])
                ]
                is_wrong[trip] = np.inf in costs[0] or self._sum(costs[0]) != self._sum(costs[1])
            for trip in trips[is_wrong][:1]:
                raise InvalidResult(
                    f"result: hub {named[trip]} is not the cheapest for trip {part.start + trip}"
                )

    def _parts(self, count: int) -> Iterator[slice]:
        cities = self._cities
        table = cities.to_hub if isinstance(cities, Hubs) else getattr(cities, "forward", cities)
        facets = len(self._metric.vectors) if isinstance(self._metric, Polyhedral) else 0
        return iter(chunks(count, max(table.shape[1], facets)))  # type: ignore[union-attr]

    def _entries(self, given: Matrix, tails: Array, heads: Array) -> Weight | None:
        if not len(tails):
            return Weight(Fraction(0))
        if is_sparse(given.weights):
            is_stored = given.weights.astype(bool)
            is_stored.data[:] = True
            if not is_stored[tails, heads].all():
                return None
        entries = np.asarray(given.weights[tails, heads]).reshape(-1)
        return Weight(self._sum(entries)) if np.isfinite(entries).all() else None

    def _through_tunnels(self, given: Tunnels | Hubs, tails: Array, heads: Array) -> Weight | None:
        terms = []
        if isinstance(given, Tunnels):
            first, second = _widened(given.forward[tails]), _widened(given.backward[heads])
            if given.symmetric:
                first = np.hstack(
                    [_alike(first, second)[0], _alike(_widened(given.backward[tails]), first)[0]]
                )
                second = np.hstack(
                    [_alike(second, first)[0], _alike(_widened(given.forward[heads]), first)[0]]
                )
            first, second = _alike(first, second)
            best = _largest_sums(first, second)
        else:
            is_trip = tails != DEPOT
            terms = [given.depot[0][heads[~is_trip]]] if given.depot else []
            first, second = _legs(given, tails[is_trip], heads[is_trip])
            best = _largest_sums(-first, -second)
        terms += [side[np.arange(len(best)), best] for side in (first, second)]
        if any(np.inf in each for each in terms):
            return None
        return Weight(sum(map(self._sum, terms), Fraction(0)))

    def _distances(self, tails: Array, heads: Array) -> Weight:
        """The arguments are points."""
        metric = self._metric
        if isinstance(metric, Rounded):
            return Weight(self._sum(metric.between(tails.T.astype(float), heads.T.astype(float))))
        if isinstance(metric, Polyhedral):
            return self._polyhedral(metric.vectors, tails, heads)
        if metric in ("l1", "linf"):
            high, low = np.maximum(tails, heads), np.minimum(tails, heads)
            if metric == "linf":
                widest = np.arange(len(high)), _largest_sums(high, -low)
                high, low = high[widest], low[widest]
            return Weight(self._sum(high) - self._sum(low))
        dimensions = tails.shape[1]
        if metric == "l2":
            lengths = np.hypot.reduce(np.abs(heads - tails).astype(float), axis=1)
            errors = lengths
        elif metric == "cosine":
            lengths = np.square(_directions(heads) - _directions(tails)).sum(axis=1) / 2
            errors = np.sqrt(lengths) + dimensions * _EPSILON
        else:
            one, other = (
                spheres.unit_vectors(tails.astype(float)),
                spheres.unit_vectors(heads.astype(float)),
            )
            angles = 2 * np.arctan2(
                np.linalg.norm(one - other, axis=1), np.linalg.norm(one + other, axis=1)
            )
            lengths, errors = (
                spheres.EARTH_RADIUS * angles,
                spheres.EARTH_RADIUS * (tails != heads).any(axis=1),
            )
        return Weight(_binary_sum(lengths), (dimensions + 16) * _EPSILON * float(errors.sum()))

    def _polyhedral(self, vectors: Array, tails: Array, heads: Array) -> Weight:
        if self._as_decimals:
            (points, places), (vectors, more_places) = (
                _whole(np.array([tails, heads])),
                _whole(vectors),
            )
            lengths = ((points[1] - points[0]) @ vectors.T).max(axis=1)
            return Weight(Fraction(_integer_sum(lengths), 10 ** (places + more_places)))
        steps, value = (heads - tails).astype(float), Fraction(0)
        best = (steps @ vectors.T).argmax(axis=1)
        for facet in np.unique(best).tolist():
            for axis, factor in enumerate(vectors[facet].tolist()):
                value += Fraction(factor) * (
                    self._sum(heads[best == facet, axis]) - self._sum(tails[best == facet, axis])
                )
        # Floats may have picked a facet that is only nearly the best.
        size = float((np.abs(steps) @ np.abs(vectors).max(axis=0)).sum())
        return Weight(value, (tails.shape[1] + 32) * _EPSILON * size)

    def _sum(self, values: Array) -> Fraction:
        if values.dtype == object:
            return sum(map(Fraction, values.flat), Fraction(0))
        if values.dtype.kind != "f":
            return Fraction(_integer_sum(values))
        if not self._as_decimals:
            return _binary_sum(values)
        whole, places = _whole(values)
        return Fraction(_integer_sum(whole), 10**places)


def _legs(given: Hubs, tails: Array, heads: Array) -> tuple[Array, Array]:
    """The costs to each hub, and from it."""
    first, second = _alike(_widened(given.to_hub[tails]), _widened(given.from_hub[heads]))
    if given.depot is not None:
        second, back = _alike(second, _widened(given.depot[1]))
        first, second = _alike(first, np.where(heads[:, None] == DEPOT, back, second))
    return first, second


def _widened(values: Array) -> Array:
    """To 64 bits. Integers so large that two of them could overflow become Python's."""
    if values.dtype.kind == "f":
        return values.astype(float)
    is_huge = values.size and max(int(values.max()), -int(values.min())) >= 2**62
    return values.astype(object if is_huge else np.int64)


def _alike(first: Array, second: Array) -> tuple[Array, Array]:
    """In one type that holds both exactly."""
    if first.dtype == second.dtype:
        return first, second
    if all(
        each.dtype.kind == "f" or np.abs(each).max(initial=0) <= 2**53 for each in (first, second)
    ):
        return first.astype(float), second.astype(float)
    exact = np.frompyfunc(lambda cell: Fraction(cell) if math.isfinite(cell) else cell, 1, 1)
    return exact(first.astype(object)), exact(second.astype(object))


def _largest_sums(first: Array, second: Array) -> Array:
    """In each row, the column where the exact sum is largest."""
    if first.dtype.kind != "f":
        return (first + second).argmax(axis=1)
    with np.errstate(invalid="ignore", over="ignore"):
        rounded = first + second
        is_first_larger = np.abs(first) >= np.abs(second)
        lost = np.where(is_first_larger, (first - rounded) + second, (second - rounded) + first)
    is_top = rounded == rounded.max(axis=1, keepdims=True)
    return np.where(is_top, np.nan_to_num(lost), -np.inf).argmax(axis=1)


def _directions(points: Array) -> Array:
    points = points.astype(float) / np.abs(points).max(axis=1, keepdims=True).astype(float)
    return points / np.sqrt(np.square(points).sum(axis=1, keepdims=True))


def _whole(values: Array) -> tuple[Array, int]:
    """The integers that these decimals are at the fewest places, and that number of places."""
    if values.dtype.kind != "f":
        return values, 0
    for places in range(23):
        whole = np.rint(values.astype(float) * 10.0**places)
        if np.array_equal(whole / 10.0**places, values) and np.abs(whole).max(initial=0) < 2**62:
            return whole.astype(np.int64), places
    raise InvalidResult(
        "result: takes a weight that is no decimal, although all were thought to be"
    )


def _integer_sum(values: Array) -> int:
    if values.dtype == object:
        return sum(values.flat)
    high, low = np.divmod(values.astype(np.uint64 if values.dtype.kind == "u" else np.int64), 2**31)
    return int(high.sum()) * 2**31 + int(low.sum())


def _binary_sum(values: Array) -> Fraction:
    """A float is an integer times a power of two, so those of one power add up as integers."""
    fractions, exponents = np.frexp(values.astype(float).reshape(-1))
    whole, total = np.ldexp(fractions, 53).astype(np.int64), Fraction(0)
    least = int(exponents.min(initial=0))
    halves = (np.bincount(exponents - least, half) for half in np.divmod(whole, 2**26))
    for power, (high, low) in enumerate(zip(*halves, strict=True), least - 53):
        if high or low:
            total += (int(high) * 2**26 + int(low)) * Fraction(2) ** power
    return total
