"""A load: a whole number for each stop, whose sum over a cycle or route is limited.

The labelling, the capacity cuts and ruin and recreate know a constraint only by its load. A limit
on lengths is a load of one for each stop.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array


class LoadClass(NamedTuple):
    """From `fewest` to `most` routes, each with a load from `min_load` to `max_load`."""

    min_load: int
    max_load: int
    fewest: int
    most: int


@dataclass(frozen=True)
class Load:
    of_stop: Array  # each 1 or more; a depot has no entry
    classes: list[LoadClass]  # by ascending load, which no two of them share

    @property
    def max_load(self) -> int:
        return self.classes[-1].max_load

    def routes_needed(self, loads: Array) -> Array:
        """The fewest routes that can carry each of these loads."""
        largest_first = self.classes[::-1]
        capacities = [each.max_load for each in largest_first]
        routes = [each.most for each in largest_first]
        carried = np.repeat(capacities, routes).cumsum()
        return np.searchsorted(carried, loads) + 1
