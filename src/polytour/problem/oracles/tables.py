"""The tunnel model's view of the weights: an even integer value for each city at each port.

Tunnel t of p has the ports f = t and b = p + t. Values are never stored. Each is a linear form in
the city's row, which for points holds the coordinates.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from polytour.problem.arrays import Index, take
from polytour.runtime.array_types import Array, Ints
from polytour.runtime.run import chunks


class Forms(NamedTuple):
    """The sparse linear forms, laid out for compiled code.

    Rows, factors and centre are int64. If `rounded` they are the bits of floats, which lets one
    compiled loop serve both kinds.
    """

    start: Ints  # (2p + 1,) where each port's terms begin
    column: Ints  # (terms,)
    factor: Ints  # (terms,)
    centre: Ints  # (width,)
    rounded: bool
    mirrored: bool  # the forms of a tunnel's two ports are each other's negatives


@dataclass(frozen=True)
class Tables:
    """`value[x, port] = 2 * ceil(<load(x) - centre, factors[port]>)`, which is at most `largest`.

    Values are doubled because the symmetric form has half-integral prices.
    """

    count: int
    symmetric: bool
    load: Callable[[Index], Array]  # cities -> (m, width), of the factors' type
    factors: Array  # (2p, width), int64 or float64
    centre: Array  # (width,)
    largest: int
    two_way: bool = False  # directed, but each city has one value at both ports of a tunnel

    @property
    def ports(self) -> int:
        return len(self.factors)

    @property
    def tunnels(self) -> int:
        return len(self.factors) // 2

    @property
    def width(self) -> int:
        return len(self.centre)

    @property
    def sides(self) -> tuple[Array, Array]:
        """The factors of the f ports, and those of the b ports."""
        return self.factors[: self.tunnels], self.factors[self.tunnels :]

    def directed(self) -> "Tables":
        """The same weights in directed form, which for a symmetric one doubles the tunnels."""
        if not self.symmetric:
            return self
        f, b = self.sides
        return replace(self, symmetric=False, factors=np.vstack([f, b, b, f]))

    @cached_property
    def forms(self) -> Forms:
        port, column = np.nonzero(self.factors)
        f, b = self.sides
        return Forms(
            start=np.searchsorted(port, np.arange(self.ports + 1)),
            column=column.copy(),
            factor=self.factors[port, column].view(np.int64),
            centre=self.centre.copy().view(np.int64),
            rounded=self.factors.dtype.kind == "f",
            mirrored=not (f + b).any(),
        )

    def parts(self, count: int) -> list[slice]:
        """Slices of so many cities, each a short job for a compiled pass over all the ports."""
        return chunks(count, max(self.width, self.ports // 8))

    def rows(self, cities: Index) -> Array:
        """The cities' rows as compiled code takes them."""
        return np.require(self.load(cities), requirements=["C", "A"]).view(np.int64)

    def values(self, cities: Index) -> Array:
        """(m, 2p) values in plain NumPy, term by term as compiled code adds them."""
        columns = np.ascontiguousarray((self.load(cities) - self.centre).T)
        if (np.diff(self.forms.start) == 1).all():  # as for hubs, where a column is a port
            factors = self.forms.factor.view(self.factors.dtype)
            sums = factors[:, None] * columns[self.forms.column]
        else:
            sums = np.zeros((self.ports, columns.shape[1]), dtype=self.factors.dtype)
            for column, factors in zip(columns, self.factors.T, strict=True):
                used = slice(None) if factors.all() else np.flatnonzero(factors)
                sums[used] += factors[used, None] * column
        if self.forms.rounded:
            sums = np.ceil(sums)
        return 2 * sums.astype(np.int64).T

    def subset(self, cities: Array) -> "Tables":
        return self._with(len(cities), lambda index: self.load(cities[index]))

    def of_rows(self, rows: Array) -> "Tables":
        """The same for cities whose `rows` are at hand."""
        return self._with(len(rows), partial(take, rows.view(self.factors.dtype)))

    def _with(self, count: int, load: Callable[[Index], Array]) -> "Tables":
        subset = replace(self, count=count, load=load)
        subset.__dict__["forms"] = self.forms  # they are the same, and slow to work out again
        return subset


def port_prices(prices: Array) -> Array:
    """What a half-edge pays at each port: the tunnel's price at f, and its negative at b."""
    return np.concatenate([prices, -prices])
