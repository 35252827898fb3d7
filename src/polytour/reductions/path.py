"""An open path as a tour through one more city, the dummy, whose arcs weigh nothing."""

from fractions import Fraction

import numpy as np

from polytour.problem.arrays import Index
from polytour.problem.cover import Cover
from polytour.problem.oracles.base import Needs, TunnelForm
from polytour.problem.oracles.tables import Tables
from polytour.problem.shape import Ends
from polytour.reductions.base import ClosedWeights, Closing
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

# Putting a path's ends right changes at most 12 arcs, each of two values.
_PORT_ROOM = 25
# Four flags are added to each city's row. Each bars the cities that have it from some ports.
_DUMMY, _REAL, _NOT_END, _NOT_START = range(4)
_FLAGS = 4


class PathThroughDummy(Closing):
    """The tunnels get the dummy here. The arc model's come from `ArcDummies`."""

    @property
    def needs(self) -> Needs:
        return Needs(bars_arcs=bool(self._ends.fixed), port_room=_PORT_ROOM)

    def reduced(self, run: Run) -> ClosedWeights:
        oracle = self._oracle_on_rows(run)
        if oracle.tunnels is None:
            return ClosedWeights(oracle, None)
        return ClosedWeights(oracle, _with_dummy(oracle.tunnels, self._ends))

    def lift_cover(self, cover: Cover) -> Cover:
        """The path that is left when the dummies are cut out of a tour."""
        tour = cover.order
        count = self._layout.stops
        if len(tour) == count:
            return cover
        last_dummy = int(tour.argmax())
        path = np.concatenate([tour[last_dummy + 1 :], tour[:last_dummy]])
        if len(path) > count:
            path = path[path < count]
        # Symmetric weights leave the direction open.
        if not self._fits_ends(path[0], path[-1]) and self._fits_ends(path[-1], path[0]):
            path = path[::-1].copy()
        return Cover.of([path])

    @property
    def _ends(self) -> Ends:
        assert self._layout.ends is not None
        return self._layout.ends

    def _fits_ends(self, first: int, last: int) -> bool:
        return self._ends.start in (None, first) and self._ends.end in (None, last)


class ArcDummies:
    """The dummy is city n, and it is joined only to the fixed ends if there are any.

    Symmetric weights cannot tell its two arcs apart. So with one fixed end it is joined to all, and
    a second dummy, n + 1, is joined to it and to that end alone.
    """

    def __init__(self, ends: Ends, cities: int, symmetric: bool) -> None:
        self._ends = ends
        self._first = cities
        self._symmetric = symmetric
        self.count = 2 if symmetric and len(ends.fixed) == 1 else 1

    def are_joined(self, dummy: int, others: Array, *, is_leaving: bool) -> Array:
        """Flags the cities that have an arc from the dummy, or else to it."""
        if self._symmetric:
            is_last = dummy == self._first + self.count - 1
            only = self._ends.fixed if is_last else []
        else:
            end = self._ends.start if is_leaving else self._ends.end
            only = [] if end is None else [end]
        if not only:
            return np.ones(others.shape, dtype=bool)
        is_joined = others >= self._first
        for city in only:
            is_joined |= others == city
        return is_joined

    def closed(self, path: Cover) -> Cover:
        dummies = self._first + np.arange(self.count)
        if self._ends.end is not None:
            dummies = dummies[::-1]
        return Cover.of([np.append(path.order, dummies)])


def _with_dummy(form: TunnelForm, ends: Ends) -> TunnelForm:
    """Adds city n, with tunnels of its own. A port that a city must not use loses the big-M."""
    tables = form.tables
    origin = form.origin
    # The symmetric form cannot tell a city's two half-edges apart, so cannot pin one down.
    if tables.symmetric and ends.fixed:
        tables = tables.directed()
        origin = origin + [-price for price in origin]

    # Who is barred from the tunnel into the dummy, and from the one out of it.
    barred_from_f = [_NOT_END, _REAL]
    barred_from_b = [_REAL, _NOT_START]
    new_tunnels = 1 if tables.symmetric else 2
    f, b = tables.sides
    factors = np.vstack(
        [
            _with_new_ports(f, barred_from_f[:new_tunnels], form.big_m),
            _with_new_ports(b, barred_from_b[:new_tunnels], form.big_m),
        ]
    )
    extended = Tables(
        count=tables.count + 1,
        symmetric=tables.symmetric,
        load=lambda index: _flagged_rows(tables, ends, index),
        factors=factors,
        centre=np.append(tables.centre, np.zeros(_FLAGS, dtype=f.dtype)),
        largest=tables.largest,
    )
    return TunnelForm(extended, form.units, origin + [Fraction(0)] * new_tunnels, form.big_m)


def _with_new_ports(factors: Array, barred_from_new: list[int], big_m: int) -> Array:
    """One side's factors, with a column for each flag. The dummy is barred from the old ports."""
    new_ports = np.zeros((len(barred_from_new), factors.shape[1]), dtype=factors.dtype)
    penalties = np.eye(_FLAGS, dtype=factors.dtype) * (-big_m // 2)
    barred = [_DUMMY] * len(factors) + barred_from_new
    return np.hstack([np.vstack([factors, new_ports]), penalties[barred]])


def _flagged_rows(tables: Tables, ends: Ends, index: Index) -> Array:
    dummy = tables.count
    cities = np.arange(*index.indices(dummy + 1)) if isinstance(index, slice) else index
    is_dummy = cities == dummy
    rows = np.empty((len(cities), tables.width + _FLAGS), dtype=tables.factors.dtype)
    rows[:, :-_FLAGS] = tables.load(np.minimum(cities, dummy - 1))
    rows[is_dummy, :-_FLAGS] = tables.centre
    flags = rows[:, -_FLAGS:]
    flags[:, _DUMMY] = is_dummy
    flags[:, _REAL] = ~is_dummy
    flags[:, _NOT_END] = is_dummy if ends.end is None else cities != ends.end
    flags[:, _NOT_START] = is_dummy if ends.start is None else cities != ends.start
    return rows
