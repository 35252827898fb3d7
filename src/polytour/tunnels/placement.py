"""A placement: the port that each half-edge sits on, and the components that result."""

from dataclasses import dataclass

import numpy as np

from polytour.runtime.array_types import Array, Ints2, Ports
from polytour.runtime.jit import compiled
from polytour.runtime.run import CHUNK, Run
from polytour.search.components import components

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
    within each of a few consecutive stretches of the cities.
    """

    def __init__(self, ports: Ports, port_count: int, run: Run) -> None:
        self.ports = ports
        lanes = max(1, min(LANES, len(ports) // max(CHUNK, port_count**2)))
        self._step = -(-len(ports) // lanes)
        self.lanes = [slice(at, at + self._step) for at in range(0, len(ports), self._step)]
        # Each lane counts in an array of its own, or threads would fight over the cache.
        self.tally = np.array(run.map(lambda lane: _count(ports[lane], port_count), self.lanes))

    def groups(self) -> tuple[Array, Array]:
        """The (g, 2) pairs of ports in use, and how many cities have each."""
        sizes = self.tally.sum(axis=0)
        pairs = np.argwhere(sizes)
        return pairs, sizes[pairs[:, 0], pairs[:, 1]]

    def apply(self, moves: Moves) -> None:
        cities = np.unique(moves.city)
        np.subtract.at(self.tally, (cities // self._step, *self.ports[cities].T), 1)
        self.ports[moves.city, moves.side] = moves.port
        np.add.at(self.tally, (cities // self._step, *self.ports[cities].T), 1)

    def components(self) -> tuple[Array, Array]:
        """Each tunnel's component, named by one of its tunnels, and the cities in each by name."""
        pairs, sizes = self.groups()
        tunnels = self.tally.shape[1] // 2
        return components(np.ascontiguousarray(pairs % tunnels), sizes, tunnels)


@compiled
def _count(ports: Ports, port_count: int) -> Ints2:
    tally = np.zeros((port_count, port_count), np.int64)
    for city in range(len(ports)):
        tally[ports[city, 0], ports[city, 1]] += 1
    return tally
