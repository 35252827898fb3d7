"""Lists the sets of stops of all true routes below a reduced cost, each with its least loss.

Walks that visit no stop twice grow by one stop at a time. One is dropped if no backward label
completes it below the limit, or if another with the same stops and last stop dominates it and loses
no more. Its subset rows forget nothing, as they hold like that too. A backward label that has
forgotten some visits then only counts too little.
"""

from typing import NamedTuple

import numpy as np

from ...form import require
from ...work import Array, Flags, Flags2, Ints, Ints2, Ints3, Work, loop, slices
from .labelling import Side
from .walks import MEMORY, NEVER, STOPS, Network, arrive, cheapest_way_home, dominates, visit

MAX_WALKS = 4_000_000  # of one length
_ARCS_AT_ONCE = 2**17


class Listed(NamedTuple):
    holds: Array  # [route, stop] flags
    losses: Array


class _Walks(NamedTuple):
    labels: Ints2
    last: Ints
    losses: Ints
    sets: Array  # [walk, byte] bits for the cities

    def only(self, which: Array | slice) -> "_Walks":
        return _Walks(*(field[which] for field in self))


def listed_routes(
    ahead: Side, others: Array, losses: Array, limit: int, stops: int, work: Work
) -> list[Listed]:
    """The labels of the other direction must be finished. No set comes twice."""
    network = ahead.network._replace(remembered=np.full_like(ahead.network.remembered, -1))
    cities = len(network.costs)
    holds_start = np.arange(cities) == network.start
    walks = _Walks(
        labels=ahead.first[None],
        last=np.array([network.start]),
        losses=np.zeros(1, dtype=np.int64),
        sets=np.packbits(holds_start[None], axis=1),
    )
    routes = []
    while len(walks.last):
        parts = []
        for part in slices(len(walks.last), _ARCS_AT_ONCE // cities):
            work.tick()
            parts.append(_longer(network, walks.only(part), others, losses, limit, ahead, work))
            require(sum(len(each.last) for each in parts) <= MAX_WALKS, "lists too many routes")
        walks = _Walks(*map(np.concatenate, zip(*parts, strict=True)))
        walks = _undominated(network, walks, ahead, work)

        is_home = walks.last == network.start
        holds = np.unpackbits(walks.sets[is_home], axis=1, count=stops).astype(bool)
        routes.append(Listed(holds, walks.losses[is_home]))
        require(sum(len(each.losses) for each in routes) <= MAX_WALKS, "lists too many routes")
        walks = walks.only(~is_home)
    return routes


def _longer(
    network: Network,
    walks: _Walks,
    others: Array,
    losses: Array,
    limit: int,
    ahead: Side,
    work: Work,
) -> _Walks:
    """To lower a loss only weakens the bound."""
    holds = np.unpackbits(walks.sets, axis=1).astype(bool)
    room = len(holds) * (network.start + 1)
    labels = np.empty((room + 1, walks.labels.shape[1]), dtype=np.int64)
    steps = np.empty((room, 2), dtype=np.int64)
    extend = work.fast(_extend, ahead.steps)
    size = extend(network, walks.labels, walks.last, holds, others, limit, labels, steps)

    before, last = steps[:size].T
    holds = holds[before]
    holds[np.arange(size), last] = True
    total = np.minimum(walks.losses[before] + losses[walks.last[before], last], NEVER)
    return _Walks(labels[:size].copy(), last.copy(), total, np.packbits(holds, axis=1))


@loop
def _extend(
    network: Network,
    labels: Ints2,
    last: Ints,
    holds: Flags2,
    others: Ints3,
    limit: int,
    longer: Ints2,
    steps: Ints2,
) -> int:
    """Writes each longer walk's label, and the walk and the city of its step. Returns how many."""
    size = 0
    for walk in range(len(last)):
        for head in range(network.start + 1):
            is_open = head == network.start or not holds[walk, head]
            if not is_open or network.costs[last[walk], head] == NEVER:
                continue
            new = longer[size]
            if not arrive(network, labels[walk], last[walk], head, new):
                continue
            if cheapest_way_home(network, new, others[head], 0, NEVER, limit) < limit:
                visit(network, head, new)
                steps[size, 0] = walk
                steps[size, 1] = head
                size += 1
    return size


def _undominated(network: Network, walks: _Walks, ahead: Side, work: Work) -> _Walks:
    """A walk's set says where it may not go, so the memories and the counts are not compared."""
    walks = walks.only(np.lexsort([walks.losses, walks.last, *walks.sets.T]))
    is_first = np.ones(len(walks.last), dtype=bool)
    is_first[1:] = (np.diff(walks.last) != 0) | np.diff(walks.sets, axis=0).any(axis=1)
    compared = walks.labels.copy()
    compared[:, [MEMORY, STOPS]] = 0
    is_kept = is_first | (walks.last != network.start)  # of whole routes only the loss matters
    work.fast(_drop_dominated, ahead.steps)(network, compared, is_first, is_kept)
    return walks.only(is_kept)


@loop
def _drop_dominated(network: Network, labels: Ints2, is_first: Flags, is_kept: Flags) -> None:
    """The labels come in groups, within which they go by their loss."""
    first = 0
    for at in range(len(labels)):
        if is_first[at]:
            first = at
        earlier = first
        while is_kept[at] and earlier < at:
            is_kept[at] = not (is_kept[earlier] and dominates(network, labels[earlier], labels[at]))
            earlier += 1
