"""What arcs cost at a certificate's prices, and the threshold that each is compared with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..graph import Graph
from ..weights.base import BARRED
from ..work import Array

# From two lists of cells, the highest threshold of any arc from each one to the other.
CellThreshold = Callable[[Array, Array], Array | int]


class Arcs(NamedTuple):
    tails: Array
    heads: Array

    def only(self, which: Array) -> "Arcs":
        return Arcs(self.tails[which], self.heads[which])


class Threshold(Protocol):
    """A whole number for each arc. These are upper bounds on it for many arcs at once."""

    @property
    def highest(self) -> int: ...

    def of_cells(self, cells: Array) -> CellThreshold:
        """The cells are the rows of a table of cities."""

    def split(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """A number for each tail and each head. No arc's threshold is above the sum of its two."""

    def ordered(self, cities: Array) -> Array:
        """In an order for whose runs `split` is tight. If any order will do, in the given one."""


@dataclass(frozen=True)
class Constant:
    """The same threshold for all arcs."""

    highest: int

    def of_cells(self, cells: Array) -> CellThreshold:
        return lambda tails, heads: self.highest

    def split(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        return np.full(len(tails), self.highest), np.zeros_like(heads)

    def ordered(self, cities: Array) -> Array:
        return cities


@dataclass(frozen=True, kw_only=True)
class Costs:
    """An arc costs the prices of its two ends less `multiple` times its integer."""

    graph: Graph
    leaving: Array
    entering: Array
    threshold: Threshold
    as_edges: bool  # weights and prices are symmetric, and one direction stands for both
    multiple: int = 1

    def weights(self, tails: Array, heads: Array) -> Array:
        """Times the multiple. A barred arc may count as any weight, so it is kept from overflow."""
        weights = self.graph.between(tails, heads)
        if self.multiple == 1:
            return weights
        return self.multiple * np.maximum(weights, BARRED // self.multiple)

    def of(self, tails: Array, heads: Array) -> Array:
        return self.leaving[tails] + self.entering[heads] - self.weights(tails, heads)

    def below(self, tails: Array, heads: Array, limits: Array | int) -> Arcs:
        """Those of these arcs that cost less than their limits and are no loops. All broadcast."""
        is_below = self.of(tails, heads) < limits
        places = np.unravel_index(np.flatnonzero(is_below), is_below.shape)
        tails = np.broadcast_to(tails, is_below.shape)[places]
        heads = np.broadcast_to(heads, is_below.shape)[places]
        return Arcs(tails, heads).only(tails != heads)
