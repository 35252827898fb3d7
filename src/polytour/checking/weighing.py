"""The weight of a cover, straight from the user's data and in exact arithmetic.

Nothing here comes from `reductions`, so a slip in the solver's weighing cannot fool the check. Each
weight is written as a signed sum of the user's own numbers, and that sum is taken exactly. Only
square roots and angles are left to floats, with a bound on their error.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polytour.checking.exact import (
    binary_sum,
    decimal_digits,
    in_one_type,
    integer_sum,
    largest_sums,
    widened,
)
from polytour.errors import InvalidResult
from polytour.problem import metrics, spheres
from polytour.problem.cities import Metric, Points, Weights
from polytour.problem.metrics import Polyhedral
from polytour.problem.rounded import Rounded
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Hubs, Matrix, Tunnels
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks, current

DEPOT = -1  # as a row, the depot of `Hubs`
_EPSILON = 2.0**-52


class Weight(NamedTuple):
    value: Fraction
    error: float = 0.0  # the true weight is no further from the value

    def plus(self, other: "Weight") -> "Weight":
        return Weight(self.value + other.value, self.error + other.error)


class Weigher:
    def __init__(self, weights: Weights, *, as_decimals: bool) -> None:
        """With `as_decimals`, a float stands for the short decimal that it prints as."""
        self._weights = weights
        self._as_decimals = as_decimals
        self._metric: Metric = None
        if isinstance(weights, Points) and isinstance(weights.metric, Rounded):
            self._metric = weights.metric
        elif isinstance(weights, Points):
            self._metric = metrics.resolve(weights.metric, weights.coordinates.shape[1])

    def weigh(self, tails: Array, heads: Array) -> Weight | None:
        """The total of these arcs, or None if one of them is barred."""
        given = self._weights
        if isinstance(given, Matrix):
            return self._entries(given, tails, heads)

        total = Weight(Fraction(0))
        for part in chunks(len(tails), self._width(given)):
            current().tick()
            if isinstance(given, Tunnels):
                weight = self._through_tunnels(given, tails[part], heads[part])
            elif isinstance(given, Hubs):
                weight = self._through_hubs(given, tails[part], heads[part])
            else:
                points = given.coordinates
                weight = self._distances(widened(points[tails[part]]), widened(points[heads[part]]))
            if weight is None:
                return None
            total = total.plus(weight)
        return total

    def check_hubs(self, hubs: Array, tails: Array, heads: Array) -> None:
        """Each of these trips must name one of its cheapest hubs."""
        assert isinstance(self._weights, Hubs)
        for part in chunks(len(tails), self._width(self._weights)):
            current().tick()
            to_hub, from_hub = _hub_legs(self._weights, tails[part], heads[part])
            named = hubs[part]
            cheapest = largest_sums(-to_hub, -from_hub)
            is_wrong = (named < 0) | (named >= to_hub.shape[1])

            # Another hub than the one found here may be just as cheap.
            for trip in np.flatnonzero((named != cheapest) & ~is_wrong).tolist():
                current().tick()
                legs = np.array([to_hub[trip], from_hub[trip]])
                named_legs = legs[:, named[trip]]
                cheapest_legs = legs[:, cheapest[trip]]
                is_barred = np.inf in named_legs
                is_wrong[trip] = is_barred or self._sum(named_legs) != self._sum(cheapest_legs)

            if is_wrong.any():
                trip = int(is_wrong.argmax())
                raise InvalidResult(
                    f"result: hub {named[trip]} is not the cheapest for trip {part.start + trip}"
                )

    def _width(self, given: Points | Tunnels | Hubs) -> int:
        """How many numbers it takes to weigh one arc."""
        if isinstance(given, Hubs):
            return given.to_hub.shape[1]
        if isinstance(given, Tunnels):
            return given.forward.shape[1]
        if isinstance(self._metric, Polyhedral):
            return max(self._metric.vectors.shape)
        return given.coordinates.shape[1]

    def _entries(self, given: Matrix, tails: Array, heads: Array) -> Weight | None:
        """An arc is barred if it is infinite, or if a sparse matrix does not store it."""
        if not len(tails):
            return Weight(Fraction(0))
        if is_sparse(given.weights):
            is_stored = given.weights.astype(bool)
            is_stored.data[:] = True  # a stored zero is an arc too
            if not is_stored[tails, heads].all():
                return None
        entries = np.asarray(given.weights[tails, heads]).reshape(-1)
        if not np.isfinite(entries).all():
            return None
        return Weight(self._sum(entries))

    def _through_tunnels(self, given: Tunnels, tails: Array, heads: Array) -> Weight | None:
        """Each arc takes its best tunnel; with symmetric weights, in either direction."""
        at_tail, at_head = in_one_type(
            widened(given.forward[tails]), widened(given.backward[heads])
        )
        if given.symmetric:
            at_tail, at_head, back_at_tail, back_at_head = in_one_type(
                at_tail, at_head, widened(given.backward[tails]), widened(given.forward[heads])
            )
            at_tail = np.hstack([at_tail, back_at_tail])
            at_head = np.hstack([at_head, back_at_head])
        best = largest_sums(at_tail, at_head)
        arcs = np.arange(len(best))
        return self._total([at_tail[arcs, best], at_head[arcs, best]])

    def _through_hubs(self, given: Hubs, tails: Array, heads: Array) -> Weight | None:
        """Each trip takes its cheapest hub, but the first leg from a depot passes none."""
        is_trip = tails != DEPOT
        to_hub, from_hub = _hub_legs(given, tails[is_trip], heads[is_trip])
        cheapest = largest_sums(-to_hub, -from_hub)
        trips = np.arange(len(cheapest))
        terms = [to_hub[trips, cheapest], from_hub[trips, cheapest]]
        if given.depot is not None:
            leave, _ = given.depot
            terms.append(leave[heads[~is_trip]])
        return self._total(terms)

    def _total(self, terms: list[Array]) -> Weight | None:
        """The sum of all these numbers, or None if an infinite one bars its arc."""
        if any(np.inf in values for values in terms):
            return None
        return Weight(sum((self._sum(values) for values in terms), Fraction(0)))

    def _distances(self, tails: Array, heads: Array) -> Weight:
        """The arguments are (m, d) points."""
        metric = self._metric
        if isinstance(metric, Rounded):
            lengths = metric.between(tails.T.astype(float), heads.T.astype(float))
            return Weight(self._sum(lengths))
        if isinstance(metric, Polyhedral):
            if self._as_decimals:
                return _polyhedral_on_decimals(metric.vectors, tails, heads)
            return self._polyhedral_on_floats(metric.vectors, tails, heads)
        if metric in ("l1", "linf"):
            # Along an axis, a distance is the higher coordinate less the lower.
            high = np.maximum(tails, heads)
            low = np.minimum(tails, heads)
            if metric == "linf":
                arcs = np.arange(len(high))
                widest = largest_sums(high, -low)
                high = high[arcs, widest]
                low = low[arcs, widest]
            return Weight(self._sum(high) - self._sum(low))

        if metric == "l2":
            lengths, sizes = _euclidean(tails, heads)
        elif metric == "cosine":
            lengths, sizes = _cosine(tails, heads)
        else:
            lengths, sizes = _great_circle(tails, heads)
        roundings = tails.shape[1] + 16  # one for each dimension, and a few more
        return Weight(binary_sum(lengths), roundings * _EPSILON * float(sizes.sum()))

    def _polyhedral_on_floats(self, vectors: Array, tails: Array, heads: Array) -> Weight:
        """Floats choose each arc's facet. Its length is then linear in the two points."""
        steps = (heads - tails).astype(float)
        best = (steps @ vectors.T).argmax(axis=1)
        value = Fraction(0)
        for facet in np.unique(best).tolist():
            is_on_facet = best == facet
            for axis, factor in enumerate(vectors[facet].tolist()):
                along = self._sum(heads[is_on_facet, axis]) - self._sum(tails[is_on_facet, axis])
                value += Fraction(factor) * along

        # Floats may have picked a facet that is only nearly the best.
        size = float((np.abs(steps) @ np.abs(vectors).max(axis=0)).sum())
        roundings = tails.shape[1] + 32
        return Weight(value, roundings * _EPSILON * size)

    def _sum(self, values: Array) -> Fraction:
        if values.dtype == object:
            return sum(map(Fraction, values.flat), Fraction(0))
        if values.dtype.kind != "f":
            return Fraction(integer_sum(values))
        if not self._as_decimals:
            return binary_sum(values)
        digits, places = decimal_digits(values)
        return Fraction(integer_sum(digits), 10**places)


def _hub_legs(given: Hubs, tails: Array, heads: Array) -> tuple[Array, Array]:
    """For each trip, the (m, p) costs to each hub and from it, in one type."""
    to_hub, from_hub = in_one_type(widened(given.to_hub[tails]), widened(given.from_hub[heads]))
    if given.depot is not None:
        _, back = given.depot
        from_hub, back = in_one_type(from_hub, widened(back))
        from_hub = np.where(heads[:, None] == DEPOT, back, from_hub)
        to_hub, from_hub = in_one_type(to_hub, from_hub)
    return to_hub, from_hub


def _polyhedral_on_decimals(vectors: Array, tails: Array, heads: Array) -> Weight:
    """The points and the vectors are made whole, so all is exact."""
    (tails, heads), point_places = decimal_digits(np.array([tails, heads]))
    vectors, vector_places = decimal_digits(vectors)
    lengths = ((heads - tails) @ vectors.T).max(axis=1)
    return Weight(Fraction(integer_sum(lengths), 10 ** (point_places + vector_places)))


def _euclidean(tails: Array, heads: Array) -> tuple[Array, Array]:
    """The lengths, and the sizes to which their errors are relative: the lengths themselves."""
    lengths = np.hypot.reduce(np.abs(heads - tails).astype(float), axis=1)
    return lengths, lengths


def _cosine(tails: Array, heads: Array) -> tuple[Array, Array]:
    """Half the squared chord between two directions, whose error grows with the chord."""
    lengths = np.square(_directions(heads) - _directions(tails)).sum(axis=1) / 2
    dimensions = tails.shape[1]
    return lengths, np.sqrt(lengths) + dimensions * _EPSILON


def _great_circle(tails: Array, heads: Array) -> tuple[Array, Array]:
    """An angle's error does not shrink with it, but from a place to itself there is none."""
    one = spheres.unit_vectors(tails.astype(float))
    other = spheres.unit_vectors(heads.astype(float))
    chord = np.linalg.norm(one - other, axis=1)
    chord_to_antipode = np.linalg.norm(one + other, axis=1)
    angles = 2 * np.arctan2(chord, chord_to_antipode)
    is_apart = (tails != heads).any(axis=1)
    return spheres.EARTH_RADIUS * angles, np.where(is_apart, spheres.EARTH_RADIUS, 0.0)


def _directions(points: Array) -> Array:
    size = np.abs(points).max(axis=1, keepdims=True).astype(float)
    points = points.astype(float) / size  # so that no square overflows
    return points / np.sqrt(np.square(points).sum(axis=1, keepdims=True))
