"""From a certificate's choices and a leaf's reduced costs to the labels of both directions.

Whichever neighbours and resources a certificate chooses, every true route is among the walks.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...constraints.listed import Resources
from ...form import field, integers, require
from ...graph import Graph
from ...work import Array
from .labelling import Side
from .walks import NEVER, PLACES, WORD_BITS, Network

MAX_STOPS = 400
_MAX_RESOURCES = 64


class SubsetRow(NamedTuple):
    is_member: Array  # by city
    is_remembered: Array
    penalty: int


class _Resource(NamedTuple):
    uses: Array
    earliest: Array
    latest: Array


class Networks:
    def __init__(self, certificate: Any, graph: Graph, given: Resources) -> None:
        self._graph = graph
        names = certificate.get("resources", ["stops"])
        known = _resources(graph, given)
        are_names = type(names) is list and all(type(name) is str for name in names)
        is_choice = are_names and 0 < len(names) <= _MAX_RESOURCES and set(names) <= known.keys()
        require(is_choice, "follows resources that the problem lacks")
        chosen = zip(*[known[name] for name in names], strict=True)
        uses, earliest, latest = (np.stack(tables, axis=-1) for tables in chosen)

        # No cost may be larger in size, so that none overflows along a walk of the most stops.
        self.counts_stops = "stops" in names
        stops = graph.limits.max_length + 2 if self.counts_stops else graph.stops + 3
        self.largest = 2**58 // stops
        self._max_stops = 4 * stops

        bit_of, neighbour_at = _memories(field(certificate, "neighbours", list), graph)
        no_words = np.zeros((graph.count, 0), dtype=np.int64)
        self._network = Network(
            start=0,
            costs=no_words,
            uses=np.ascontiguousarray(uses),
            earliest=earliest,
            latest=latest,
            bit_of=bit_of,
            neighbour_at=neighbour_at,
            members=no_words,
            remembered=no_words,
            penalty_at=no_words,
            enough_stops=graph.limits.classes[-1].shortest,
        )

    def labelled(self, costs: Array, rows: list[SubsetRow]) -> Iterator[tuple[Side, Side]]:
        """The forward and the backward labels from each start, once they have met.

        Without a depot a cycle is taken to start at its last city, which then counts as a stop.
        """
        graph = self._graph
        costs = np.where(np.eye(graph.count, dtype=bool), NEVER, costs)
        forward = self._network._replace(costs=costs, **_words(rows, graph.count))
        backward = forward._replace(
            costs=np.ascontiguousarray(costs.T),
            uses=np.ascontiguousarray(forward.uses.transpose(1, 0, 2)),
            earliest=-forward.latest,
            latest=-forward.earliest,
        )
        has_depot = graph.depot is not None
        for start in [graph.stops] if has_depot else range(1, graph.stops):
            first_stops = 0 if has_depot else 1
            ahead = Side(forward._replace(start=start), first_stops, self._max_stops, graph.work)
            behind = Side(backward._replace(start=start), 0, self._max_stops, graph.work)
            ahead.meet(behind)
            yield ahead, behind


def _resources(graph: Graph, given: Resources) -> dict[str, _Resource]:
    """A load is used by each arc's tail, so its value at a stop is what was carried before it."""

    def load(demands: Array, limit: int) -> _Resource:
        of_city = np.append(demands, 0)
        uses = np.repeat(of_city[: graph.count, None], graph.count, axis=1)
        return _Resource(uses, np.zeros_like(of_city), limit - of_city)

    resources = {"stops": load(np.ones(graph.stops, dtype=np.int64), graph.limits.max_length)}
    for at, limit in enumerate(given.limits.tolist()):
        resources[f"load {at}"] = load(given.demands[at], limit)
    if given.has_times:
        resources["time"] = _Resource(given.travel, given.earliest, given.latest)
    return resources


def _memories(listed: list[Any], graph: Graph) -> tuple[Array, Array]:
    """Each neighbour of a stop gets a bit of its own."""
    require(len(listed) == graph.stops, "has routes that do not fit the problem")
    bit_of = np.zeros((graph.count, graph.count), dtype=np.int64)
    neighbour_at = np.zeros((graph.count, PLACES), dtype=np.int64)
    for stop, row in enumerate(listed):
        neighbours = integers(row, "neighbours", 0, graph.stops)
        are_distinct = len({stop, *neighbours.tolist()}) == len(neighbours) + 1
        is_few = len(neighbours) <= WORD_BITS
        require(are_distinct and is_few, "has a city with too many neighbours, or one twice")
        bits = 1 << np.arange(len(neighbours))
        bit_of[stop, neighbours] = bits
        neighbour_at[stop, bits % PLACES] = neighbours
    return bit_of, neighbour_at


def _words(rows: list[SubsetRow], cities: int) -> dict[str, Any]:
    """The network's fields for the subset rows. Dear ones come first, which only saves time."""
    words = -(-len(rows) // WORD_BITS)
    members = np.zeros((cities, words), dtype=np.int64)
    remembered = np.zeros_like(members)
    penalty_at = np.zeros((words, PLACES), dtype=np.int64)
    for at, row in enumerate(sorted(rows, key=lambda row: -row.penalty)):
        word = at // WORD_BITS
        bit = 1 << at % WORD_BITS
        members[row.is_member, word] |= bit
        remembered[row.is_member | row.is_remembered, word] |= bit
        penalty_at[word, bit % PLACES] = row.penalty
    return {"members": members, "remembered": remembered, "penalty_at": penalty_at}
