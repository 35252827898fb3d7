"""The arc model of a single route, on its usable arcs and with rows for its order and its times."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from ..form import integers, require, sets_of, subset
from ..graph import Graph
from ..program import Columns, Row, RowKinds
from ..setting import Setting
from ..work import Array
from .arcs import ArcProgram
from .orders import Orders

_MAX_CIRCLE = 16  # sets
_MAX_DURATION = 2**20  # after its shift


def by_sequence(certificate: Any, setting: Setting) -> Fraction:
    return SequenceProgram(certificate, Graph(certificate, setting)).prove(certificate)


class SequenceProgram(ArcProgram):
    """Its columns are directed. One route visits the depot once, so it is a tour of the cities."""

    def __init__(self, certificate: Any, graph: Graph) -> None:
        self._orders = Orders(certificate, graph)
        super().__init__(certificate, graph, directed=True)
        is_usable = self._orders.usable.take(self.columns.ids)
        self.columns = Columns(*(each[is_usable] for each in self.columns))

    def row_kinds(self) -> RowKinds:
        return super().row_kinds() | {
            "dominoes": self._dominoes,
            "ordered": self._ordered,
            "circle": self._circle,
            "late": self._late,
            "duration": self._duration,
        }

    def _stops(self, listed: Any) -> Array:
        """Flags by city, from a list of stops."""
        return np.append(subset(listed, "stops", self._orders.depot), False)

    def _ordered(self, sets: list[Any]) -> Row:
        """Some arc leaves S and misses Q, for the sets X, Y and S.

        All of X comes before all of Y, and S holds X but nothing of Y. So the route leaves S on
        its way from the last of X to the first of Y. That way meets nothing of Q: the stops that
        come before one of X, or after one of Y. An empty X stands for the route's start, and an
        empty Y for its end.
        """
        before, depot = self._orders.before, self._orders.depot
        first, second, is_inside = map(self._stops, sets_of(sets, 3))
        require(before[first][:, second].all(), "orders stops that may come either way")
        is_parted = is_inside[first].all() and not is_inside[second].any()
        require(is_parted, "has a set that does not part the earlier stops from the later")

        may_be_met = ~(before[:, first].any(axis=1) | before[second].any(axis=0))
        is_tail = may_be_met & is_inside
        is_head = may_be_met & ~is_inside
        is_tail[depot] = not first.any()
        is_head[depot] = not second.any()
        return Row.from_dense(is_tail[self._tails] & is_head[self._heads], lower=1)

    def _circle(self, sets: list[Any]) -> Row:
        """`-sum(e(S)) >= 1 - sum(|S| - 1)`, over disjoint sets S of stops.

        A set holds |S| - 1 arcs only if it is visited in one piece, and never more. Each has a
        stop that comes before a stop of the next, and so has the last for the first. If each were
        in one piece, each would lie wholly before the next, all the way round.
        """
        require(2 <= len(sets) <= _MAX_CIRCLE, "has a row with the wrong number of sets")
        members = np.array([self._stops(listed) for listed in sets])
        require(members.sum(axis=0).max() <= 1, "has a circle of sets that overlap")
        for one, following in zip(members, np.roll(members, -1, axis=0), strict=True):
            require(self._orders.before[one][:, following].any(), "has sets that form no circle")
        places = np.concatenate([self._within(is_inside) for is_inside in members])
        return Row(places, np.full(len(places), -1), lower=1 + len(members) - int(members.sum()))

    def _late(self, sets: list[Any]) -> Row:
        """A path of k arcs is late. At most k - 1 of them and of its other forward arcs are used.

        A forward arc leads from one of the path's stops to any later one. A route can have as many
        of those as the path has only by taking the path itself. The depot may be either end.
        """
        orders = self._orders
        (listed,) = sets_of(sets, 1)
        path = integers(listed, "cities", 0, self._count)
        stops = path[path != orders.depot]
        is_simple = len(np.unique(stops)) == len(stops) > 0 and orders.depot not in path[1:-1]
        require(len(path) >= 2 and is_simple, "has a path that is not simple")
        require(self._is_late(path.tolist()), "has a path that is not late")

        rank = np.full(self._count, -1)
        rank[stops] = np.arange(len(stops))
        is_forward = (rank[self._tails] >= 0) & (rank[self._tails] < rank[self._heads])
        is_on_path = np.isin(self._ids, self._count * path[:-1] + path[1:])
        places = np.flatnonzero(is_forward | is_on_path)
        return Row(places, np.full(len(places), -1), lower=2 - len(path))

    def _is_late(self, path: list[int]) -> bool:
        """Even from the earliest start at its first city."""
        orders = self._orders
        time = orders.earliest[path[0]]
        for tail, head in pairwise(path):
            time = max(time + orders.travel[tail, head], orders.earliest[head])
            if time > orders.latest[head]:
                return True
        return False

    def _duration(self, sets: list[Any]) -> Row:
        """The travel fits between the route's start and its end.

        Both sides are divided by `2**shift`. Each term is rounded down, and so is their whole sum.
        """
        orders = self._orders
        (listed,) = sets_of(sets, 1)
        (shift,) = integers(listed, "shifts", 0, 63, count=1).tolist()
        duration = int(orders.latest[-1] - orders.earliest[-1]) >> shift
        require(duration < _MAX_DURATION, "has a shift out of range")
        travel = np.minimum(orders.travel.take(self._ids) >> shift, _MAX_DURATION)
        return Row.from_dense(-travel, lower=-duration)
