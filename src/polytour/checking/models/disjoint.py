"""The program for c disjoint tours: the arc model's, for all the tours together.

A column says whether any tour has the arc. Each row of the arc model holds for each tour, and so
for their sum with c times its limits. One more kind of row forbids arcs that no c tours can share.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..form import integers, require, sets_of
from ..graph import Graph
from ..program import Row, RowKinds
from ..setting import Setting
from ..work import Array
from .arcs import ArcProgram


def by_disjoint(certificate: Any, setting: Setting) -> Fraction:
    return DisjointProgram(certificate, graph_of_tours(certificate, setting)).prove(certificate)


def graph_of_tours(certificate: Any, setting: Setting) -> Graph:
    """No two tours share an arc of it, or an edge if it has edges.

    It has edges only if the weights are symmetric, and then the problem speaks of edges too.
    """
    problem = setting.problem
    require(problem.tours > 1, "is for a model that does not fit the problem")
    return Graph(certificate, setting)


class DisjointProgram(ArcProgram):
    def __init__(self, certificate: Any, graph: Graph) -> None:
        self._tours = graph.problem.tours
        self._refuted: set[bytes] = set()  # as rows are made anew whenever columns are ruled out
        super().__init__(certificate, graph, covers=self._tours)

    def row_kinds(self) -> RowKinds:
        of_one_tour = super().row_kinds()
        kinds: RowKinds = {kind: partial(self._summed, make) for kind, make in of_one_tour.items()}
        return kinds | {"unsplit": self._unsplit}

    def _summed(self, make: Callable[[list[Any]], Row], sets: list[Any]) -> Row:
        row = make(sets)
        lower = None if row.lower is None else self._tours * row.lower
        upper = None if row.upper is None else self._tours * row.upper
        return row._replace(lower=lower, upper=upper)

    def _unsplit(self, sets: list[Any]) -> Row:
        """Not all of the listed columns are used, as they cannot be shared out among the tours."""
        (listed,) = sets_of(sets, 1)
        choices = integers(listed, "columns", 0, self._count**2)
        if choices.tobytes() not in self._refuted:
            self._refute(choices)
            self._refuted.add(choices.tobytes())
        forbidden = np.unique(choices)
        places = np.flatnonzero(np.isin(self._ids, forbidden))
        return Row(places, np.full(len(places), -1), lower=1 - len(forbidden))

    def _refute(self, choices: Array) -> None:
        """Follows a backtracking search, in preorder, which must come to nothing.

        Each node takes up the next listed arc, and has a child for each tour that it fits into.
        Tours that have no arc yet are all alike, so only one of them is tried.
        """
        waiting: list[list[_Paths]] = [[]]  # for each node, the tours that have arcs
        for arc in choices.tolist():
            self._work.tick()
            require(waiting, "goes on after its refutation has ended")
            begun = waiting.pop()
            require(all(arc not in paths.arcs for paths in begun), "shares out an arc twice")
            options = begun if len(begun) == self._tours else [*begun, _Paths((), (), {})]
            for place in reversed(range(len(options))):
                longer = options[place].extended(arc, self._count, self._has_edges)
                if longer is not None:
                    waiting.append([*begun[:place], longer, *begun[place + 1 :]])
        require(not waiting, "forbids arcs without showing that they do not split into tours")


class _Paths(NamedTuple):
    """Some arcs of one tour."""

    arcs: tuple[int, ...]
    ends: tuple[int, ...]  # the tail and the head of each arc in turn
    far_end: dict[int, int]  # for each city at which a path ends, the other end of that path

    def extended(self, arc: int, count: int, as_edge: bool) -> "_Paths | None":
        """None if no tour of so many cities can have this arc too."""
        tail, head = divmod(arc, count)
        if as_edge:
            is_full = self.ends.count(tail) == 2 or self.ends.count(head) == 2
        else:
            is_full = tail in self.ends[0::2] or head in self.ends[1::2]
        first = self.far_end.get(tail, tail)
        last = self.far_end.get(head, head)
        closes_too_early = first == head and len(self.arcs) + 1 < count
        if is_full or closes_too_early:
            return None
        far_end = self.far_end | {first: last, last: first}
        return _Paths((*self.arcs, arc), (*self.ends, tail, head), far_end)
