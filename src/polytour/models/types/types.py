"""The numbering of types. A city's type is its pair of ports.

Cities of one type are interchangeable in a cycle.
"""

from functools import cached_property

import numpy as np

from polytour.runtime.array_types import Array


class Types:
    """With a depot, its tunnel is the last, and only its copies are left by that tunnel."""

    def __init__(
        self, tunnels: int, *, symmetric: bool, has_depot: bool, lists_halvings: bool
    ) -> None:
        self.tunnels = tunnels
        self.symmetric = symmetric
        self.has_depot = has_depot
        self._lists_halvings = lists_halvings

        self.ports = _pairs_of_ports(tunnels, symmetric)  # (types, 2)
        self.ends = self.ports % tunnels  # (types, 2) the tunnels of those ports
        self.count = len(self.ports)

        first, second = self.ports.T
        self._number = np.zeros((2 * tunnels, 2 * tunnels), dtype=np.int64)
        self._number[first, second] = np.arange(self.count)
        self._number[second, first] = np.arange(self.count)

        self.all_tunnels = frozenset(range(tunnels))
        self.depot_tunnels = frozenset([tunnels - 1] if has_depot else [])
        is_at_depot = np.isin(self.ends, list(self.depot_tunnels))
        self.is_depot = is_at_depot[:, 0]
        self.is_idle = is_at_depot[:, 0] & is_at_depot[:, 1]  # a route without stops

    def of(self, ports: Array) -> Array:
        """The type of each pair of ports."""
        return self._number[ports[..., 0], ports[..., 1]]

    def balance(self, is_inside: Array) -> Array:
        """Of each type: its half-edges on the f ports of these tunnels, less those on the b."""
        signs = np.where(self.ports < self.tunnels, 1, -1)
        return np.where(is_inside[self.ends], signs, 0).sum(axis=1)

    def crosses(self, halving: Array) -> Array:
        """Flags: whether each type has one port in the halving and one outside.

        A halving takes one port of each tunnel, the b port where its flag is set, and so one end of
        each arc. A cycle of odd length therefore has a city that crosses it.
        """
        sides = halving[..., self.ends] ^ (self.ports < self.tunnels)
        return sides[..., 0] != sides[..., 1]

    @cached_property
    def halvings(self) -> Array:
        """(halvings, tunnels) flags for all of them up to complements, or none if they are many."""
        count = 2 ** (self.tunnels - 1) if self._lists_halvings else 0
        bits = np.arange(count)[:, None] >> np.arange(self.tunnels)
        return bits % 2 == 1

    @cached_property
    def crosses_halving(self) -> Array:
        """(halvings, types) flags."""
        return self.crosses(self.halvings)


def _pairs_of_ports(tunnels: int, symmetric: bool) -> Array:
    """Each pair is in ascending order. Unless the form is symmetric, it has an f and a b port."""
    first, second = np.triu_indices(2 * tunnels)
    pairs = np.column_stack([first, second])
    if symmetric:
        return pairs
    return pairs[(first < tunnels) & (second >= tunnels)]
