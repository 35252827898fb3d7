"""The tunnel model's primal heuristic: the shared local search, run on a few representatives.

An arc between two representatives costs the least loss at which they can reach opposite ports of
one tunnel.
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
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.placement import Moves
from polytour.tunnels.pricing import cheapest_of_each
from polytour.tunnels.representatives import Representatives, moves_to, representatives_of

_LOSS_BITS = 50  # losses are scaled down to this size


class _Options(NamedTuple):
    """The ports that representatives may leave by, or be entered by, in the order of the ports."""

    owner: Ints
    port: Ints
    loss: Ints
    is_tried: Flags

    def only(self, which: Array) -> "_Options":
        return _Options(self.owner[which], self.port[which], self.loss[which], self.is_tried[which])


def improved_moves(
    graph: PooledGraph, shape: CycleLimits, tried: Array, made: Array, steps: int, run: Run
) -> Moves | None:
    """Local search from the moves `made`, trying the moves `tried`. None if it cannot be run."""
    tried = distinct(tried[~graph.is_of_pool(tried)], made)
    representatives = representatives_of(graph, tried, made)
    if representatives is None or len(representatives.node) > run.params.max_representatives:
        return None
    count = len(representatives.node)

    # No better cover holds an arc that loses more than all the moves that are made now.
    big_m = sum(graph.loss[made].tolist()) + 1
    shift = max(big_m.bit_length() - _LOSS_BITS, 0)
    moves = _usable_moves(graph, tried, big_m, run.params.representative_moves)
    leaving = _options(graph, representatives, moves, tried, side=0, shift=shift)
    if graph.is_reversible:
        entering = leaving
    else:
        entering = _options(graph, representatives, moves, tried, side=1, shift=shift)

    loss, exit_port = _arc_tables(graph, count, leaving, entering, big_m=(big_m >> shift) + 1)
    arc_ids = _candidate_arcs(graph, count, leaving, entering, run)
    run.spend(count**2 // 4 + 200 * count + graph.move_count + 100_000)
    weights = np.negative(loss, out=loss)
    tails, heads = _local_search(graph, shape, representatives, weights, arc_ids, steps, run)

    ports = np.empty((count, 2), dtype=np.int64)
    ports[tails, 0] = exit_port[tails, heads]
    ports[heads, 1] = graph.opposite(exit_port[tails, heads])
    return moves_to(graph, representatives, ports)


def _local_search(
    graph: PooledGraph,
    shape: CycleLimits,
    representatives: Representatives,
    weights: Array,
    arc_ids: Array,
    steps: int,
    run: Run,
) -> Arcs:
    """The arcs of a good cover of the representatives, starting from their present order."""
    count = len(representatives.node)
    size = representatives.size
    costs = table_costs(weights)
    present_arcs = Arcs(np.arange(count), representatives.successor)
    arcs = Arcs.joined(Arcs.from_ids(arc_ids, count), present_arcs)
    candidates = CandidateGraph.of(costs, arcs, count, graph.is_reversible)
    rules = Rules(graph.is_reversible, shape.max_cycles, shape.min_length)

    first = patched_cover(costs, candidates, rules, present_arcs, run, size=size)
    moves = CHAINED_MOVES if graph.is_reversible else None
    search = LocalSearch(costs, candidates, rules, run, moves=moves, size=size)
    return search.improved(first, steps).arcs()


def _usable_moves(graph: PooledGraph, tried: Array, big_m: int, per_slot: int) -> Array:
    """The moves that are tried, and a few cheap ones from each slot that may close an exchange."""
    dearest_tried = int(graph.loss[tried].max())
    cheap = np.flatnonzero(graph.loss <= min(2 * dearest_tried, big_m))
    cheapest = cheap[cheapest_of_each(graph.slot[cheap], graph.loss[cheap], per_slot)]
    return distinct(cheapest, tried)


def _options(
    graph: PooledGraph,
    representatives: Representatives,
    moves: Array,
    tried: Array,
    *,
    side: int,
    shift: int,
) -> _Options:
    """For one side's half-edges, or for both if reversible: stay at home, or make one of the moves.

    Each loss is shifted right by `shift` bits.
    """
    count = len(representatives.node)
    is_free = representatives.node >= 0
    owner_of_node = np.full(graph.node_count, -1)
    owner_of_node[representatives.node[is_free]] = np.flatnonzero(is_free)
    free_homes = graph.home_pairs[representatives.node]
    homes = np.where(is_free[:, None], free_homes, representatives.ports)

    moves = moves[owner_of_node[graph.mover(moves)] >= 0]
    if not graph.is_reversible:
        homes = homes[:, side : side + 1]
        moves = moves[graph.slot[moves] % 2 == side]

    home_owners = np.repeat(np.arange(count), homes.shape[1])
    options = _Options(
        owner=np.append(home_owners, owner_of_node[graph.mover(moves)]),
        port=np.append(homes, graph.port[moves]),
        loss=np.append(np.zeros(homes.size, dtype=np.int64), graph.loss[moves] >> shift),
        is_tried=np.append(np.ones(homes.size, dtype=bool), np.isin(moves, tried)),
    )

    # For each port and owner only the cheapest option stays, and of equals one that is tried.
    order = np.lexsort([~options.is_tried, options.loss, options.owner, options.port])
    keys = options.port[order] * count + options.owner[order]
    is_first = np.diff(keys, prepend=-1) > 0
    return options.only(order[is_first])


def _arc_tables(
    graph: PooledGraph, count: int, leaving: _Options, entering: _Options, big_m: int
) -> tuple[Array, Array]:
    """The loss of every arc, which is at most `big_m`, and the port that it leaves by."""
    loss = np.full((count, count), big_m)
    exit_port = np.zeros((count, count), dtype=np.uint16)
    onward_port = graph.opposite(leaving.port)
    first_at_port = np.searchsorted(entering.port, np.arange(graph.port_count + 1))
    _lower_losses(leaving, entering, onward_port, first_at_port, loss, exit_port)
    return loss, exit_port


@kernel
def _lower_losses(
    leaving: _Options,
    entering: _Options,
    onward_port: Ints,
    first_at_port: Ints,
    loss: Ints2,
    exit_port: Ports,
) -> None:
    """Each tail meets the heads at its onward port. Each arc keeps the port that loses least."""
    for one, tail in enumerate(leaving.owner):
        port = onward_port[one]
        for other in range(first_at_port[port], first_at_port[port + 1]):
            head = entering.owner[other]
            arc_loss = leaving.loss[one] + entering.loss[other]
            if arc_loss < loss[tail, head]:
                loss[tail, head] = arc_loss
                exit_port[tail, head] = leaving.port[one]


def _candidate_arcs(
    graph: PooledGraph, count: int, leaving: _Options, entering: _Options, run: Run
) -> Array:
    """The ids of the arcs for the local search to try."""
    rng = np.random.default_rng(run.steps)
    partners = run.params.representative_partners
    tails, heads = _pairs(graph, leaving, entering, partners, rng)
    ids = tails * count + heads
    if not graph.is_reversible:
        heads, tails = _pairs(graph, entering, leaving, partners, rng)
        ids = np.append(ids, tails * count + heads)
    return ids


def _pairs(
    graph: PooledGraph, near: _Options, far: _Options, partners: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The owner of each option that is tried, paired with a few cheap ones at the opposite port."""
    far = _cheapest_shuffled(far, partners, graph.port_count, rng)
    offered = np.bincount(far.port, minlength=graph.port_count)
    first_at_port = offered.cumsum() - offered

    # An option that loses nothing gets only one partner.
    wanted = np.where(near.loss != 0, partners, 1)
    has_partner = offered[graph.opposite(near.port)] > 0
    wanted[~(near.is_tried & has_partner)] = 0
    near = near.only(np.repeat(np.arange(len(wanted)), wanted))

    # The options of one port follow one another, so they take the partners there in turn.
    onward_port = graph.opposite(near.port)
    turn = np.arange(len(onward_port)) % offered[onward_port]
    partner = far.owner[first_at_port[onward_port] + turn]
    is_pair = near.owner != partner
    return near.owner[is_pair], partner[is_pair]


def _cheapest_shuffled(
    options: _Options, per_port: int, port_count: int, rng: np.random.Generator
) -> _Options:
    """Port by port, the few cheapest options and all that tie with them, in random order."""
    cheapest = cheapest_of_each(options.port, options.loss, per_port)
    limit = np.zeros(port_count, dtype=np.int64)
    np.maximum.at(limit, options.port[cheapest], options.loss[cheapest])
    is_cheap = options.loss <= limit[options.port]
    shuffled = options.only(rng.permutation(np.flatnonzero(is_cheap)))
    return shuffled.only(np.argsort(shuffled.port, kind="stable"))
