"""The tunnel model's primal heuristic: the shared local search, run on a few stand-ins.

A city with a move worth trying stands for itself. All others stay on their home ports, and where
they repeat a loop of tunnels many times, one lap stands for all. So the number of stand-ins does
not depend on the number of cities. An arc between two stand-ins costs the least loss at which they
can reach opposite ports of one tunnel.
"""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import table_costs
from polytour.heuristics.cycles import Rules
from polytour.heuristics.local_search import CHAINED_MOVES, LocalSearch
from polytour.heuristics.patching import patched_cover
from polytour.problem.arrays import distinct
from polytour.problem.cover import Arcs
from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array, Flags, Ints, Ints2, Ports
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run
from polytour.tunnels.euler import EulerPlanner
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.placement import Moves
from polytour.tunnels.pricing import cheapest_of_each

_MAX_STAND_INS = 4000  # as the table of their arcs grows with the square
_OPTIONS = 8  # moves of a half-edge that can close an exchange
_PARTNERS = 4  # cities at the far end of a move, for the local search to try
_BITS = 50  # losses are scaled down to this size


class _StandIns(NamedTuple):
    """In visiting order, cycle after cycle."""

    node: Array  # or -1 for those that stay at home
    ports: Array  # (m, 2) by which each is now left and entered
    size: Array
    following: Array


class _Options(NamedTuple):
    """The ports that stand-ins may leave by, or be entered by."""

    owner: Ints
    port: Ints
    loss: Ints
    is_tried: Flags

    def only(self, which: Array | slice) -> "_Options":
        return _Options._make(each[which] for each in self)


def improved_moves(
    graph: PooledGraph, shape: CycleLimits, tried: Array, made: Array, steps: int, run: Run
) -> Moves | None:
    """Local search from the moves `made`, trying the moves `tried`. None if it cannot be run."""
    tried = distinct(tried[graph.city[graph.slot[tried] // 2] >= 0], made)
    stand_ins = _stand_ins(graph, tried, made)
    if stand_ins is None or len(stand_ins.node) > _MAX_STAND_INS:
        return None
    count, wall = len(stand_ins.node), sum(graph.loss[made].tolist()) + 1
    shift = max(wall.bit_length() - _BITS, 0)
    is_two_way = graph.symmetric or graph.undirected
    leaving = _options(graph, stand_ins, tried, 0, wall, shift)
    entering = leaving if is_two_way else _options(graph, stand_ins, tried, 1, wall, shift)
    loss, port, arcs = _arcs(graph, count, leaving, entering, (wall >> shift) + 1, run)

    costs, now = (
        table_costs(np.negative(loss, out=loss)),
        Arcs(np.arange(count), stand_ins.following),
    )
    candidates = CandidateGraph.of(
        costs, Arcs.joined(Arcs.from_ids(arcs, count), now), count, is_two_way
    )
    rules = Rules(is_two_way, shape.max_cycles, shape.min_length)
    first = patched_cover(costs, candidates, rules, now, run, size=stand_ins.size)
    moves = CHAINED_MOVES if is_two_way else None
    search = LocalSearch(costs, candidates, rules, run, moves=moves, size=stand_ins.size)
    tails, heads = search.improved(first, steps).arcs()

    ports = np.empty((count, 2), dtype=np.int64)
    ports[tails, 0], ports[heads, 1] = port[tails, heads], graph.opposite(port[tails, heads])
    return _moves(graph, stand_ins.node, ports, is_two_way)


def _stand_ins(graph: PooledGraph, tried: Array, made: Array) -> _StandIns | None:
    ports, moves = graph.home.reshape(-1, 2).copy(), graph.real_moves(made)
    is_free = np.zeros(len(ports), dtype=bool)
    is_free[graph.slot[tried] // 2] = True
    is_two_way = graph.symmetric or graph.undirected
    if is_two_way:  # a matrix cannot keep a city's two half-edges on two given ports
        is_free |= ports[:, 0] != ports[:, 1]
        if (graph.city[is_free] < 0).any():
            return None
    ports[np.searchsorted(graph.city, moves.city), moves.side] = moves.port

    groups, which = np.unique(ports[~is_free], axis=0, return_inverse=True)
    which = which.reshape(-1)  # NumPy 2.0.0 gives it a second axis
    sizes = np.bincount(which, graph.size[~is_free], len(groups)).astype(np.int64)
    node = np.append(np.flatnonzero(is_free), np.full(len(groups), -1))
    ports, sizes = np.vstack([ports[is_free], groups]), np.append(graph.size[is_free], sizes)
    plan = EulerPlanner(ports, graph.opposite(ports), 2 * graph.tunnels, is_two_way)
    steps, size, following = list[int](), list[int](), list[int]()
    for tour in plan.tours(sizes.tolist()):
        first = len(steps)
        for stretch in tour:
            steps += stretch.steps
            size += [stretch.times] * len(stretch.steps)
        following += [*range(first + 1, len(steps)), first]
    step = np.array(steps)
    ends = ports.reshape(-1)[np.column_stack([step, step ^ 1])]
    return _StandIns(node[step >> 1], ends, np.array(size), np.array(following))


def _options(
    graph: PooledGraph, stand_ins: _StandIns, tried: Array, side: int, wall: int, shift: int
) -> _Options:
    is_two_way, is_free = graph.symmetric or graph.undirected, stand_ins.node >= 0
    owner = np.full(len(graph.size), -1)
    owner[stand_ins.node[is_free]] = np.flatnonzero(is_free)
    homes = np.where(is_free[:, None], graph.home.reshape(-1, 2)[stand_ins.node], stand_ins.ports)
    homes = homes if is_two_way else homes[:, side : side + 1]

    bound = np.sort(graph.loss[tried])[-1]
    moves = np.flatnonzero(graph.loss <= min(2 * int(bound), wall))
    moves = distinct(moves[cheapest_of_each(graph.slot[moves], graph.loss[moves], _OPTIONS)], tried)
    slot = graph.slot[moves]
    moves = moves[(owner[slot // 2] >= 0) & (is_two_way | (slot % 2 == side))]
    at_home = np.repeat(np.arange(len(homes)), homes.shape[1])
    options = _Options(
        np.append(at_home, owner[graph.slot[moves] // 2]),
        np.append(homes, graph.port[moves]),
        np.append(0 * at_home, graph.loss[moves] >> shift),
        np.append(at_home >= 0, np.isin(moves, tried)),
    )
    order = np.lexsort([~options.is_tried, options.loss, options.owner, options.port])
    keys = (options.port * len(homes) + options.owner)[order]
    return options.only(order[np.diff(keys, prepend=-1) > 0])


def _arcs(
    graph: PooledGraph, count: int, leaving: _Options, entering: _Options, wall: int, run: Run
) -> tuple[Array, Array, Array]:
    """The loss of every arc, the port that it leaves by, and the ids of the arcs to try."""
    loss, port = np.full((count, count), wall), np.zeros((count, count), dtype=np.uint16)
    rng, ports = np.random.default_rng(run.steps), np.arange(2 * graph.tunnels + 1)
    onward = graph.opposite(leaving.port)
    _lower_through(leaving, entering, onward, np.searchsorted(entering.port, ports), loss, port)
    arcs = [_pairs(graph, leaving, entering, rng) @ [count, 1]]
    if not (graph.symmetric or graph.undirected):
        arcs.append(_pairs(graph, entering, leaving, rng) @ [1, count])
    run.spend(count**2 // 4 + 200 * count + len(graph.loss) + 100_000)
    return loss, port, np.concatenate(arcs)


@kernel
def _lower_through(
    tails: _Options, heads: _Options, onward: Ints, first_head: Ints, loss: Ints2, port: Ports
) -> None:
    """Each tail meets the heads at its `onward` port. Each arc keeps the port that loses least."""
    for one, tail in enumerate(tails.owner):
        for other in range(first_head[onward[one]], first_head[onward[one] + 1]):
            head, through = heads.owner[other], tails.loss[one] + heads.loss[other]
            if through < loss[tail, head]:
                loss[tail, head], port[tail, head] = through, tails.port[one]


def _pairs(graph: PooledGraph, near: _Options, far: _Options, rng: np.random.Generator) -> Array:
    """Each option that is tried, with a few of the cheapest at the opposite port."""
    ports = 2 * graph.tunnels
    limit, few = np.zeros(ports, dtype=np.int64), cheapest_of_each(far.port, far.loss, _PARTNERS)
    np.maximum.at(limit, far.port[few], far.loss[few])
    far = far.only(rng.permutation(np.flatnonzero(far.loss <= limit[far.port])))
    far, offered = far.only(np.argsort(far.port, kind="stable")), np.bincount(far.port, None, ports)

    has_partner = offered[graph.opposite(near.port)] > 0
    wanted = np.where(near.loss, _PARTNERS, 1) * (near.is_tried & has_partner)
    near = near.only(np.repeat(np.arange(len(wanted)), wanted))
    # The options of one port follow one another, so they take the partners there in turn.
    onward = graph.opposite(near.port)
    turn = np.arange(len(onward)) % offered[onward]
    partners = far.owner[(offered.cumsum() - offered)[onward] + turn]
    return np.column_stack([near.owner, partners])[near.owner != partners]


def _moves(graph: PooledGraph, node: Array, ports: Array, is_two_way: bool) -> Moves:
    ports, node = ports[node >= 0], node[node >= 0]
    homes = graph.home.reshape(-1, 2)[node]
    if is_two_way:  # whichever half-edge is at home stays there
        is_crossed = (ports == homes[:, ::-1]).any(axis=1) & (ports != homes).all(axis=1)
        ports[is_crossed] = ports[is_crossed, ::-1]
    row, side = np.nonzero(ports != homes)
    return Moves(graph.city[node[row]], side, ports[row, side])
