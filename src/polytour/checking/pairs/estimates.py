"""Quick estimates of the distances between many points, with a bound on what they can be off.

The points are centred, scaled to at most 1 and rounded to the working precision, whose machine
epsilon is E. Each point has a size, such that no number on the way to an estimate is above the sum
of its two points' sizes. An estimate takes at most d + 16 roundings in d dimensions, each by E / 2
of such a number, and is allowed four times that: `2 (d + 16) E` of each point's size.

Euclidean distances come from one product of matrices, as `|x|² + |y|² - 2 <x, y>`. In any order of
adding, that is off by less than `(1.5 d + 7) E (|x|² + |y|²)`, with the rounding of the points. A
root would magnify the error, so the squared norms are moved to the safe side beforehand, by the
same `2 (d + 16) E` of themselves.
"""

import math

import numpy as np

from ..weights.space import EARTH_RADIUS, Distance, Space
from ..work import Array, Work, chunks

_EUCLIDEAN = (Distance.L2, Distance.HALF_SQUARED, Distance.GREAT_CIRCLE)
_UNDERFLOW = 2.0**-100  # more than all that a sum can lose to it, even in single precision
_CHORD_ERROR = 2.0**-44  # from rounding unit vectors, which arcsin magnifies near the antipode
_CENTRE_SAMPLE = 255  # points, whose median is the centre
_MAX_ROWS = 64
_LEAST_SCALE = 2.0**-400


class Estimates:
    """For the arcs from one list of cities to another, which are taken by their positions.

    Before TSPLIB's rounding, `sign * length` is at most
    `unit * (sign * estimate + tail's error + head's error) + space.error`.
    """

    def __init__(
        self, space: Space, tails: Array, heads: Array, precision: type[np.floating], work: Work
    ) -> None:
        points = space.points
        self.precision = precision
        self._space = space
        self._allowance = 2 * (points.shape[1] + 16) * float(np.finfo(precision).eps)
        self._centre = self._centre_of(points)
        self._scale = self._scale_of(points, work)
        self.unit = self._unit()

        rows, self.tail_errors = self._prepared(tails, work, as_tails=True)
        columns, self.head_errors = self._prepared(heads, work, as_tails=False)
        self._rows = rows.T
        self._columns = columns

    def rows_at_once(self, in_cache: int) -> int:
        """A product first copies all its columns, which in many dimensions takes rows to repay."""
        if self._space.distance not in _EUCLIDEAN:
            return in_cache
        return max(in_cache, min(len(self._centre), _MAX_ROWS))

    def block(self, tails: slice, heads: slice) -> Array:
        """A new (tails, heads) array."""
        rows = self._rows[tails]
        columns = self._columns[:, heads]
        if self._space.distance in _EUCLIDEAN:
            return self._from_squares(rows @ columns)
        return self._by_axes(rows, columns)

    def _from_squares(self, block: Array) -> Array:
        distance = self._space.distance
        if distance == Distance.HALF_SQUARED:
            return block
        block.clip(0, np.inf, out=block)
        np.sqrt(block, out=block)
        if distance == Distance.GREAT_CIRCLE:  # on a scale of 2, so these are half the chords
            block += self._space.sign * _CHORD_ERROR
            block.clip(0, 1, out=block)
            np.arcsin(block, out=block)
        return block

    def _by_axes(self, rows: Array, columns: Array) -> Array:
        distance = self._space.distance
        combine = np.add if distance == Distance.L1 else np.maximum
        block = np.empty((len(rows), columns.shape[1]), dtype=self.precision)
        term = np.empty_like(block)
        for axis, column in enumerate(columns):
            into = term if axis else block
            np.add(rows[:, axis, None], column, out=into)
            if distance != Distance.LEGS:
                np.abs(into, out=into)
            if axis:
                combine(block, term, out=block)
        return block

    def _centre_of(self, points: Array) -> Array:
        """Errors grow with the distance from it, so no outlier may pull it away."""
        if self._space.distance == Distance.LEGS:
            return np.zeros(points.shape[1])
        return np.median(points[:: len(points) // _CENTRE_SAMPLE + 1], axis=0)

    def _scale_of(self, points: Array, work: Work) -> float:
        """A power of two, so that dividing by it rounds nothing."""
        if self._space.distance == Distance.GREAT_CIRCLE:
            return 2.0
        farthest = _LEAST_SCALE
        for part in chunks(*points.shape):
            work.tick()
            steps = np.abs(points[part] - self._centre)
            farthest = float(steps.max(initial=farthest, where=steps < np.inf))
        _, exponent = math.frexp(farthest)
        return 2.0**exponent

    def _unit(self) -> float:
        if self._space.distance == Distance.HALF_SQUARED:
            return self._scale**2 / 2
        if self._space.distance == Distance.GREAT_CIRCLE:
            return 2 * EARTH_RADIUS
        return self._scale * self._space.factor

    def _prepared(self, cities: Array, work: Work, *, as_tails: bool) -> tuple[Array, Array]:
        """A column of numbers for each city, and each one's error."""
        columns = []
        sizes = []
        for part in chunks(len(cities), len(self._centre)):
            work.tick()
            points = (self._space.points[cities[part]] - self._centre) / self._scale
            # A barred tunnel is minus infinity. Raised to this, it is still above a barred arc.
            points = points.clip(min=-4)
            terms = self._terms(points, as_tails=as_tails)
            columns.append(terms.T.astype(self.precision, order="C"))
            sizes.append(self._sizes(points))
        return np.hstack(columns), self._allowance * np.concatenate(sizes) + _UNDERFLOW

    def _terms(self, points: Array, *, as_tails: bool) -> Array:
        """A tail's are multiplied with a head's if the distance is Euclidean, and else added."""
        distance = self._space.distance
        if distance == Distance.LEGS:
            forward, backward = np.hsplit(points, 2)
            return forward if as_tails else backward
        if distance not in _EUCLIDEAN:
            return -points if as_tails else points

        squares = np.einsum("ij,ij->i", points, points)
        squares += self._space.sign * (self._allowance * squares + _UNDERFLOW)
        ones = np.ones(len(points))
        if as_tails:
            return np.column_stack([-2 * points, squares, ones])
        return np.column_stack([points, ones, squares])

    def _sizes(self, points: Array) -> Array:
        distance = self._space.distance
        if distance == Distance.L1:
            return np.abs(points).sum(axis=1)
        if distance not in _EUCLIDEAN:
            return np.abs(points).max(axis=1)
        squares = np.einsum("ij,ij->i", points, points)
        if distance == Distance.HALF_SQUARED:
            return 2 * squares
        return 2 * np.sqrt(squares)  # an arc of a circle is less than twice its chord
