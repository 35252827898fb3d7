"""The pooled graph: the few cities and pools on which the search works, and their moves."""

from dataclasses import dataclass, replace

import numpy as np

from polytour.runtime.array_types import Array
from polytour.tunnels.placement import Moves

MOVE, PASSES, ROOT = range(3)  # the kinds of column, in the order of their ids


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
    def first_root(self) -> int:
        return len(self.slot) + self.tunnels * self.undirected

    def kind_of(self, ids: Array) -> Array:
        """Whether each column counts a MOVE, the PASSES through a tunnel, or a node's ROOT."""
        return (ids >= len(self.slot)).astype(np.int8) + (ids >= self.first_root)

    def trimmed(self, most: int) -> "PooledGraph":
        """The graph with only its cheapest moves, at most so many."""
        if len(self.loss) <= most:
            return self
        ranking = np.argpartition(self.loss, most)
        return self.only(ranking[:most])

    def only(self, moves: Array) -> "PooledGraph":
        is_kept = np.zeros(len(self.loss), dtype=bool)
        is_kept[moves] = True
        left_out = [] if self.missing_loss is None else [self.missing_loss]
        left_out += [] if is_kept.all() else [int(self.loss[~is_kept].min())]
        missing_loss = min(left_out, default=None)
        slot, port, loss = self.slot[is_kept], self.port[is_kept], self.loss[is_kept]
        return replace(self, slot=slot, port=port, loss=loss, missing_loss=missing_loss)

    def opposite(self, ports: Array) -> Array:
        return ports if self.undirected else (ports + self.tunnels) % (2 * self.tunnels)

    def origin(self, moves: Array) -> Array:
        return self.home[self.slot[moves]]

    def nodes_of(self, tunnels: Array, exceptions: Array) -> Array:
        """Flags: the nodes whose first home is on one of these tunnels, with some exceptions."""
        chosen = np.zeros(self.tunnels, dtype=bool)
        chosen[tunnels] = True
        inside = chosen[self.home[::2] % self.tunnels]
        inside[exceptions] ^= True
        return inside

    def real_moves(self, made: Array) -> Moves:
        """As moves of real cities. `made` lists a move once for each use, and none of a pool."""
        made = np.sort(made)
        slot = self.slot[made]
        second = np.diff(slot, prepend=-1) == 0
        return Moves(self.city[slot // 2], slot % 2 + second, self.port[made])

    def own_moves(self, moves: Moves) -> Array | None:
        """The inverse of `real_moves`, or None if the graph lacks one of the moves."""
        node = np.searchsorted(self.city, moves.city).clip(max=len(self.city) - 1)
        slot = 2 * node + moves.side * (self.capacity[2 * node + 1] > 0)
        port = moves.port.astype(np.int64) % (self.tunnels if self.undirected else 2 * self.tunnels)
        # A move is looked up by one number for its slot and port. A last entry ends every search.
        keys = np.append(self.slot * 2 * self.tunnels + self.port, 2**62)
        wanted = (slot * 2 * self.tunnels + port)[port != self.home[slot]]
        made = np.searchsorted(keys, wanted)
        is_whole = (self.city[node] == moves.city).all() and (keys[made] == wanted).all()
        return made if is_whole else None
