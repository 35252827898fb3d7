"""What arcs cost at a certificate's prices, and the threshold that each is compared with."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from polytour.problem.cover import Arcs
from polytour.problem.oracles.geometry import Geometry
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.run import Answer, Item, Run, slices

_JOBS_PER_TICK = 16

# From two lists of cells, the highest threshold of any arc from each one to the other.
CellThreshold = Callable[[Array, Array], Array | int]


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
    """An arc costs the prices of its two ends less `multiple` times its weight."""

    arcs: ArcWeights
    leaving: Array
    entering: Array
    threshold: Threshold
    as_edges: bool  # weights and prices are symmetric, and one direction stands for both
    multiple: int = 1

    def of(self, tails: Array, heads: Array) -> Array:
        prices = self.leaving[tails] + self.entering[heads]
        return prices - self.multiple * self.arcs.between(tails, heads)

    def below(self, tails: Array, heads: Array, limits: Array | int) -> Arcs:
        """Those of these arcs that cost less than their limits and are no loops. All broadcast."""
        is_below = self.of(tails, heads) < limits
        places = np.unravel_index(np.flatnonzero(is_below), is_below.shape)
        tails = np.broadcast_to(tails, is_below.shape)[places]
        heads = np.broadcast_to(heads, is_below.shape)[places]
        return Arcs(tails, heads).only(tails != heads)


def geometry_of(arcs: ArcWeights) -> Geometry | None:
    """The points behind the weights, if each city that is no dummy or depot has one."""
    geometry = arcs.instance.oracle.geometry()
    if geometry is None or len(geometry.points) < arcs.plain:
        return None
    return geometry


def in_turn(work: Callable[[Item], Answer], jobs: Sequence[Item], run: Run) -> Iterator[Answer]:
    """Like `run.map`, but a few jobs at a time, so that progress ticks and few answers are held."""
    for part in slices(len(jobs), _JOBS_PER_TICK):
        run.tick()
        yield from run.map(work, jobs[part])
