"""The network that the labelling walks: arcs with reduced costs, resources and ng-memories.

Every resource is a kind of time. An arc uses some, a walk waits for a city's earliest value, and it
may not pass the latest. A load is used by the tail of each arc, and so is the count of stops.
Walked backwards a network is one of the same kind, whose values are the latest ones negated.
"""

from typing import NamedTuple

import numpy as np

from polytour.problem.resources import Resources
from polytour.problem.shape import LengthLimits
from polytour.runtime.array_types import Array, Ints, Ints2

ABSENT = 2**61  # the cost of an arc that may not be used
NOBODY = -1  # pads a city's neighbours
WORD_BITS = 63  # of a set that one word holds, so that it is never negative
STOP_COUNT, TIME = "stops", "time"  # the names of resources, beside "load 0" and so on


class Resource(NamedTuple):
    """The last entry of each window is for the two ends of a route."""

    uses: Array  # [tail, head]
    earliest: Array
    latest: Array

    @staticmethod
    def of_load(demands: Array, limit: int, count: int) -> "Resource":
        """On so many cities. A city's value is what the route carries before it."""
        of_city = np.append(demands, 0)
        uses = np.broadcast_to(of_city[:count, None], (count, count))
        return Resource(uses, np.zeros_like(of_city), limit - of_city)

    @property
    def freedom(self) -> float:
        """About how many stops fit into a window. The fewer, the sooner it ends a walk."""
        stops = len(self.latest) - 1
        is_loop = np.eye(len(self.uses), dtype=bool)
        least_uses = self.uses.min(axis=1, where=~is_loop, initial=ABSENT)[:stops]
        widths = (self.latest - self.earliest)[:stops]
        mean_use = least_uses.mean()
        return float(widths.mean() / mean_use) if mean_use > 0 else np.inf


def resources_of(lengths: LengthLimits, given: Resources) -> dict[str, Resource]:
    """By the names that certificates give them."""
    stops = lengths.count
    count = stops + 1 if lengths.has_depot else stops
    ones = np.ones(stops, dtype=np.int64)
    resources = {STOP_COUNT: Resource.of_load(ones, lengths.max_length, count)}
    if given.has_times:
        resources[TIME] = Resource(given.travel, given.earliest, given.latest)
    for at, limit in enumerate(given.limits.tolist()):
        resources[f"load {at}"] = Resource.of_load(given.demands[at], limit, count)
    return resources


class Penalties(NamedTuple):
    """The subset rows that have a multiplier, with a bit for each."""

    amounts: Ints  # by bit: what every second visit to the row's members costs
    members: Ints2  # [city, word]
    remembered: Ints2  # [city, word]: at any other city, a row forgets an odd visit

    @staticmethod
    def of(amounts: Array, is_member: Array, is_remembered: Array) -> "Penalties":
        """The flags are [row, city]. The dearest rows come first, as they end a test soonest."""
        order = np.argsort(-amounts, kind="stable")
        return Penalties(amounts[order], _words(is_member[order]), _words(is_remembered[order]))

    @staticmethod
    def none(count: int) -> "Penalties":
        no_rows = np.empty((0, count), dtype=bool)
        return Penalties.of(np.empty(0, dtype=np.int64), no_rows, no_rows)

    def never_forgetting(self) -> "Penalties":
        return self._replace(remembered=np.full_like(self.remembered, 2**WORD_BITS - 1))


def _words(flags: Array) -> Array:
    rows, count = flags.shape
    words = -(-rows // WORD_BITS)
    padded = np.zeros((words * WORD_BITS, count), dtype=np.int64)
    padded[:rows] = flags
    bits = padded.reshape(words, WORD_BITS, count) << np.arange(WORD_BITS)[:, None]
    return np.ascontiguousarray(bits.sum(axis=1).T)


class Network(NamedTuple):
    """A route runs from `start` back to it, through cities that are numbered before it."""

    start: int
    first_stops: int  # that a walk has at the start: 1 if that is a stop, and counts in this way
    # The arcs, by head and then by tail.
    first_arc: Ints  # by head
    tails: Ints
    costs: Ints
    uses: Ints2  # [arc, resource]. Labels are made in the order of the first resource.
    earliest: Ints2  # [city, resource]
    latest: Ints2
    neighbours: Ints2  # [city, bit of its ng-memory]
    bit_of: Ints2  # [city, other]: the other's bit in the city's ng-memory, or 0
    penalties: Penalties
    enough_stops: int  # a label with fewer dominates none that has more
    is_exact: bool  # otherwise dominance ignores the ng-memories and the subset rows


class TwoWays(NamedTuple):
    forward: Network
    backward: Network

    @staticmethod
    def of(
        costs: Array,
        resources: list[Resource],
        neighbours: Array,
        penalties: Penalties,
        lengths: LengthLimits,
        *,
        is_exact: bool,
    ) -> "TwoWays":
        """From a table of costs. They start at the last city, and have no loops."""
        count = len(costs)
        is_arc = (costs < ABSENT) & ~np.eye(count, dtype=bool)
        earliest = np.column_stack([resource.earliest for resource in resources])
        latest = np.column_stack([resource.latest for resource in resources])
        bit_of = _bits_of(neighbours, count)

        def network(is_backward: bool) -> Network:
            heads, tails = np.nonzero(is_arc if is_backward else is_arc.T)
            arcs = (heads, tails) if is_backward else (tails, heads)
            return Network(
                start=count - 1,
                first_stops=0 if is_backward or lengths.has_depot else 1,
                first_arc=np.searchsorted(heads, np.arange(count + 1)),
                tails=np.ascontiguousarray(tails),
                costs=costs[arcs],
                uses=np.column_stack([resource.uses[arcs] for resource in resources]),
                earliest=-latest if is_backward else earliest,
                latest=-earliest if is_backward else latest,
                neighbours=neighbours,
                bit_of=bit_of,
                penalties=penalties,
                enough_stops=lengths.classes[-1].shortest,
                is_exact=is_exact,
            )

        return TwoWays(network(is_backward=False), network(is_backward=True))

    def changed(self, **fields: int | Penalties) -> "TwoWays":
        return TwoWays(*(network._replace(**fields) for network in self))  # type: ignore[arg-type]


def _bits_of(neighbours: Array, count: int) -> Array:
    bit_of = np.zeros((count, count), dtype=np.int64)
    cities, bits = np.nonzero(neighbours != NOBODY)
    bit_of[cities, neighbours[cities, bits]] = 1 << bits
    return bit_of
