"""A first cover: two half-edges in different components swap ports, which merges the two."""

import numpy as np

from polytour.engine.cheapest import cheapest
from polytour.engine.placement import Moves, Placement
from polytour.engine.values import NEVER
from polytour.model.arrays import Array, take
from polytour.model.run import Run
from polytour.model.shape import Shape
from polytour.model.tables import Tables


def join(
    tables: Tables, placement: Placement, cities: Array, shape: Shape, run: Run
) -> tuple[Moves, int]:
    """Greedy swaps among `cities` that give the placement its shape, and the weight they lose.

    The placement itself is left as it is.
    """
    tunnel = np.arange(tables.ports) % tables.tunnels
    component, sizes = placement.components()
    component = component[tunnel]
    cities = _from_every_component(cities, placement.ports, component, sizes)
    before = take(placement.ports, cities)
    ports = before.copy()
    cost, mover = _movers(tables, cities, ports, np.arange(tables.ports), run)
    side = np.arange(tables.ports) // tables.tunnels
    apart = component[:, None] != component
    apart &= tables.symmetric or side[:, None] == side

    loss = 0
    while not shape.admits(sizes[sizes > 0]):
        swap = np.where(apart & (cost < NEVER) & (cost.T < NEVER), cost + cost.T, 2 * NEVER)
        short = (sizes > 0) & (sizes < shape.min_length)
        if short.any():
            swap[~short[component]] = 2 * NEVER
        a, b = np.unravel_index(swap.argmin(), swap.shape)
        assert swap[a, b] < 2 * NEVER
        loss += int(swap[a, b])
        ports.reshape(-1)[[mover[a, b], mover[b, a]]] = b, a
        cost[[a, b]], mover[[a, b]] = _movers(tables, cities, ports, np.array([a, b]), run)

        kept, gone = component[a], component[b]
        sizes[kept], sizes[gone] = sizes[kept] + sizes[gone], 0
        component[component == gone] = kept
        apart[np.ix_(component == kept, component == kept)] = False

    row, moved_side = np.nonzero(ports != before)
    return Moves(cities[row], moved_side, ports[row, moved_side]), loss


def _from_every_component(cities: Array, ports: Array, component: Array, sizes: Array) -> Array:
    missing = sizes > 0
    missing[component[np.flatnonzero(np.bincount(take(ports, cities)[:, 0]))]] = False
    extra = [np.flatnonzero((component == c)[ports[:, 0]])[:1024] for c in np.flatnonzero(missing)]
    return np.concatenate([cities, *extra])


def _movers(
    tables: Tables, cities: Array, ports: Array, origins: Array, run: Run
) -> tuple[Array, Array]:
    """From each of these ports to every port: the least cost, and its index in `ports.flat`."""
    kind = np.full(tables.ports, -1)
    kind[origins] = np.arange(len(origins))
    classes = np.stack(np.meshgrid(kind, kind, indexing="ij"), axis=2)
    present = (kind >= 0).take(ports)
    rows = np.flatnonzero(present[:, 0] | present[:, 1])
    found = cheapest(tables.subset(cities), rows, take(ports, rows), classes, 1, run)
    return found.cost[:, :, 0], found.half_edge[:, :, 0]
