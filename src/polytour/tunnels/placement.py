"""A placement: the port that each half-edge sits on, and the components that result."""

from dataclasses import dataclass

import numpy as np

from polytour.runtime.array_types import Array, Ints2, Ports
from polytour.runtime.components import components
from polytour.runtime.jit import compiled
from polytour.runtime.run import CHUNK, Run

LANES = 8  # passes are split this way whatever the threads, so that threads cannot change answers


@dataclass(frozen=True)
class Moves:
    """Half-edges, named by city and side, and the ports that they go to."""

    city: Array
    side: Array
    port: Array


class Placement:
    """`ports[city]` is the port by which the city is left (side 0) and entered (side 1).

    A group is all the cities with one pair of ports. `tally[lane, a, b]` counts group (a, b)
    within each lane, which is one of a few consecutive stretches of the cities.
    """

    def __init__(self, ports: Ports, port_count: int, run: Run) -> None:
        self.ports = ports
        self.port_count = port_count

        count = len(ports)
        shortest_lane = max(CHUNK, port_count**2)
        lane_count = max(1, min(LANES, count // shortest_lane))
        self._lane_length = (count + lane_count - 1) // lane_count
        starts = range(0, count, self._lane_length)
        self.lanes = [slice(start, start + self._lane_length) for start in starts]

        # Each lane counts in an array of its own, or threads would fight over the cache.
        tallies = run.map(lambda lane: _count_groups(ports[lane], port_count), self.lanes)
        self.tally = np.array(tallies)

    def groups(self) -> tuple[Array, Array]:
        """The (g, 2) pairs of ports in use, and how many cities have each."""
        sizes = self.tally.sum(axis=0)
        pairs = np.argwhere(sizes)
        return pairs, sizes[pairs[:, 0], pairs[:, 1]]

    def apply(self, moves: Moves) -> Moves:
        """Make the moves in place. Returns the moves that would undo them."""
        undoing = Moves(moves.city, moves.side, self.ports[moves.city, moves.side])
        cities = np.unique(moves.city)
        self._add_to_tally(cities, -1)
        self.ports[moves.city, moves.side] = moves.port
        self._add_to_tally(cities, 1)
        return undoing

    def components(self) -> tuple[Array, Array]:
        """Each tunnel's component, named by one of its tunnels, and the cities in each by name."""
        pairs, sizes = self.groups()
        tunnels = self.port_count // 2
        edges = np.ascontiguousarray(pairs % tunnels)
        return components(edges, sizes, tunnels)

    def _add_to_tally(self, cities: Array, change: int) -> None:
        lanes = cities // self._lane_length
        ports = self.ports[cities]
        np.add.at(self.tally, (lanes, ports[:, 0], ports[:, 1]), change)


def as_words(ports: Ports) -> Array:
    """A view with each city's two ports in one number, which is quicker to copy and to compare."""
    return ports.view(np.uint32)[:, 0]


@compiled
def _count_groups(ports: Ports, port_count: int) -> Ints2:
    tally = np.zeros((port_count, port_count), np.int64)
    for city in range(len(ports)):
        tally[ports[city, 0], ports[city, 1]] += 1
    return tally
