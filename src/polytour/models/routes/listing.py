"""Route enumeration: all the true routes below a reduced cost, and the best for each set of stops.

Walks that visit no stop twice are extended breadth first. One is dropped if no backward label
completes it below the limit, or if another on the same stops dominates it and loses no more. The
subset rows forget nothing here, which is valid too and only raises the reduced costs.
"""

from typing import NamedTuple

import numpy as np

from polytour.models.routes.labelling import DONE, OUT_OF_ROOM, PAUSED, Side
from polytour.models.routes.labels import (
    COST,
    FROM_LABEL,
    NO_LABEL,
    STOPS,
    arrive,
    begin,
    cheapest_join,
    copy_label,
    dominates,
    label_width,
    visit,
)
from polytour.models.routes.network import ABSENT, WORD_BITS, Network
from polytour.models.routes.pricing import Labelled, TooManyLabels
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel, small_helper
from polytour.runtime.run import Run

# What a walk has beside its label. The words of its set of stops come after these.
_CITY, _LOSS, _HASH, _NEXT_IN_SLOT, _IS_DOMINATED, _SET = range(6)
_NEXT, _SIZE, _ROUTES = range(3)  # the entries of the progress
_STEPS_BETWEEN_CHECKS = 5_000_000
_HASH_PRIME = 2_147_483_629
_HASH_FACTOR = 1_103_515_245


class Listed(NamedTuple):
    """Routes, no two of which have the same stops."""

    stops: Array  # [route, place], in visiting order and padded with -1
    losses: Array
    reduced: Array  # their reduced costs

    @staticmethod
    def joined(parts: list["Listed"]) -> "Listed":
        width = max(part.stops.shape[1] for part in parts)
        stops = []
        for part in parts:
            padding = (0, 0), (0, width - part.stops.shape[1])
            stops.append(np.pad(part.stops, padding, constant_values=-1))
        losses = np.concatenate([part.losses for part in parts])
        return Listed(np.vstack(stops), losses, np.concatenate([part.reduced for part in parts]))


class _Walks(NamedTuple):
    """A walk that has come back to the start is a route."""

    labels: Ints2
    facts: Ints2
    slots: Ints  # a hash table, by set and last city: the newest walk of each chain
    progress: Ints


class Lister:
    """It lists the routes of one start after another, up to a total."""

    def __init__(self, losses: Array, limit: int, run: Run) -> None:
        self._losses = losses
        self._limit = limit
        self._run = run
        self._routes_left = run.params.max_listed_routes
        self._walks_left = run.params.max_listed_walks
        self._walks: _Walks | None = None

    def loops(self, costs: Array, has_depot: bool) -> Listed:
        """The cycles of one city, which no labelling finds."""
        cities = np.flatnonzero((costs.diagonal() < self._limit) & (not has_depot))
        return Listed(cities[:, None], self._losses[cities, cities], costs[cities, cities])

    def listed(self, labelled: Labelled) -> Listed:
        """Raises TooManyLabels."""
        ways, _, behind = labelled
        # Walks on the same stops have the same ways home, whatever their ng-memories.
        penalties = ways.forward.penalties.never_forgetting()
        forward = ways.forward._replace(penalties=penalties, is_exact=False)
        walks = self._empty_walks(forward)
        outcome = PAUSED
        while outcome == PAUSED:
            self._run.check()
            outcome, steps = _extend(
                forward, ways.backward, behind, self._losses, self._limit, walks
            )
            self._run.spend(steps)
            if outcome == OUT_OF_ROOM or walks.progress[_ROUTES] > self._routes_left:
                raise TooManyLabels
        self._routes_left -= int(walks.progress[_ROUTES])
        self._walks_left -= int(walks.progress[_SIZE])
        return _routes_of(walks, forward)

    def _empty_walks(self, network: Network) -> _Walks:
        most = self._walks_left + 2
        if self._walks is None:
            words = -(-len(self._losses) // WORD_BITS)
            self._walks = _Walks(
                labels=np.empty((most, label_width(network)), dtype=np.int64),
                facts=np.empty((most, _SET + words), dtype=np.int64),
                slots=np.full(1 << most.bit_length(), NO_LABEL),
                progress=np.zeros(3, dtype=np.int64),
            )
        walks = self._walks
        used_slots = walks.facts[: walks.progress[_SIZE], _HASH] & (len(walks.slots) - 1)
        walks.slots[used_slots] = NO_LABEL
        walks.progress[:] = 0
        return walks._replace(labels=walks.labels[:most], facts=walks.facts[:most])


def _routes_of(walks: _Walks, network: Network) -> Listed:
    facts = walks.facts[: walks.progress[_SIZE]]
    is_route = (facts[:, _CITY] == network.start) & (facts[:, _IS_DOMINATED] == 0)
    is_route[0] = False  # the walk that has not left
    at = np.flatnonzero(is_route)
    losses = facts[at, _LOSS]
    reduced = walks.labels[at, COST]
    lengths = walks.labels[at, STOPS]
    stops = np.full((len(at), lengths.max(initial=0)), -1, dtype=np.int16)
    for from_the_end in range(1, stops.shape[1] + 1):
        routes = np.flatnonzero(lengths >= from_the_end)
        at[routes] = walks.labels[at[routes], FROM_LABEL]
        stops[routes, lengths[routes] - from_the_end] = facts[at[routes], _CITY]
    return Listed(stops, losses, reduced)


@kernel
def _extend(
    network: Network, mirror: Network, behind: Side, losses: Ints2, limit: int, walks: _Walks
) -> tuple[int, int]:
    """Go on through the walks, and return the outcome and the steps.

    The mirror has the arcs by their tails. A new walk is made in the first free row.
    """
    labels, facts, _, progress = walks
    if progress[_SIZE] == 0:
        begin(network, labels[0])
        for field in range(facts.shape[1]):
            facts[0, field] = 0
        facts[0, _CITY] = network.start
        progress[_SIZE] = 1

    steps = 0
    while progress[_NEXT] < progress[_SIZE]:
        if steps > _STEPS_BETWEEN_CHECKS:
            return PAUSED, steps
        at = progress[_NEXT]
        progress[_NEXT] += 1
        tail = facts[at, _CITY]
        if facts[at, _IS_DOMINATED] or (tail == network.start and at > 0):
            continue
        for arc in range(mirror.first_arc[tail], mirror.first_arc[tail + 1]):
            head = mirror.tails[arc]
            if head > network.start:
                break
            if facts[at, _SET + head // WORD_BITS] >> (head % WORD_BITS) & 1:
                continue
            if progress[_SIZE] == len(labels):
                return OUT_OF_ROOM, steps
            new = labels[progress[_SIZE]]
            steps += 2
            if not arrive(
                network, labels[at], tail, head, mirror.costs[arc], mirror.uses[arc], new
            ):
                continue
            others = behind.labels[head, : behind.sizes[head]]
            _, other, tried = cheapest_join(network, new, others, 0, ABSENT, limit, True)
            steps += tried // 3
            if other != NO_LABEL:
                _describe(network, walks, at, head, losses[tail, head])
                _keep_unless_dominated(network, walks)
                steps += 20
    return DONE, steps


@small_helper
def _describe(network: Network, walks: _Walks, before: int, city: int, loss: int) -> None:
    """Complete the new walk, whose label has arrived at the city."""
    label = walks.labels[walks.progress[_SIZE]]
    facts = walks.facts[walks.progress[_SIZE]]
    copy_label(walks.facts[before], facts)
    label[FROM_LABEL] = before
    facts[_CITY] = city
    facts[_LOSS] += loss
    if city != network.start:
        visit(network, city, label)
        facts[_SET + city // WORD_BITS] |= 1 << (city % WORD_BITS)

    mixed = city
    for word in facts[_SET:]:
        mixed = (mixed * _HASH_FACTOR + word % _HASH_PRIME) % _HASH_PRIME
    facts[_HASH] = mixed * _HASH_FACTOR % _HASH_PRIME


@small_helper
def _keep_unless_dominated(network: Network, walks: _Walks) -> None:
    """Walks on the same stops are made one after another, before any of them is extended."""
    _, facts, slots, progress = walks
    new = progress[_SIZE]
    is_route = facts[new, _CITY] == network.start
    slot = facts[new, _HASH] & (len(slots) - 1)
    old = slots[slot]
    while old != NO_LABEL:
        if not facts[old, _IS_DOMINATED] and _are_alike(facts[old], facts[new]):
            if _is_no_worse(network, walks, old, new, is_route):
                return
            if _is_no_worse(network, walks, new, old, is_route):
                facts[old, _IS_DOMINATED] = 1
                progress[_ROUTES] -= is_route
        old = facts[old, _NEXT_IN_SLOT]
    facts[new, _NEXT_IN_SLOT] = slots[slot]
    slots[slot] = new
    progress[_SIZE] += 1
    progress[_ROUTES] += is_route


@small_helper
def _are_alike(one: Ints, other: Ints) -> bool:
    are_alike = one[_CITY] == other[_CITY]
    for word in range(_SET, len(one)):
        are_alike &= one[word] == other[word]
    return are_alike


@small_helper
def _is_no_worse(network: Network, walks: _Walks, one: int, other: int, are_routes: bool) -> bool:
    if walks.facts[one, _LOSS] > walks.facts[other, _LOSS]:
        return False
    return are_routes or dominates(network, walks.labels[one], walks.labels[other])
