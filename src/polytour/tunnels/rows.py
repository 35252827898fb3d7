"""The rows of the tunnel model. Its columns are the moves, then a root for each tunnel.

Most rows count half-edges by where they sit. A move then has the coefficient of the port that it
goes to, less that of the port that it leaves, and the relaxed placement gives the constant.
"""

import numpy as np

from polytour.model.arrays import Array
from polytour.search.model import ANY, Name, Rows, compressed
from polytour.tunnels.pool import Graph


class Writer:
    """Writes rows out on some of the columns."""

    def __init__(self, graph: Graph, spare_roots: int, ids: Array) -> None:
        self._graph, self._spare_roots = graph, spare_roots
        moves = ids[ids < len(graph.slot)]  # ids ascend, so these come first
        self._roots = ids[len(moves) :] - len(graph.slot)
        self._slot, self._to = graph.slot[moves], graph.port[moves]
        self._node, self._from = self._slot // 2, graph.home[self._slot]

    def rows(self, names: list[Name]) -> Rows:
        moves, p = len(self._slot), self._graph.tunnels
        dense = np.zeros((len(names), moves + len(self._roots)), dtype=np.int8)
        lower, upper = np.full((2, len(names)), [[-ANY], [ANY]])
        for at, name in enumerate(names):
            on_moves, on_roots, sets = dense[at, :moves], dense[at, moves:], name.sets
            match name.kind:
                case "balance":
                    on_moves[:] = self._change(self._on(sets[0], 0) - self._on(sets[0], p))
                    lower[at] = upper[at] = 0
                case "slot":
                    on_moves -= self._slot == sets[0][0]
                    lower[at] = -self._graph.capacity[sets[0][0]]
                case "roots":
                    on_roots[:], lower[at] = -1, -self._spare_roots
                case "small" | "rooted":
                    on_moves[:], lower[at] = self._cut(*sets)
                    if name.kind == "rooted":
                        on_roots[:] = self._on(sets[0], 0)[self._roots]
                case _:
                    on_moves[:] = self._sum(name.kind, sets)
        return Rows(names, compressed(dense), lower, upper)

    def _on(self, tunnels: Array, first_port: int) -> Array:
        """1 at the f ports (from 0) or the b ports (from p) of these tunnels."""
        marks = np.zeros(2 * self._graph.tunnels, dtype=np.int8)
        marks[first_port + tunnels] = 1
        return marks

    def _change(self, by_port: Array) -> Array:
        return by_port[self._to] - by_port[self._from]

    def _cut(self, tunnels: Array, exceptions: Array) -> tuple[Array, int]:
        """At least one arc enters a set of tunnels and nodes.

        The arcs through its tunnels are counted by the half-edges on their f ports. Those of its
        own cities that are on its b ports stay inside, and every other city of the set is entered
        from outside. With balance this is half the number of half-edges that cross its border.
        """
        graph = self._graph
        inside = graph.nodes_of(tunnels, exceptions)
        if_outside, if_inside = self._on(tunnels, 0), -self._on(tunnels, graph.tunnels)
        resting = np.where(np.repeat(inside, 2), if_inside[graph.home], if_outside[graph.home])
        moves = np.where(inside[self._node], self._change(if_inside), self._change(if_outside))
        return moves, 1 - int(resting @ graph.capacity + graph.size[inside].sum())

    def _sum(self, kind: str, sets: list[Array]) -> Array:
        """The rows that are only there to branch on."""
        graph, p = self._graph, self._graph.tunnels
        match kind:
            case "pools":
                return graph.city[self._node] < 0
            case "border":  # by balance, half of the moves across it
                f, b = self._on(sets[0], 0), self._on(sets[0], p)
                crosses = np.abs(self._change(f + b))
                return (crosses + self._change(f - b)) // 2
            case "axes":
                return (graph.halves[:, self._to] & ~graph.halves[:, self._from]).sum(axis=0)
            case "degree":
                return self._change(self._on(sets[0], 0))
            case "between":
                (one, other), here, there = sets[0], self._from % p, self._to % p
                return ((here == one) & (there == other)) | ((here == other) & (there == one))
            case _:
                return (self._from == sets[0][0]) & (self._to == sets[0][1])
