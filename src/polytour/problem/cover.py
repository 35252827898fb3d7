"""A cover and a list of arcs, as every part of the package passes them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polytour.problem.arrays import heads_along, joined, parted, spans
from polytour.runtime.array_types import Array


class Arcs(NamedTuple):
    tails: Array
    heads: Array

    @staticmethod
    def of(pairs: Array) -> "Arcs":
        """From an (m, 2) array. Compiled code cannot take its columns as they are."""
        return Arcs(*np.ascontiguousarray(pairs.T))

    @staticmethod
    def joined(*parts: "Arcs") -> "Arcs":
        return Arcs(*map(np.concatenate, zip(*parts, strict=True)))

    @staticmethod
    def from_ids(ids: Array, count: int) -> "Arcs":
        return Arcs(*np.divmod(ids, count))

    def ids(self, count: int, symmetric: bool) -> Array:
        """`count * tail + head`, where the tail of an edge is its lesser end."""
        if symmetric:
            return np.minimum(*self) * count + np.maximum(*self)
        return self.tails * count + self.heads

    def only(self, which: Array) -> "Arcs":
        return Arcs(self.tails[which], self.heads[which])


class Cover(NamedTuple):
    """Cycles, routes or disjoint tours. A path is held as the only cycle."""

    order: Array  # the cities, cycle after cycle
    lengths: Array

    @staticmethod
    def of(cycles: Sequence[Array]) -> "Cover":
        lengths = np.fromiter(map(len, cycles), np.int64, len(cycles))
        return Cover(joined(list(cycles)).astype(np.int64, copy=False), lengths)

    @property
    def starts(self) -> Array:
        """The place of each cycle in the order."""
        return self.lengths.cumsum() - self.lengths

    def cycles(self) -> list[Array]:
        """Views into the order."""
        return parted(self.order, self.lengths)

    def from_first(self, is_marked: Array) -> "Cover":
        """A copy in which each cycle begins at its first marked place, if it has one."""
        starts = self.starts
        ends = starts + self.lengths
        marked = np.append(np.flatnonzero(is_marked), len(self.order))
        cuts = np.minimum(marked[np.searchsorted(marked, starts)], ends)
        piece_starts = np.column_stack([cuts, starts]).reshape(-1)
        piece_lengths = np.column_stack([ends - cuts, cuts - starts]).reshape(-1)
        return Cover(self.order[spans(piece_starts, piece_lengths)], self.lengths)

    def arcs(self) -> Arcs:
        """In visiting order, with the arc that closes each cycle."""
        return Arcs(self.order, heads_along(self.order, self.lengths))
