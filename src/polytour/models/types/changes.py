"""The cheapest changes of a city from one type to another, from the moves of its half-edges."""

from typing import NamedTuple

import numpy as np

from polytour.models.types.types import Types
from polytour.problem.arrays import distinct
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.pricing import cheapest_of_each

POOLED = -1  # in place of a city: any of those of the old type that are not named


class Changes(NamedTuple):
    """Cities that may take another type."""

    city: Array  # or POOLED
    old: Array
    new: Array
    loss: Array  # for a pool, no more than that of any of its cities


def cheapest_changes(graph: PooledGraph, types: Types, keep: int, below: int, run: Run) -> Changes:
    """From each type to each other, the `keep` cheapest cities and a pool of the rest.

    Only changes that lose less than `below` are listed.
    """
    node, new, loss = _pairs_of_moves(graph, types, below, run)
    old = types.of(graph.home.reshape(-1, 2))[node]
    keeps_role = types.is_depot[new] == types.is_depot[old]
    useful = np.flatnonzero((new != old) & keeps_role)

    # Two pairs of moves may give a node the same type.
    node_and_type = node[useful] * types.count + new[useful]
    useful = useful[cheapest_of_each(node_and_type, loss[useful], 1)]
    changes = Changes(graph.city[node[useful]], old[useful], new[useful], loss[useful])
    return _pooled(changes, types, keep)


def _pairs_of_moves(
    graph: PooledGraph, types: Types, below: int, run: Run
) -> tuple[Array, Array, Array]:
    """Each choice for one half-edge with each for the other: the node, the new type, the loss."""
    port, loss, start = _choices_by_slot(graph)
    nodes = []
    new_types = []
    losses = []
    for node in range(len(graph.size)):
        run.check()
        first_slot = 2 * node
        second_slot = first_slot + 1
        if not graph.capacity[second_slot]:  # Both half-edges are in the first slot.
            second_slot = first_slot
        first = slice(start[first_slot], start[first_slot + 1])
        second = slice(start[second_slot], start[second_slot + 1])

        joint_loss = loss[first, None] + loss[second]
        rows, columns = np.nonzero(joint_loss < below)
        new_ports = np.column_stack([port[first][rows], port[second][columns]])
        nodes.append(np.full(len(new_ports), node))
        new_types.append(types.of(new_ports))
        losses.append(joint_loss[rows, columns])
    return np.concatenate(nodes), np.concatenate(new_types), np.concatenate(losses)


def _choices_by_slot(graph: PooledGraph) -> tuple[Array, Array, Array]:
    """The port and the loss of each choice, and where each slot's choices start.

    The first choice of a slot is to stay at home, at no loss.
    """
    slot_count = len(graph.home)
    slot = np.append(np.arange(slot_count), graph.slot)
    port = np.append(graph.home, graph.port)
    loss = np.append(np.zeros(slot_count, dtype=np.int64), graph.loss)
    order = np.argsort(slot, kind="stable")
    start = np.searchsorted(slot[order], np.arange(slot_count + 1))
    return port[order], loss[order], start


def _pooled(changes: Changes, types: Types, keep: int) -> Changes:
    """For each two types, `keep` cities are named and the cheapest other one stands for a pool."""
    pair = changes.old * types.count + changes.new
    of_cities = np.flatnonzero(changes.city >= 0)
    named = of_cities[cheapest_of_each(pair[of_cities], changes.loss[of_cities], keep)]
    is_named = np.zeros(len(pair), dtype=bool)
    is_named[named] = True

    others = np.flatnonzero(~is_named)
    pools = others[cheapest_of_each(pair[others], changes.loss[others], 1)]
    kept = distinct(named, pools)
    city = np.where(is_named, changes.city, POOLED)
    return Changes(city[kept], changes.old[kept], changes.new[kept], changes.loss[kept])
