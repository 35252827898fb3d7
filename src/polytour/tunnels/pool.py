"""Step 2: pooling. Keep the few cities that may have to move, and contract each group's others."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polytour.problem.arrays import distinct, take
from polytour.problem.oracles.tables import Tables, port_prices
from polytour.runtime.array_types import Array, Ports
from polytour.runtime.run import Run, chunks
from polytour.tunnels.cheapest import cheapest
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.placement import Placement
from polytour.tunnels.relax.band import node_prices
from polytour.tunnels.relax.levels import Relaxation
from polytour.tunnels.values import NEVER

_SAMPLED = 256  # cities whose losses stand for those of all
_MAX_AXES = 16  # across which the search counts moves, to branch on their sum


class _Nodes(NamedTuple):
    """The pools, largest first, and then the kept cities. Each node has two slots."""

    pooled_groups: Array  # (pools,) the group of each pool
    size: Array  # (nodes,) cities
    home: Array  # (slots,) port
    capacity: Array  # (slots,) half-edges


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
    below = min(below, NEVER)
    port_price = port_prices(relaxed.prices)
    undirected = is_undirected(tables, relaxed)
    kept, losses_of_pools = _select(tables, relaxed, placement, keep, below, run)
    kept = distinct(kept, also)
    nodes = _nodes(tables, placement, kept, undirected)

    missing_loss = None
    if most and len(kept) * tables.ports > 2 * most:  # too many to list, only to drop them
        limit = _estimated_loss_limit(tables, kept, port_price, most)
        if limit < below:
            below = limit
            missing_loss = limit

    pool_losses = losses_of_pools(nodes.pooled_groups)
    slot, port, loss = _list_moves(tables, nodes, pool_losses, kept, port_price, below, run)
    # Prices cancel in a balanced total, so it is also the sum of the values given up.
    step = _common_divisor(loss + port_price[nodes.home[slot]] - port_price[port])

    home = nodes.home
    if undirected:
        home = home % tables.tunnels
        port = port % tables.tunnels
    graph = PooledGraph(
        tunnels=tables.tunnels,
        symmetric=tables.symmetric,
        undirected=undirected,
        halves=_halves(tables),
        city=np.append(np.full(len(nodes.pooled_groups), -1), kept),
        size=nodes.size,
        home=home,
        capacity=nodes.capacity,
        slot=slot,
        port=port,
        loss=loss,
        step=step,
        missing_loss=missing_loss,
    )
    return graph.trimmed(most) if most else graph


def is_undirected(tables: Tables, relaxed: Relaxation) -> bool:
    """Whether it makes no difference, even net of prices, which port of a tunnel is taken."""
    return tables.two_way and not relaxed.prices.any()


def _select(
    tables: Tables, relaxed: Relaxation, placement: Placement, keep: int, below: int, run: Run
) -> tuple[Array, Callable[[Array], Array]]:
    """The cities to keep, and a map from groups to the (slots, ports) losses of their pools."""
    # Each slot in use of each group that is too large to keep whole is a class to be ranked.
    pairs, sizes = placement.groups()
    is_used = _half_edges_per_slot(tables, pairs, is_undirected(tables, relaxed)) > 0
    is_ranked = (sizes[:, None] > keep) & is_used  # (groups, 2)
    origin = pairs[is_ranked]  # the port of each class
    class_of_slot = np.full(pairs.shape, -1)
    class_of_slot[is_ranked] = np.arange(len(origin))
    classify = _classifier(tables, pairs, class_of_slot)

    candidates = _candidates(tables, relaxed, below)
    ports = placement.ports if candidates is None else take(placement.ports, candidates)
    in_small_groups = np.empty(0, dtype=np.int64)
    if not is_ranked[:, 0].all():
        rows = _unranked_rows(ports, classify)
        in_small_groups = rows if candidates is None else candidates[rows]

    # Ranking deeper than `keep` lets a pool's loss skip members that were kept for other ports.
    found = cheapest(
        tables, candidates, ports, run, classify=classify, classes=len(origin), depth=2 * keep + 2
    )
    port_price = port_prices(relaxed.prices)
    price_rise = port_price - port_price[origin, None]  # (classes, ports)
    loss = found.cost + price_rise[:, :, None]
    member = found.half_edge >> 1
    is_allowed = _allowed(tables, origin)
    loss[(member < 0) | ~is_allowed[:, :, None]] = NEVER

    is_useful = loss[:, :, :keep] < below
    kept = distinct(member[:, :, :keep][is_useful], in_small_groups)

    # No member that was not ranked loses less than the last one that was.
    last_loss = loss[:, :, -1:]
    least_loss = np.where(np.isin(member, kept), last_loss, loss).min(axis=2)
    least_loss = np.vstack([least_loss, np.full(tables.ports, NEVER)])  # a last row, for class -1

    def losses_of_pools(groups: Array) -> Array:
        return least_loss[class_of_slot[groups].reshape(-1)]

    return kept, losses_of_pools


def _classifier(tables: Tables, pairs: Array, class_of_slot: Array) -> Callable[[Ports], Array]:
    """A map from the ports of some cities to the classes of their half-edges."""
    class_by_pair = np.full((tables.ports**2, 2), -1)
    class_by_pair[pairs[:, 0] * tables.ports + pairs[:, 1]] = class_of_slot

    def classify(ports: Ports) -> Array:
        pair = ports[:, 0].astype(np.intp) * tables.ports + ports[:, 1]
        return class_by_pair.take(pair, axis=0)

    return classify


def _unranked_rows(ports: Ports, classify: Callable[[Ports], Array]) -> Array:
    """The rows of the cities whose groups are kept whole."""
    is_unranked = np.empty(len(ports), dtype=bool)
    for part in chunks(len(ports)):
        is_unranked[part] = classify(ports[part])[:, 0] < 0
    return np.flatnonzero(is_unranked)


def _candidates(tables: Tables, relaxed: Relaxation, below: int) -> Array | None:
    """The band, if no other city can move for a loss under `below`; None for all the cities."""
    price = node_prices(tables, relaxed.prices)
    loss = relaxed.band.horizon - price[:, None] + price
    np.fill_diagonal(loss, NEVER)
    return relaxed.band.cities if loss.min() >= below else None


def _nodes(tables: Tables, placement: Placement, kept: Array, undirected: bool) -> _Nodes:
    """A node for each kept city, and a pool for each group that has other cities."""
    pairs, sizes = placement.groups()
    kept_ports = placement.ports[kept].astype(np.int64)
    kept_by_pair = np.zeros((tables.ports, tables.ports), dtype=np.int64)
    np.add.at(kept_by_pair, (kept_ports[:, 0], kept_ports[:, 1]), 1)
    pool_sizes = sizes - kept_by_pair[pairs[:, 0], pairs[:, 1]]
    largest_first = np.argsort(-pool_sizes, kind="stable")
    pooled_groups = largest_first[: np.count_nonzero(pool_sizes)]

    size = np.append(pool_sizes[pooled_groups], np.ones(len(kept), dtype=np.int64))
    home = np.vstack([pairs[pooled_groups], kept_ports])
    capacity = size[:, None] * _half_edges_per_slot(tables, home, undirected)
    return _Nodes(pooled_groups, size, home.reshape(-1), capacity.reshape(-1))


def _estimated_loss_limit(tables: Tables, kept: Array, port_price: Array, most: int) -> int:
    """From a sample, a loss under which the kept cities have about twice `most` moves."""
    stride = len(kept) // _SAMPLED + 1
    losses = _losses(tables, kept[::stride], port_price)
    share = most / (len(kept) * tables.ports)
    return int(np.quantile(losses, share, method="lower")) + 1


def _list_moves(
    tables: Tables,
    nodes: _Nodes,
    pool_losses: Array,
    kept: Array,
    port_price: Array,
    below: int,
    run: Run,
) -> tuple[Array, Array, Array]:
    """The slot, the port and the loss of every move that loses less than `below`."""
    slots = []
    ports = []
    losses = []

    def add_moves(first_node: int, loss: Array) -> None:
        run.check()
        first_slot = 2 * first_node
        own_slots = slice(first_slot, first_slot + len(loss))
        is_allowed = _allowed(tables, nodes.home[own_slots])
        has_half_edges = nodes.capacity[own_slots, None] > 0
        row, port = np.nonzero(is_allowed & has_half_edges & (loss < below))
        slots.append(first_slot + row)
        ports.append(port)
        losses.append(loss[row, port])

    add_moves(0, pool_losses)
    pools = len(nodes.pooled_groups)
    for part in chunks(len(kept), tables.ports):
        add_moves(pools + part.start, _losses(tables, kept[part], port_price))
    return np.concatenate(slots), np.concatenate(ports), np.concatenate(losses)


def _common_divisor(numbers: Array) -> int:
    """The greatest one, or 1 if all the numbers are 0."""
    return max(int(np.gcd.reduce(numbers)), 1)


def _half_edges_per_slot(tables: Tables, pairs: Array, undirected: bool) -> Array:
    """For cities on these pairs of ports, how many of their half-edges each slot holds."""
    if undirected:
        is_together = pairs[:, 0] + tables.tunnels == pairs[:, 1]
    elif tables.symmetric:
        is_together = pairs[:, 0] == pairs[:, 1]
    else:
        is_together = np.zeros(len(pairs), dtype=bool)
    return np.where(is_together[:, None], [2, 0], [1, 1])


def _halves(tables: Tables) -> Array:
    """For each coordinate that splits every tunnel, the ports whose vectors are positive in it."""
    if not tables.symmetric:
        return np.empty((0, tables.ports), dtype=bool)
    is_positive = tables.factors.T > 0  # (coordinates, ports)
    splits = is_positive[:, : tables.tunnels] != is_positive[:, tables.tunnels :]
    return is_positive[splits.all(axis=1)][:_MAX_AXES]


def _losses(tables: Tables, cities: Array, port_price: Array) -> Array:
    """The (2m, ports) losses of m cities' half-edges."""
    net = tables.values(cities) - port_price
    if tables.symmetric:
        best_leaving = net.max(axis=1)
        best_entering = best_leaving
    else:
        best_leaving = net[:, : tables.tunnels].max(axis=1)
        best_entering = net[:, tables.tunnels :].max(axis=1)
    best = np.column_stack([best_leaving, best_entering])
    losses = best[:, :, None] - net[:, None, :]
    return losses.reshape(-1, tables.ports)


def _allowed(tables: Tables, origins: Array) -> Array:
    """(len(origins), ports) flags: where a half-edge may go from each of these ports."""
    ports = np.arange(tables.ports)
    is_elsewhere = ports != origins[:, None]
    if tables.symmetric:
        return is_elsewhere
    is_same_side = ports // tables.tunnels == origins[:, None] // tables.tunnels
    return is_elsewhere & is_same_side
