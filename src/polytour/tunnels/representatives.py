"""Representatives: the few cities on which the tunnel model's local search runs.

A city with a move worth trying represents itself. All others stay on their home ports, and where
they repeat a loop of tunnels many times, one lap represents all. So the number of representatives
does not depend on the number of cities.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array
from polytour.tunnels.euler import EulerPlanner
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.placement import Moves


class Representatives(NamedTuple):
    """In visiting order, cycle after cycle."""

    node: Array  # or -1 for those that stay at home
    ports: Array  # (m, 2) by which each is now left and entered
    size: Array  # how many cities each represents
    successor: Array


def representatives_of(graph: PooledGraph, tried: Array, made: Array) -> Representatives | None:
    """Those of the cover that makes the moves `made`. None if a pool would have to be free."""
    ports = graph.home_pairs.copy()
    is_free = np.zeros(graph.node_count, dtype=bool)
    is_free[graph.mover(tried)] = True
    if graph.is_reversible:  # a matrix cannot keep a city's two half-edges on two given ports
        is_free |= ports[:, 0] != ports[:, 1]
        if (graph.city[is_free] < 0).any():
            return None
    moves = graph.real_moves(made)
    ports[np.searchsorted(graph.city, moves.city), moves.side] = moves.port

    # The nodes that stay at home are grouped by their ports. A free node is a group of its own.
    home_pairs, group = np.unique(ports[~is_free], axis=0, return_inverse=True)
    group = group.reshape(-1)  # NumPy 2.0.0 gives it a second axis
    home_sizes = np.bincount(group, weights=graph.size[~is_free], minlength=len(home_pairs))
    nodes = np.append(np.flatnonzero(is_free), np.full(len(home_pairs), -1))
    pairs = np.vstack([ports[is_free], home_pairs])
    sizes = np.append(graph.size[is_free], home_sizes.astype(np.int64))
    return _in_visiting_order(graph, nodes, pairs, sizes)


def moves_to(graph: PooledGraph, representatives: Representatives, ports: Array) -> Moves:
    """The moves of real cities that bring the representatives to these (m, 2) ports."""
    is_free = representatives.node >= 0
    nodes = representatives.node[is_free]
    ports = ports[is_free]
    homes = graph.home_pairs[nodes]
    if graph.is_reversible:  # whichever half-edge is at home stays there
        is_on_other_home = (ports == homes[:, ::-1]).any(axis=1)
        has_both_moved = (ports != homes).all(axis=1)
        is_crossed = is_on_other_home & has_both_moved
        ports[is_crossed] = ports[is_crossed, ::-1]
    row, side = np.nonzero(ports != homes)
    return Moves(graph.city[nodes[row]], side, ports[row, side])


def _in_visiting_order(
    graph: PooledGraph, nodes: Array, pairs: Array, sizes: Array
) -> Representatives:
    """A representative for each step of the Euler tours through these groups."""
    planner = EulerPlanner(pairs, graph.opposite(pairs), graph.port_count, graph.is_reversible)
    steps: list[int] = []
    represented: list[int] = []
    successor: list[int] = []
    for tour in planner.tours(sizes.tolist()):
        first = len(steps)
        for stretch in tour:
            steps += stretch.steps
            represented += [stretch.times] * len(stretch.steps)
        successor += range(first + 1, len(steps))
        successor.append(first)

    group, side = np.divmod(np.array(steps), 2)
    return Representatives(
        node=nodes[group],
        ports=np.column_stack([pairs[group, side], pairs[group, 1 - side]]),
        size=np.array(represented),
        successor=np.array(successor),
    )
