"""A first cover by greedy patching: two half-edges in different components swap ports.

Such a swap keeps every tunnel balanced, and merges the two components.
"""

import numpy as np

from polytour.problem.arrays import take
from polytour.problem.shape import CycleLimits
from polytour.reductions.tables import Tables
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.tunnels.cheapest import cheapest
from polytour.tunnels.placement import Moves, Placement
from polytour.tunnels.values import NEVER

_BARRED = 2 * NEVER
_EXTRA_CITIES = 1024


def join(
    tables: Tables, placement: Placement, cities: Array, shape: CycleLimits, run: Run
) -> tuple[Moves, int]:
    """Greedy swaps among `cities` after which the cycles obey their limits, and the swaps' loss.

    The placement itself is left as it is.
    """
    tunnel = np.arange(tables.ports) % tables.tunnels
    component, sizes = placement.components()
    component = component[tunnel]
    cities = _from_every_component(cities, placement.ports, component, sizes)
    before = take(placement.ports, cities)
    ports = before.copy()
    cost, mover = _movers(tables, cities, ports, np.arange(tables.ports), run)
    side = np.arange(tables.ports) // (tables.ports if tables.symmetric else tables.tunnels)

    def swaps(own: Array) -> Array:
        """The loss of a swap between each of these ports and each port."""
        out, back = cost[own], cost[:, own].T
        usable = (component[own, None] != component) & (side[own, None] == side)
        return np.where(usable & (out < NEVER) & (back < NEVER), out + back, _BARRED)

    swap, loss = swaps(np.arange(tables.ports)), 0
    while not shape.admits(sizes[sizes > 0]):
        short = np.flatnonzero(((sizes > 0) & (sizes < shape.min_length))[component])
        a, b = divmod(int((swap[short] if len(short) else swap).argmin()), tables.ports)
        pair = np.array([short[a] if len(short) else a, b])
        assert swap[*pair] < _BARRED
        loss += int(swap[*pair])
        ports.reshape(-1)[mover[pair, pair[::-1]]] = pair[::-1]
        cost[pair], mover[pair] = _movers(tables, cities, ports, pair, run)

        kept, gone = component[pair]
        swap[np.ix_(component == kept, component == gone)] = _BARRED
        swap[np.ix_(component == gone, component == kept)] = _BARRED
        sizes[kept], sizes[gone] = sizes[kept] + sizes[gone], 0
        component[component == gone] = kept
        swap[pair] = swaps(pair)
        swap[:, pair] = swap[pair].T

    row, moved_side = np.nonzero(ports != before)
    return Moves(cities[row], moved_side, ports[row, moved_side]), loss


def _from_every_component(cities: Array, ports: Array, component: Array, sizes: Array) -> Array:
    """These cities, and some from each component that has none among them."""
    missing = sizes > 0
    missing[component[np.flatnonzero(np.bincount(take(ports, cities)[:, 0]))]] = False
    extra = [
        np.flatnonzero((component == c)[ports[:, 0]])[:_EXTRA_CITIES]
        for c in np.flatnonzero(missing)
    ]
    return np.concatenate([cities, *extra])


def _movers(
    tables: Tables, cities: Array, ports: Array, origins: Array, run: Run
) -> tuple[Array, Array]:
    """From each of these ports to every port: the least cost, and its index in `ports.flat`."""
    kind = np.full(tables.ports, -1)
    kind[origins] = np.arange(len(origins))
    present = (kind >= 0).take(ports)
    rows = np.flatnonzero(present[:, 0] | present[:, 1])
    own = take(ports, rows)
    found = cheapest(tables.subset(cities), rows, own, kind.take, len(origins), 1, run)
    return found.cost[:, :, 0], found.half_edge[:, :, 0]
