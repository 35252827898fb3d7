"""The rows of the tunnel model.

Its columns are the moves, then the passes through each tunnel if the graph is undirected, then a
root for each node: a cycle that misses node 0 has one at its first node.

Most rows count half-edges by where they sit. A move then has the coefficient of the port that it
goes to, less that of the port that it leaves, and the relaxed placement gives the constant.
"""

from functools import cached_property

import numpy as np

from polytour.runtime.array_types import Array, Flags, Ints, Ints2, SignedShorts
from polytour.runtime.jit import kernel
from polytour.search.rows import INFINITY, RowKey, Rows, compressed
from polytour.search.separators.halvings import sides_of
from polytour.tunnels.graph import MOVE, PASSES, ROOT, PooledGraph

CUTS = ("small", "rooted")


class RowWriter:
    """Writes rows out on some of the columns. docs/certificates.md derives each kind."""

    def __init__(self, graph: PooledGraph, spare_roots: int, ids: Array) -> None:
        self._graph, self._spare_roots, self._count = graph, spare_roots, len(ids)
        self._moves, self._passes, self._roots = (
            np.flatnonzero(graph.kind_of(ids) == kind) for kind in (MOVE, PASSES, ROOT)
        )
        self._slot, self._to = graph.slot[ids[self._moves]], graph.port[ids[self._moves]]
        self._node, self._from = self._slot // 2, graph.home[self._slot]
        self._passed = ids[self._passes] - len(graph.slot)
        self._rooted = ids[self._roots] - graph.first_root

    def rows(self, keys: list[RowKey]) -> Rows:
        dense = np.zeros((len(keys), self._count), dtype=np.int16)
        limits = [self._write(key, row) for key, row in zip(keys, dense, strict=True)]
        return Rows(keys, compressed(dense), *np.array(limits).T)

    def products(self, keys: list[RowKey], multipliers: Array) -> Array:
        """`multipliers @ matrix`, without writing out the many rows that span all the moves."""
        graph, p = self._graph, self._graph.tunnels
        total = np.zeros(self._count, dtype=np.int64)
        at_f, at_b = at_port = np.zeros((2, p), dtype=np.int64)
        on_slot, on_root = np.zeros(len(graph.home), np.int64), np.zeros(len(graph.size), np.int64)
        on_passes, nodes, tunnels = np.zeros(p, dtype=np.int64), [], []
        for at in np.flatnonzero(multipliers):
            key, y = keys[at], multipliers[at]
            if key.kind == "balance":
                at_f[key.sets[0]] += y
                (on_passes if graph.undirected else at_b)[key.sets[0]] -= y << graph.undirected
            elif key.kind in CUTS:
                at_f[key.sets[0]] += y
                on_passes[key.sets[0]] -= y
                nodes.append(graph.nodes_of(*key.sets))
                tunnels.append(self._on(key.sets[0], 0)[:p] * y)
                on_root[nodes[-1].argmax()] += y * (key.kind == "rooted")
            elif key.kind == "slot":
                on_slot[key.sets[0]] -= y
            else:
                on_root -= y
        within = np.zeros((len(graph.size), p), dtype=np.int64)
        if nodes:  # a node inside a set counts one less on each of its tunnels
            within = compressed(np.array(nodes)).T @ np.array(tunnels)
        sitting = (at_port - within[:, None]).reshape(-1, 2 * p)  # by node and port
        leaving = on_slot - sitting[np.arange(len(graph.home)) // 2, graph.home]
        total[self._moves] = leaving[self._slot] + sitting.take(self._arrival)
        total[self._passes] = on_passes[self._passed]
        total[self._roots] = on_root[self._rooted]
        return total

    @cached_property
    def _arrival(self) -> Array:
        """Where each move arrives, in a table by node and port."""
        return self._node * (2 * self._graph.tunnels) + self._to

    def _write(self, key: RowKey, row: Array) -> tuple[int, int]:
        """Fill in the row's coefficients, and return its lower and upper limit."""
        graph, sets = self._graph, key.sets
        match key.kind:
            case "balance" if graph.undirected:  # two half-edges for each pass
                row[self._moves] = self._change(self._on(sets[0], 0))
                row[self._passes] = -2 * (self._passed == sets[0][0])
                return (-int(graph.capacity[graph.home == sets[0][0]].sum()),) * 2
            case "balance":
                f, b = self._on(sets[0], 0), self._on(sets[0], graph.tunnels)
                row[self._moves] = self._change(f - b)
                return 0, 0
            case "slot":
                row[self._moves[self._slot == sets[0][0]]] = -1
                return -int(graph.capacity[sets[0][0]]), INFINITY
            case "roots":
                row[self._roots] = -1
                return -self._spare_roots, INFINITY
            case "small" | "rooted":
                return self._cut(sets[0], sets[1], key.kind == "rooted", row), INFINITY
            case "halvings":  # all but a few of these sets of ports need a move into them
                sides = sides_of(key, 2 * graph.tunnels).astype(np.float32)
                row[self._moves] = ((1 - sides.T) @ sides)[self._from, self._to]
                return len(sides) - 2**self._spare_roots, INFINITY
            case "border":  # half of the moves across a border, which is a whole number by balance
                f, b = self._on(sets[0], 0), self._on(sets[0], graph.tunnels)
                row[self._moves] = (np.abs(self._change(f + b)) + self._change(f - b)) // 2
                row[self._passes] = -f[self._passed]
            case _:
                row[self._moves] = self._sum(key.kind, sets)
        return -INFINITY, INFINITY

    def _on(self, tunnels: Array, first_port: int) -> Array:
        """1 at the f ports (from 0) or the b ports (from p) of these tunnels."""
        marks = np.zeros(2 * self._graph.tunnels, dtype=np.int8)
        marks[first_port + tunnels] = 1
        return marks

    def _change(self, by_port: Array) -> Array:
        return by_port[self._to] - by_port[self._from]

    def _cut(self, tunnels: Array, exceptions: Array, is_rooted: bool, row: Array) -> int:
        """Subtour elimination: at least two half-edges cross the border of some tunnels and nodes.

        Those that cross are the outside nodes' on its tunnels, and the inside nodes' elsewhere.
        Adding the balance of its tunnels and halving gives the row: the outside half-edges on
        its f ports, less the inside ones on its b ports, less its passes, plus its cities.
        """
        graph = self._graph
        inside = graph.nodes_of(tunnels, exceptions)
        if_outside, if_inside = self._on(tunnels, 0), -self._on(tunnels, graph.tunnels)
        by_side = np.array([if_outside, if_inside], dtype=np.int64)
        _changes(by_side, inside, self._node, self._from, self._to, self._moves, row)
        row[self._passes] = -if_outside[self._passed]
        row[self._roots] = is_rooted & (self._rooted == inside.argmax())
        resting = np.where(np.repeat(inside, 2), if_inside[graph.home], if_outside[graph.home])
        return 1 - int(resting @ graph.capacity + graph.size[inside].sum())

    def _sum(self, kind: str, sets: list[Array]) -> Array:
        """The coefficients of a sum of moves that has no limits, and is only branched on."""
        graph, p = self._graph, self._graph.tunnels
        match kind:
            case "pools":
                return graph.city[self._node] < 0
            case "axes":
                return (graph.halves[:, self._to] & ~graph.halves[:, self._from]).sum(axis=0)
            case "degree":
                return self._change(self._on(sets[0], 0))
            case "between":
                (one, other), here, there = sets[0], self._from % p, self._to % p
                return ((here == one) & (there == other)) | ((here == other) & (there == one))
            case _:
                return (self._from == sets[0][0]) & (self._to == sets[0][1])


@kernel
def _changes(
    by_side: Ints2,
    inside: Flags,
    nodes: Ints,
    origins: Ints,
    ports: Ints,
    moves: Ints,
    row: SignedShorts,
) -> None:
    """Each move's coefficient, from those of the ports for nodes outside a set and inside it."""
    for at in range(len(moves)):
        side = np.uint64(inside[np.uint64(nodes[at])])
        change = by_side[side, np.uint64(ports[at])] - by_side[side, np.uint64(origins[at])]
        row[np.uint64(moves[at])] = change
