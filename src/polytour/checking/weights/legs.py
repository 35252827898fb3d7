"""Tunnels and hubs: the arc (x, y) has the length `max(F[x, i] + B[y, i])` over all columns i."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ..exact import ROUNDING, float_total, sum_error
from ..form import Rejected, array, counted
from ..work import Array, Work, chunks
from .base import BARRED, Error, Reading, Table, Weight, Weights, is_barred
from .points import MAX_LEGS
from .space import Distance, Space, fits_floats
from .symmetry import are_legs_symmetric


class Legs(Weights):
    """In floats the sum is rounded once, by e of its size."""

    rows: int
    tunnel_count: int
    is_longest = True  # the arc weighs its length; otherwise that negated
    is_two_sided = False  # an arc may also pass a tunnel from B to F

    def __init__(self, tables: list[Table], reading: Reading, work: Work) -> None:
        self.sign = reading.sign
        self.scale = None if reading.places is None else 10**reading.places
        self.width = 2 * self.tunnel_count
        self._work = work
        self.largest = 2 * max(table.largest for table in tables)
        self.heaviest = self.largest
        self._check_size()
        if not self.is_exact:
            self.error = Error(absolute=ROUNDING * self.largest)

    @abstractmethod
    def forward(self, rows: Array) -> Array:
        """(m, p) values of F, which may be barred."""

    @abstractmethod
    def backward(self, rows: Array) -> Array: ...

    def measure(self, tails: Array, heads: Array) -> Array:
        leaving, entering = self._ends(tails.reshape(-1), heads.reshape(-1))
        # The columns come first, as NumPy reduces short rows slowly.
        leaving = np.ascontiguousarray(leaving.T).reshape(leaving.shape[1], *tails.shape)
        entering = np.ascontiguousarray(entering.T).reshape(entering.shape[1], *heads.shape)
        lengths = (leaving + entering).max(axis=0)
        if self.is_exact:
            lengths[lengths < -self.largest] = BARRED  # one of its legs is
        return lengths if self.is_longest else -lengths

    def weigh(self, tails: Array, heads: Array) -> Weight:
        """Without error, even on floats."""
        if self.is_exact:
            return super().weigh(tails, heads)
        lengths, lost = self._exact_lengths(tails, heads)
        if is_barred(lengths).any():
            raise Rejected(self.barred_fault)
        value = float_total(lengths) + float_total(lost)
        return Weight(value if self.is_longest else -value)

    def is_symmetric(self) -> bool:
        return self.is_two_sided or are_legs_symmetric(self, self._legs, self.rows, self._work)

    def places(self, rows: Array) -> Array:
        return np.hstack(self._legs(rows))

    def space(self, rows: Array) -> Space | None:
        if not fits_floats(self.largest, self.is_exact) or len(rows) * self.width > MAX_LEGS:
            return None
        legs = np.hstack(self._legs(rows))
        points = np.where(is_barred(legs), -np.inf, legs)
        sign = 1 if self.is_longest else -1
        return Space(Distance.LEGS, points, sign, self.error.absolute, points[0])

    def _legs(self, rows: Array) -> tuple[Array, Array]:
        return self._ends(rows, rows)

    def _ends(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """The values at both ends of arcs, with a column for each way through each tunnel."""
        leaving = self.forward(tails)
        entering = self.backward(heads)
        if self.is_two_sided:
            leaving = np.hstack([leaving, self.backward(tails)])
            entering = np.hstack([entering, self.forward(heads)])
        return leaving, entering

    def _exact_lengths(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """Each arc's length in floats, and what that loses.

        Rounding keeps the order of sums, but can make ties. What each sum lost decides those.
        """
        leaving, entering = self._ends(tails, heads)
        through = leaving + entering
        lengths = through.max(axis=1)
        arc, tunnel = np.nonzero(through == lengths[:, None])
        lost = np.full(len(lengths), -np.inf)
        np.maximum.at(lost, arc, sum_error(leaving[arc, tunnel], entering[arc, tunnel]))
        return lengths, lost


class Tunnels(Legs):
    def __init__(self, record: Any, reading: Reading, work: Work) -> None:
        forward = array(record["forward"], "tunnels", [None, None])
        backward = array(record.get("backward"), "tunnels", forward.shape)
        if type(record.get("symmetric")) is not bool:
            raise Rejected("does not say whether its tunnels are symmetric")
        self.rows, self.tunnel_count = forward.shape
        self.is_two_sided = record["symmetric"]
        self.is_longest = reading.sign > 0
        self._forward = Table(forward, reading.places, work)
        self._backward = Table(backward, reading.places, work)
        super().__init__([self._forward, self._backward], reading, work)

    def forward(self, rows: Array) -> Array:
        return self._forward.take(rows)

    def backward(self, rows: Array) -> Array:
        return self._backward.take(rows)


class Hubs(Legs):
    """Costs are negated, so that the cheapest hub is the longest tunnel.

    A depot is one more row, and one more hub that only it can go to, at no cost.
    """

    has_hubs = True
    barred_fault = "a trip has no hub of finite cost"

    def __init__(self, record: Any, reading: Reading, work: Work) -> None:
        def table(values: Array) -> Table:
            return Table(values, reading.places, work, losing=1, big_m=reading.big_m)

        to_hub = array(record["to_hub"], "hubs", [None, None])
        self._stops, self._hubs = to_hub.shape
        self.has_depot = "leave" in record or "back" in record
        self.rows = self._stops + self.has_depot
        self.tunnel_count = self._hubs + self.has_depot
        self._to_hub = table(to_hub)
        self._from_hub = table(array(record.get("from_hub"), "hubs", to_hub.shape))
        tables = [self._to_hub, self._from_hub]
        if self.has_depot:
            self._leave = table(array(record.get("leave"), "a depot", [self._stops])[:, None])
            self._back = table(array(record.get("back"), "a depot", [self._hubs])[None])
            tables += [self._leave, self._back]

        super().__init__(tables, reading, work)
        self.heaviest = 2 * max(0, *(each.high.item() for each in tables))
        self._barred = BARRED if self.is_exact else -np.inf

    def forward(self, rows: Array) -> Array:
        if not self.has_depot:
            return self._to_hub.take(rows)
        is_depot = rows[:, None] == self._stops
        to_hub = self._to_hub.take(np.minimum(rows, self._stops - 1))
        return np.hstack(
            [np.where(is_depot, self._barred, to_hub), np.where(is_depot, 0, self._barred)]
        )

    def backward(self, rows: Array) -> Array:
        if not self.has_depot:
            return self._from_hub.take(rows)
        is_depot = rows[:, None] == self._stops
        stops = np.minimum(rows, self._stops - 1)
        from_hub = np.where(is_depot, self._back.take(slice(None)), self._from_hub.take(stops))
        return np.hstack([from_hub, np.where(is_depot, 0, self._leave.take(stops))])

    def check_hubs(self, named: Any, tails: Array, heads: Array) -> None:
        """Each of these trips must name one of its cheapest hubs. None of them is barred."""
        try:
            hubs = array(named, "hubs", [len(tails)], "iu")
        except Rejected:
            raise Rejected(
                f"must name a hub for each of its {counted(len(tails), 'trip')}"
            ) from None

        def are_cheapest(part: slice) -> Array:
            is_hub = (hubs[part] >= 0) & (hubs[part] < self._hubs)
            columns = np.where(is_hub, hubs[part], 0).astype(np.int64)
            trips = np.arange(len(columns))
            to_hub = self.forward(tails[part])[trips, columns]
            from_hub = self.backward(heads[part])[trips, columns]
            if self.is_exact:
                return is_hub & (to_hub + from_hub == self.measure(tails[part], heads[part]))
            lengths, lost = self._exact_lengths(tails[part], heads[part])
            return is_hub & (to_hub + from_hub == lengths) & (sum_error(to_hub, from_hub) == lost)

        parts = chunks(len(tails), self.width)
        for part, is_right in zip(parts, self._work.map(are_cheapest, parts), strict=True):
            if not is_right.all():
                trip = part.start + int(is_right.argmin())
                raise Rejected(f"hub {hubs[trip]} is not the cheapest for trip {trip}")
