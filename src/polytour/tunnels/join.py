"""A first cover by greedy patching: two half-edges in different components swap ports.

Such a swap keeps every tunnel balanced, and merges the two components.
"""

import numpy as np

from polytour.problem.arrays import take
from polytour.problem.oracles.tables import Tables
from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.tunnels.cheapest import cheapest
from polytour.tunnels.placement import Moves, Placement
from polytour.tunnels.values import NEVER

_BARRED = 2 * NEVER  # the loss of a swap that cannot be made


def join(
    tables: Tables, placement: Placement, cities: Array, shape: CycleLimits, run: Run
) -> tuple[Moves, int]:
    """Greedy swaps among `cities` after which the cycles obey their limits, and the swaps' loss.

    The placement itself is left as it is.
    """
    patching = _Patching(tables, placement, cities, run)
    loss = 0
    while not shape.admits(patching.cycle_lengths()):
        pair = patching.cheapest_swap(shape.min_length)
        loss += patching.swap(pair)
    return patching.moves(), loss


class _Patching:
    """The ports of the cities that may swap, and the best swap between each two ports."""

    def __init__(self, tables: Tables, placement: Placement, cities: Array, run: Run) -> None:
        self._tables = tables
        self._run = run
        all_ports = np.arange(tables.ports)

        component_of_tunnel, self._sizes = placement.components()
        self._component = component_of_tunnel[all_ports % tables.tunnels]  # of each port
        # In the directed form a half-edge stays among the f ports, or among the b ports.
        ports_per_side = tables.ports if tables.symmetric else tables.tunnels
        self._side = all_ports // ports_per_side

        self._cities = self._from_every_component(cities, placement)
        self._home_ports = take(placement.ports, self._cities)
        self._ports = self._home_ports.copy()
        self._cost, self._mover = self._cheapest_moves_from(all_ports)
        self._swap_loss = self._swap_losses(all_ports)

    def cycle_lengths(self) -> Array:
        return self._sizes[self._sizes > 0]

    def cheapest_swap(self, min_length: int) -> Array:
        """The two ports of the best swap. While any component is too short, one must take part."""
        is_short = (self._sizes > 0) & (self._sizes < min_length)
        short_ports = np.flatnonzero(is_short[self._component])
        if len(short_ports):
            row, other = divmod(int(self._swap_loss[short_ports].argmin()), self._tables.ports)
            one = short_ports[row]
        else:
            one, other = divmod(int(self._swap_loss.argmin()), self._tables.ports)
        return np.array([one, other])

    def swap(self, pair: Array) -> int:
        """Swap the cheapest half-edges between these two ports, and return the loss."""
        loss = int(self._swap_loss[pair[0], pair[1]])
        assert loss < _BARRED
        destinations = pair[::-1]
        movers = self._mover[pair, destinations]
        self._ports.reshape(-1)[movers] = destinations
        self._cost[pair], self._mover[pair] = self._cheapest_moves_from(pair)

        kept, absorbed = self._component[pair]
        self._merge(kept, absorbed)
        self._swap_loss[pair] = self._swap_losses(pair)
        self._swap_loss[:, pair] = self._swap_loss[pair].T
        return loss

    def moves(self) -> Moves:
        """What all the swaps so far amount to."""
        row, side = np.nonzero(self._ports != self._home_ports)
        return Moves(self._cities[row], side, self._ports[row, side])

    def _merge(self, kept: int, absorbed: int) -> None:
        in_kept = self._component == kept
        in_absorbed = self._component == absorbed
        self._swap_loss[np.ix_(in_kept, in_absorbed)] = _BARRED
        self._swap_loss[np.ix_(in_absorbed, in_kept)] = _BARRED
        self._sizes[kept] += self._sizes[absorbed]
        self._sizes[absorbed] = 0
        self._component[in_absorbed] = kept

    def _from_every_component(self, cities: Array, placement: Placement) -> Array:
        """These cities, and some from each component that has none among them."""
        cities_at_port = np.bincount(take(placement.ports, cities)[:, 0])
        is_missing = self._sizes > 0
        is_missing[self._component[np.flatnonzero(cities_at_port)]] = False

        parts = [cities]
        for component in np.flatnonzero(is_missing):
            is_own_port = self._component == component
            members = np.flatnonzero(is_own_port[placement.ports[:, 0]])
            parts.append(members[: self._run.params.join_extra_cities])
        return np.concatenate(parts)

    def _cheapest_moves_from(self, origins: Array) -> tuple[Array, Array]:
        """From each of these ports to every port: the least cost, and who moves for it.

        A mover is given as its index in the flattened `_ports`.
        """
        class_of_port = np.full(self._tables.ports, -1)
        class_of_port[origins] = np.arange(len(origins))
        is_at_origin = (class_of_port >= 0).take(self._ports)
        rows = np.flatnonzero(is_at_origin[:, 0] | is_at_origin[:, 1])
        found = cheapest(
            self._tables.subset(self._cities),
            rows,
            take(self._ports, rows),
            self._run,
            classify=class_of_port.take,
            classes=len(origins),
            depth=1,
        )
        return found.cost[:, :, 0], found.half_edge[:, :, 0]

    def _swap_losses(self, origins: Array) -> Array:
        """The loss of a swap between each of these ports and each port."""
        cost_there = self._cost[origins]
        cost_back = self._cost[:, origins].T
        is_apart = self._component[origins, None] != self._component
        is_same_side = self._side[origins, None] == self._side
        has_movers = (cost_there < NEVER) & (cost_back < NEVER)
        return np.where(is_apart & is_same_side & has_movers, cost_there + cost_back, _BARRED)
