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


class RowWriter:
    """Writes rows out on some of the columns. docs/certificates.md derives each kind."""

    def __init__(self, graph: PooledGraph, spare_roots: int, ids: Array) -> None:
        self._graph = graph
        self._spare_roots = spare_roots
        self._column_count = len(ids)

        # Where each kind of column lies among the ids.
        kind = graph.kind_of(ids)
        self._move_columns = np.flatnonzero(kind == MOVE)
        self._pass_columns = np.flatnonzero(kind == PASSES)
        self._root_columns = np.flatnonzero(kind == ROOT)

        # What each of those columns stands for.
        self._slot = graph.slot[ids[self._move_columns]]
        self._to_port = graph.port[ids[self._move_columns]]
        self._from_port = graph.home[self._slot]
        self._mover = self._slot // 2
        self._passed_tunnel = ids[self._pass_columns] - graph.move_count
        self._root_node = ids[self._root_columns] - graph.first_root

    def rows(self, keys: list[RowKey]) -> Rows:
        dense = np.zeros((len(keys), self._column_count), dtype=np.int16)
        limits = [self._write(key, row) for key, row in zip(keys, dense, strict=True)]
        return Rows(keys, compressed(dense), *np.array(limits).T)

    def products(self, keys: list[RowKey], multipliers: Array) -> Array:
        """`multipliers @ matrix`, without writing out the many rows that span all the moves."""
        graph = self._graph
        sums = _RowSum(graph)
        for at in np.flatnonzero(multipliers):
            sums.add(keys[at], multipliers[at])

        sitting = sums.by_node_and_port()
        node_of_slot = np.arange(len(graph.home)) // 2
        leaving = sums.on_slot - sitting[node_of_slot, graph.home]
        total = np.zeros(self._column_count, dtype=np.int64)
        total[self._move_columns] = leaving[self._slot] + sitting.take(self._arrival)
        total[self._pass_columns] = sums.on_passes[self._passed_tunnel]
        total[self._root_columns] = sums.on_root[self._root_node]
        return total

    @cached_property
    def _arrival(self) -> Array:
        """Where each move arrives, in a flattened table by node and port."""
        return self._mover * self._graph.port_count + self._to_port

    def _write(self, key: RowKey, row: Array) -> tuple[int, int]:
        """Fill in the row's coefficients, which start as 0. Returns its lower and upper limit."""
        sets = key.sets
        match key.kind:
            case "balance":
                constant = self._balance(sets[0], row)
                return constant, constant
            case "slot":
                slot = sets[0][0]
                row[self._move_columns[self._slot == slot]] = -1
                return -int(self._graph.capacity[slot]), INFINITY
            case "roots":
                row[self._root_columns] = -1
                return -self._spare_roots, INFINITY
            case "small" | "rooted":
                tunnels, exceptions = sets
                is_rooted = key.kind == "rooted"
                return self._cut(tunnels, exceptions, is_rooted, row), INFINITY
            case "halvings":
                return self._halvings(key, row), INFINITY
            case "border":
                self._border(sets[0], row)
                return -INFINITY, INFINITY
            case _:
                row[self._move_columns] = self._branching_sum(key.kind, sets)
                return -INFINITY, INFINITY

    def _balance(self, tunnels: Array, row: Array) -> int:
        """The equation of the one tunnel in `tunnels`. Returns its right-hand side."""
        graph = self._graph
        on_f = self._f_ports(tunnels)
        if not graph.undirected:
            row[self._move_columns] = self._change(on_f - self._b_ports(tunnels))
            return 0
        # The tunnel has two half-edges for each pass.
        tunnel = tunnels[0]
        row[self._move_columns] = self._change(on_f)
        row[self._pass_columns[self._passed_tunnel == tunnel]] = -2
        at_home = graph.capacity[graph.home == tunnel].sum()
        return -int(at_home)

    def _cut(self, tunnels: Array, exceptions: Array, is_rooted: bool, row: Array) -> int:
        """Subtour elimination: at least two half-edges cross the border of some tunnels and nodes.

        Those that cross are the outside nodes' on its tunnels, and the inside nodes' elsewhere.
        Adding the balance of its tunnels and halving gives the row: the outside half-edges on
        its f ports, less the inside ones on its b ports, less its passes, plus its cities.
        Returns the lower limit.
        """
        graph = self._graph
        is_inside = graph.nodes_of(tunnels, exceptions)
        if_outside = self._f_ports(tunnels)
        if_inside = -self._b_ports(tunnels)
        by_side = np.array([if_outside, if_inside], dtype=np.int64)
        _write_changes(
            by_side, is_inside, self._mover, self._from_port, self._to_port, self._move_columns, row
        )
        row[self._pass_columns] = -if_outside[self._passed_tunnel]
        if is_rooted:
            first_node = is_inside.argmax()
            row[self._root_columns[self._root_node == first_node]] = 1

        is_slot_inside = np.repeat(is_inside, 2)
        at_home = np.where(is_slot_inside, if_inside[graph.home], if_outside[graph.home])
        constant = at_home @ graph.capacity + graph.size[is_inside].sum()
        return 1 - int(constant)

    def _halvings(self, key: RowKey, row: Array) -> int:
        """All but a few of the key's sets of ports need a move into them. Returns how many do."""
        sides = sides_of(key, self._graph.port_count).astype(np.float32)
        sets_entered = (1 - sides.T) @ sides  # by a move from one port to another
        row[self._move_columns] = sets_entered[self._from_port, self._to_port]
        return len(sides) - 2**self._spare_roots

    def _border(self, tunnels: Array, row: Array) -> None:
        """Half of the moves across a border, which is a whole number by balance."""
        on_f = self._f_ports(tunnels)
        on_b = self._b_ports(tunnels)
        crossing = np.abs(self._change(on_f + on_b))
        balance = self._change(on_f - on_b)
        row[self._move_columns] = (crossing + balance) // 2
        row[self._pass_columns] = -on_f[self._passed_tunnel]

    def _branching_sum(self, kind: str, sets: list[Array]) -> Array:
        """The coefficients of a sum of moves that has no limits, and is only branched on."""
        graph = self._graph
        match kind:
            case "pools":
                return graph.city[self._mover] < 0
            case "axes":
                return graph.axes_crossed(self._from_port, self._to_port)
            case "degree":
                return self._change(self._f_ports(sets[0]))
            case "between":
                one, other = sets[0]
                from_tunnel = self._from_port % graph.tunnels
                to_tunnel = self._to_port % graph.tunnels
                goes_there = (from_tunnel == one) & (to_tunnel == other)
                comes_back = (from_tunnel == other) & (to_tunnel == one)
                return goes_there | comes_back
            case _:  # "ports"
                origin, port = sets[0]
                return (self._from_port == origin) & (self._to_port == port)

    def _f_ports(self, tunnels: Array) -> Array:
        """By port: 1 at the f ports of these tunnels."""
        marks = np.zeros(self._graph.port_count, dtype=np.int8)
        marks[tunnels] = 1
        return marks

    def _b_ports(self, tunnels: Array) -> Array:
        """By port: 1 at the b ports of these tunnels."""
        marks = np.zeros(self._graph.port_count, dtype=np.int8)
        marks[self._graph.tunnels + tunnels] = 1
        return marks

    def _change(self, by_port: Array) -> Array:
        """Each move's coefficient, from that of a half-edge on each port."""
        return by_port[self._to_port] - by_port[self._from_port]


class _RowSum:
    """A weighted sum of the rows that are in the LP during pricing, held in short tables."""

    def __init__(self, graph: PooledGraph) -> None:
        self._graph = graph
        self.on_slot = np.zeros(len(graph.home), dtype=np.int64)  # for each move out of it
        self.on_passes = np.zeros(graph.tunnels, dtype=np.int64)
        self.on_root = np.zeros(graph.node_count, dtype=np.int64)
        self._on_f = np.zeros(graph.tunnels, dtype=np.int64)  # for any node's half-edge
        self._on_b = np.zeros(graph.tunnels, dtype=np.int64)
        # For each subtour cut: flags for its nodes, and its multiplier at each of its tunnels.
        self._cut_nodes: list[Array] = []
        self._cut_tunnels: list[Array] = []

    def add(self, key: RowKey, multiplier: int) -> None:
        match key.kind:
            case "balance":
                tunnel = key.sets[0]
                self._on_f[tunnel] += multiplier
                if self._graph.undirected:
                    self.on_passes[tunnel] -= 2 * multiplier
                else:
                    self._on_b[tunnel] -= multiplier
            case "small" | "rooted":
                self._add_cut(key, multiplier)
            case "slot":
                self.on_slot[key.sets[0]] -= multiplier
            case _:  # "roots"
                self.on_root -= multiplier

    def by_node_and_port(self) -> Array:
        """(nodes, ports): the coefficient of a node's half-edge that sits on a port."""
        graph = self._graph
        # A node inside a cut's set counts one less on both ports of each of the set's tunnels.
        if self._cut_nodes:
            inside = compressed(np.array(self._cut_nodes)).T @ np.array(self._cut_tunnels)
        else:
            inside = np.zeros((graph.node_count, graph.tunnels), dtype=np.int64)
        on_port = np.array([self._on_f, self._on_b])
        return (on_port - inside[:, None]).reshape(-1, graph.port_count)

    def _add_cut(self, key: RowKey, multiplier: int) -> None:
        tunnels, exceptions = key.sets
        is_inside = self._graph.nodes_of(tunnels, exceptions)
        by_tunnel = np.zeros(self._graph.tunnels, dtype=np.int64)
        by_tunnel[tunnels] = multiplier
        self._on_f += by_tunnel
        self.on_passes -= by_tunnel
        self._cut_nodes.append(is_inside)
        self._cut_tunnels.append(by_tunnel)
        if key.kind == "rooted":
            self.on_root[is_inside.argmax()] += multiplier


@kernel
def _write_changes(
    by_side: Ints2,
    is_inside: Flags,
    movers: Ints,
    origins: Ints,
    ports: Ints,
    columns: Ints,
    row: SignedShorts,
) -> None:
    """Each move's coefficient, from those of the ports for nodes outside a set and inside it.

    The flag picks the row of `by_side` without a branch. Unsigned indices need no wrapping check.
    """
    for move in range(len(columns)):
        side = np.uint64(is_inside[np.uint64(movers[move])])
        arriving = by_side[side, np.uint64(ports[move])]
        leaving = by_side[side, np.uint64(origins[move])]
        row[np.uint64(columns[move])] = arriving - leaving
