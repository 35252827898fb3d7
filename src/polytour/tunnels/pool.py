"""Step 2: pooling. Keep the few cities that may have to move, and contract each group's others."""

from collections.abc import Callable

import numpy as np

from polytour.problem.arrays import distinct, take
from polytour.reductions.tables import Tables, port_prices
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks
from polytour.tunnels.cheapest import cheapest
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.placement import Placement
from polytour.tunnels.relax.band import node_count
from polytour.tunnels.relax.levels import Relaxation
from polytour.tunnels.values import NEVER

_SAMPLED = 256  # cities whose losses stand for those of all


def pool(
    tables: Tables,
    relaxed: Relaxation,
    placement: Placement,
    keep: int,
    below: int,
    also: Array,
    most: int | None,
    run: Run,
) -> PooledGraph:
    """From each group keep the `keep` cheapest for each port, and the cities in `also`.

    Only moves that lose less than `below` are included, and of those the cheapest `most`.
    """
    below, fee, p = min(below, NEVER), port_prices(relaxed.prices), tables.tunnels
    undirected = is_undirected(tables, relaxed)
    pairs, sizes = placement.groups()
    candidates = _candidates(tables, relaxed, below)
    kept, pool_loss = _select(tables, placement, candidates, fee, keep, below, undirected, run)
    kept = distinct(kept, also)

    kept_ports = placement.ports[kept].astype(np.int64)
    left = np.zeros((tables.ports, tables.ports), dtype=np.int64)
    np.add.at(left, tuple(kept_ports.T), 1)
    sizes = sizes - left[*pairs.T]
    pooled = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    size = np.append(sizes[pooled], np.ones(len(kept), dtype=np.int64))
    home = np.vstack([pairs[pooled], kept_ports])
    capacity = (size[:, None] * _copies(tables, home, undirected)).reshape(-1)
    home = home.reshape(-1)

    missing_loss = None
    if most and len(kept) * tables.ports > 2 * most:  # too many to list, only to drop them
        sampled = _losses(tables, tables.values(kept[:: len(kept) // _SAMPLED + 1]) - fee)
        limit = int(np.quantile(sampled, most / (len(kept) * tables.ports), method="lower")) + 1
        below, missing_loss = (limit, limit) if limit < below else (below, None)

    def moves(first: int, loss: Array) -> tuple[Array, Array, Array]:
        run.check()
        slots = slice(first, first + len(loss))
        usable = _allowed(tables, home[slots]) & (loss < below) & (capacity[slots, None] > 0)
        slot, port = np.nonzero(usable)
        return first + slot, port, loss[slot, port]

    parts = [moves(0, pool_loss(pooled))]
    for part in chunks(len(kept), tables.ports):
        losses = _losses(tables, tables.values(kept[part]) - fee)
        parts.append(moves(2 * (len(pooled) + part.start), losses))
    slot, port, loss = map(np.concatenate, zip(*parts, strict=True))
    city = np.append(np.full(len(pooled), -1), kept)
    # Prices cancel in a balanced total, so it is also the sum of the values given up.
    step = int(np.gcd.reduce(loss + fee[home[slot]] - fee[port])) or 1
    if undirected:
        home, port = home % p, port % p
    graph = PooledGraph(
        p,
        tables.symmetric,
        undirected,
        _halves(tables),
        city,
        size,
        home,
        capacity,
        slot,
        port,
        loss,
        step,
        missing_loss,
    )
    return graph.trimmed(most) if most else graph


def is_undirected(tables: Tables, relaxed: Relaxation) -> bool:
    """Whether it makes no difference, even net of prices, which port of a tunnel is taken."""
    return tables.two_way and not relaxed.prices.any()


def _select(
    tables: Tables,
    placement: Placement,
    candidates: Array | None,
    fee: Array,
    keep: int,
    below: int,
    undirected: bool,
    run: Run,
) -> tuple[Array, Callable[[Array], Array]]:
    """The cities to keep, and a map from groups to the (slots, ports) losses of their pools."""
    pairs, sizes = placement.groups()
    ranks = (sizes[:, None] > keep) & (_copies(tables, pairs, undirected) > 0)  # (groups, 2)
    origin, kind = pairs[ranks], np.full(pairs.shape, -1)
    kind[ranks] = np.arange(len(origin))
    by_ports = np.full((tables.ports**2, 2), -1)
    by_ports[pairs @ [tables.ports, 1]] = kind

    def classify(ports: Array) -> Array:
        return by_ports.take(ports[:, 0].astype(np.intp) * tables.ports + ports[:, 1], axis=0)

    ports = placement.ports if candidates is None else take(placement.ports, candidates)
    small = np.empty(0, dtype=np.int64)  # members of groups that are kept whole
    if not ranks[:, 0].all():
        flags = [classify(ports[part])[:, 0] < 0 for part in chunks(len(ports))]
        small = np.flatnonzero(np.concatenate([small > 0, *flags]))
        small = small if candidates is None else candidates[small]

    # Ranking deeper than `keep` lets a pool's loss skip members that were kept for other ports.
    found = cheapest(tables, candidates, ports, classify, len(origin), 2 * keep + 2, run)
    loss, member = found.cost + (fee - fee[origin, None])[:, :, None], found.half_edge >> 1
    loss[(member < 0) | ~_allowed(tables, origin)[:, :, None]] = NEVER
    kept = distinct(member[:, :, :keep][loss[:, :, :keep] < below], small)
    least = np.where(np.isin(member, kept), loss[:, :, -1:], loss).min(axis=2)
    least = np.vstack([least, np.full(tables.ports, NEVER)])  # a last row, for class -1
    return kept, lambda groups: least[kind[groups].reshape(-1)]


def _copies(tables: Tables, pairs: Array, undirected: bool) -> Array:
    """How many of a city's half-edges each of its two slots holds."""
    together = pairs[:, :1] + tables.tunnels * undirected == pairs[:, 1:]
    return np.where(together & (tables.symmetric or undirected), [2, 0], [1, 1])


def _halves(tables: Tables) -> Array:
    """For each coordinate that splits every tunnel, the ports whose vectors are positive in it."""
    positive = tables.factors.T > 0
    splits = positive[:, : tables.tunnels] != positive[:, tables.tunnels :]
    return positive[tables.symmetric & splits.all(axis=1)][:16]


def _losses(tables: Tables, net: Array) -> Array:
    """(2m, ports) losses of m cities' half-edges, from their values net of prices."""
    p = tables.tunnels
    sides = [net, net] if tables.symmetric else [net[:, :p], net[:, p:]]
    best = np.column_stack([side.max(axis=1) for side in sides])
    return (best[:, :, None] - net[:, None, :]).reshape(-1, tables.ports)


def _allowed(tables: Tables, origin: Array) -> Array:
    """(len(origin), ports): where a half-edge may go from each of these ports."""
    ports, origin = np.arange(tables.ports), origin[:, None]
    same_side = ports // tables.tunnels == origin // tables.tunnels
    return (ports != origin) & (tables.symmetric | same_side)


def _candidates(tables: Tables, relaxed: Relaxation, below: int) -> Array | None:
    """The band, if no other city can move for a loss under `below`; None for all the cities."""
    prices = port_prices(relaxed.prices)[: node_count(tables)]
    loss = relaxed.band.horizon - prices[:, None] + prices
    np.fill_diagonal(loss, NEVER)
    return relaxed.band.cities if loss.min() >= below else None
