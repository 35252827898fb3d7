"""The pooled graph: the few cities and pools on which the search works, and their moves."""

from dataclasses import dataclass, replace

import numpy as np

from polytour.runtime.array_types import Array
from polytour.tunnels.placement import Moves

MOVE, PASSES, ROOT = range(3)  # the kinds of column, in the order of their ids
_LAST_KEY = 2**62  # greater than any move's key, so that every binary search ends on an entry


@dataclass(frozen=True)
class PooledGraph:
    """Nodes, the pools first and then the cities in order, and the moves that they can make.

    A slot, `2 * node + side`, holds a node's half-edges at one home port. Unless the form is
    directed, a node whose two homes coincide keeps all its half-edges in slot 0.
    """

    tunnels: int
    symmetric: bool
    undirected: bool  # a tunnel's two ports are worth the same, so all half-edges count as on f
    halves: Array  # (few, ports) flags: sets of one port from each tunnel, on one side of an axis
    city: Array  # (nodes,) or -1 for a pool
    size: Array  # (nodes,) cities
    home: Array  # (slots,) port
    capacity: Array  # (slots,) half-edges
    slot: Array  # (moves,) ascending
    port: Array  # (moves,) where the move goes, ascending within a slot
    loss: Array  # (moves,) for a pool, no more than any member's
    step: int  # the total loss of balanced moves is a multiple of this
    missing_loss: int | None = None  # every useful move that was left out loses at least this much

    @property
    def port_count(self) -> int:
        return 2 * self.tunnels

    @property
    def node_count(self) -> int:
        return len(self.size)

    @property
    def move_count(self) -> int:
        return len(self.slot)

    @property
    def is_reversible(self) -> bool:
        """Whether a cycle weighs the same in both directions."""
        return self.symmetric or self.undirected

    @property
    def home_pairs(self) -> Array:
        """(nodes, 2) the home ports of each node."""
        return self.home.reshape(-1, 2)

    @property
    def first_root(self) -> int:
        """The id of node 0's root. Only an undirected graph has columns for passes before it."""
        passes = self.tunnels if self.undirected else 0
        return self.move_count + passes

    def kind_of(self, ids: Array) -> Array:
        """Whether each column counts a MOVE, the PASSES through a tunnel, or a node's ROOT."""
        kind = np.full(len(ids), MOVE, dtype=np.int8)
        kind[ids >= self.move_count] = PASSES
        kind[ids >= self.first_root] = ROOT
        return kind

    def trimmed(self, most: int) -> "PooledGraph":
        """The graph with only its cheapest moves, at most so many."""
        if self.move_count <= most:
            return self
        ranking = np.argpartition(self.loss, most)
        return self.only(ranking[:most])

    def only(self, moves: Array) -> "PooledGraph":
        """The graph with only these moves. It notes the least loss of the others."""
        is_kept = np.zeros(self.move_count, dtype=bool)
        is_kept[moves] = True
        missing_loss = self.missing_loss
        if not is_kept.all():
            least_left_out = int(self.loss[~is_kept].min())
            if missing_loss is None or least_left_out < missing_loss:
                missing_loss = least_left_out
        return replace(
            self,
            slot=self.slot[is_kept],
            port=self.port[is_kept],
            loss=self.loss[is_kept],
            missing_loss=missing_loss,
        )

    def opposite(self, ports: Array) -> Array:
        if self.undirected:
            return ports
        return (ports + self.tunnels) % self.port_count

    def origin(self, moves: Array) -> Array:
        """The port that each of these moves leaves."""
        return self.home[self.slot[moves]]

    def mover(self, moves: Array) -> Array:
        """The node that makes each of these moves."""
        return self.slot[moves] // 2

    def is_of_pool(self, moves: Array) -> Array:
        return self.city[self.mover(moves)] < 0

    def net_arrivals(self, moves: Array, counts: Array) -> Array:
        """How many half-edges each port gains if each move is made so many times."""
        arrivals = np.bincount(self.port[moves], weights=counts, minlength=self.port_count)
        departures = np.bincount(self.origin(moves), weights=counts, minlength=self.port_count)
        return arrivals - departures

    def axes_crossed(self, origins: Array, ports: Array) -> Array:
        """How many of the `halves` a move from each origin to each port enters."""
        is_entered = self.halves[:, ports] & ~self.halves[:, origins]
        return is_entered.sum(axis=0)

    def nodes_of(self, tunnels: Array, exceptions: Array) -> Array:
        """Flags: the nodes whose first home is on one of these tunnels, with some exceptions."""
        is_chosen = np.zeros(self.tunnels, dtype=bool)
        is_chosen[tunnels] = True
        is_inside = is_chosen[self.home[::2] % self.tunnels]
        is_inside[exceptions] ^= True
        return is_inside

    def real_moves(self, made: Array) -> Moves:
        """As moves of real cities. `made` lists a move once for each use, and none of a pool."""
        made = np.sort(made)
        slot = self.slot[made]
        # A second move out of one slot is made by the city's other half-edge.
        is_second = np.diff(slot, prepend=-1) == 0
        side = slot % 2
        side[is_second] += 1
        return Moves(self.city[slot // 2], side, self.port[made])

    def own_moves(self, moves: Moves) -> Array | None:
        """The inverse of `real_moves`, or None if the graph lacks one of the moves."""
        node = np.searchsorted(self.city, moves.city).clip(max=self.node_count - 1)
        if (self.city[node] != moves.city).any():
            return None
        has_second_slot = self.capacity[2 * node + 1] > 0
        slot = 2 * node + np.where(has_second_slot, moves.side, 0)
        port = moves.port.astype(np.int64)
        if self.undirected:
            port %= self.tunnels

        # A move is looked up by one key for its slot and port.
        keys = np.append(self.slot * self.port_count + self.port, _LAST_KEY)
        leaves_home = port != self.home[slot]
        wanted = (slot * self.port_count + port)[leaves_home]
        made = np.searchsorted(keys, wanted)
        if (keys[made] != wanted).any():
            return None
        return made
