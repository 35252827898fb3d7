"""Step 2: shrink the cities to the few that may have to move, and pools of the rest."""

from dataclasses import dataclass, replace

import numpy as np

from polytour.engine.band import node_count
from polytour.engine.cheapest import cheapest, ports_of
from polytour.engine.placement import Moves, Placement
from polytour.engine.relax import Relaxation
from polytour.engine.values import NEVER
from polytour.model.arrays import Array
from polytour.model.run import Run, chunks
from polytour.model.tables import Tables, port_prices


@dataclass(frozen=True)
class Graph:
    """Nodes, each a city or a pool, and the moves that they can make.

    A slot, `2 * node + side`, holds a node's half-edges at one home port. In the symmetric form a
    node whose two homes coincide keeps all its half-edges in slot 0.
    """

    tunnels: int
    halves: Array  # (few, ports) flags: sets of one port from each tunnel, on one side of an axis
    city: Array  # (nodes,) or -1 for a pool
    size: Array  # (nodes,) cities
    home: Array  # (slots,) port
    capacity: Array  # (slots,) half-edges
    slot: Array  # (moves,)
    port: Array  # (moves,) where the move goes
    loss: Array  # (moves,) for a pool, no more than any member's

    def only(self, moves: Array) -> "Graph":
        return replace(self, slot=self.slot[moves], port=self.port[moves], loss=self.loss[moves])

    def real_moves(self, counts: Array) -> Moves:
        """The cities' moves, given how often each is made. No pool may move."""
        made = np.repeat(np.arange(len(counts)), counts)
        made = made[np.argsort(self.slot[made], kind="stable")]
        slot = self.slot[made]
        second = np.diff(slot, prepend=-1) == 0
        return Moves(self.city[slot // 2], slot % 2 + second, self.port[made])


def pool(
    tables: Tables, relaxed: Relaxation, placement: Placement, keep: int, below: int, run: Run
) -> Graph:
    """From each group keep the `keep` cheapest for each port; drop moves that lose `below`."""
    below = min(below, NEVER)
    fee = port_prices(relaxed.prices)
    pairs, sizes = placement.groups()
    merged = tables.symmetric & (pairs[:, 0] == pairs[:, 1])
    large = np.flatnonzero(sizes > keep)
    classes = np.full((tables.ports, tables.ports, 2), -1)
    classes[*pairs[large].T] = np.arange(2 * len(large)).reshape(-1, 2)
    classes[*pairs[merged].T, 1] = -1

    candidates = _candidates(tables, relaxed, below)
    ports = ports_of(placement.ports, candidates)
    small = np.empty(0, dtype=np.int64)
    if len(large) < len(pairs):
        small = np.flatnonzero((classes[:, :, 0] < 0)[ports[:, 0], ports[:, 1]])
        small = small if candidates is None else candidates[small]

    # Ranking deeper than `keep` lets a pool's loss skip members that were kept for other ports.
    found = cheapest(tables, candidates, ports, classes, 2 * keep + 2, run)
    origin = pairs[large].reshape(-1)[: len(found.cost)]
    ranked = found.cost + (fee - fee[origin, None])[:, :, None]
    ranked[(found.cost == NEVER) | ~_allowed(tables, origin)[:, :, None]] = NEVER
    member = found.half_edge >> 1
    kept = np.union1d(member[:, :, :keep][ranked[:, :, :keep] < below], small)
    pool_loss = np.where(np.isin(member, kept), ranked[:, :, -1:], ranked).min(axis=2)

    kept_ports = placement.ports[kept].astype(np.int64)
    left = np.zeros((tables.ports, tables.ports), dtype=np.int64)
    left[*pairs.T] = sizes
    np.subtract.at(left, tuple(kept_ports.T), 1)
    pools = np.argwhere(left)

    size = np.concatenate([np.ones(len(kept), dtype=np.int64), left[*pools.T]])
    home = np.concatenate([kept_ports, pools])
    single = tables.symmetric & (home[:, 0] == home[:, 1])
    capacity = (size[:, None] * np.where(single[:, None], [2, 0], [1, 1])).reshape(-1)
    home = home.reshape(-1)

    def moves(first: int, loss: Array) -> tuple[Array, Array, Array]:
        slots = slice(first, first + len(loss))
        usable = _allowed(tables, home[slots]) & (loss < below) & (capacity[slots, None] > 0)
        slot, port = np.nonzero(usable)
        return first + slot, port, loss[slot, port]

    parts = []
    for part in chunks(len(kept), tables.ports):
        run.check()
        net = tables.values(kept[part]) - fee
        parts.append(moves(2 * part.start, _losses(tables, net)))
    padded = np.vstack([pool_loss, np.full(tables.ports, NEVER)])  # for class -1
    parts.append(moves(2 * len(kept), padded[classes[*pools.T].reshape(-1)]))
    city = np.concatenate([kept, np.full(len(pools), -1)])
    return Graph(
        tables.tunnels,
        _halves(tables),
        city,
        size,
        home,
        capacity,
        *map(np.concatenate, zip(*parts, strict=True)),
    )


def _halves(tables: Tables) -> Array:
    positive = tables.factors.T > 0
    splits = positive[:, : tables.tunnels] != positive[:, tables.tunnels :]
    return np.asarray(positive[tables.symmetric & splits.all(axis=1)][:16])


def _losses(tables: Tables, net: Array) -> Array:
    """(2m, ports) losses of m cities' half-edges, from their values net of prices."""
    p = tables.tunnels
    sides = [net, net] if tables.symmetric else [net[:, :p], net[:, p:]]
    best = np.column_stack([side.max(axis=1) for side in sides])
    return np.asarray(best[:, :, None] - net[:, None, :]).reshape(-1, tables.ports)


def _allowed(tables: Tables, origin: Array) -> Array:
    """(len(origin), ports): where a half-edge may go from each of these ports."""
    ports, origin = np.arange(tables.ports), origin[:, None]
    same_side = ports // tables.tunnels == origin // tables.tunnels
    return np.asarray((ports != origin) & (tables.symmetric | same_side))


def _candidates(tables: Tables, relaxed: Relaxation, below: int) -> Array | None:
    """The band, if no other city can move for a loss under `below`; None for all the cities."""
    prices = port_prices(relaxed.prices)[: node_count(tables)]
    loss = relaxed.band.horizon - prices[:, None] + prices
    np.fill_diagonal(loss, NEVER)
    return relaxed.band.cities if loss.min() >= below else None
