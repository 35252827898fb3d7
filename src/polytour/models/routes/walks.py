"""Which walks count as routes in the linear program: the ng-route relaxation, tightened on demand.

Each stop has a few neighbours, and a walk's ng-memory holds a stop for as long as that is a
neighbour of every stop since (Baldacci, Mingozzi and Roberti). An ng-route never returns to a stop
that it remembers. Of the resources only some are followed. Every true route is such a walk whatever
these choices are, so they start small and grow when the linear program takes advantage of them.
"""

from collections import Counter
from itertools import pairwise

import numpy as np

from polytour.models.routes.network import NOBODY, STOP_COUNT, TIME, Resource, resources_of
from polytour.problem.resources import Resources
from polytour.problem.shape import LengthLimits
from polytour.runtime.array_types import Array
from polytour.runtime.params import Params


class Walks:
    """A route here has its start at both ends."""

    def __init__(
        self, lengths: LengthLimits, resources: Resources, neighbours: Array, params: Params
    ) -> None:
        """`neighbours` has a row for each stop."""
        self.lengths = lengths
        self._resources = resources_of(lengths, resources)
        stops, width = neighbours.shape
        self.neighbours = np.full((stops, max(params.max_ng_neighbours, width)), NOBODY)
        self.neighbours[:, :width] = neighbours

        tightest = min(self._resources, key=lambda name: self._resources[name].freedom)
        self.followed = [tightest]  # the labelling goes by the first
        if resources.has_times:
            self.follow(TIME)
        if lengths.classes[-1].shortest > 1 or not lengths.has_depot:
            self.follow(STOP_COUNT)

    @property
    def resources(self) -> list[Resource]:
        return [self._resources[name] for name in self.followed]

    def follow(self, name: str) -> None:
        if name not in self.followed:
            self.followed.append(name)

    def tighten(self, routes: list[Array]) -> bool:
        """Rule out these routes if they are no true ones, and return whether any now is."""
        for route in routes:
            for name in self._overloaded_by(route):
                self.follow(name)
            if self.lengths.has_depot:
                self._remember_returns(route)
        return not all(map(self.allows, routes))

    def allows(self, route: Array) -> bool:
        if any(name in self.followed for name in self._overloaded_by(route)):
            return False
        returns = _returns(route)
        return all(len(self._forgetful(stop, between)) for stop, between in returns)

    def are_within_loads(self, holds: Array) -> Array:
        """For each set of stops, as [stop, set] flags, whether one route can carry it."""
        is_within = np.ones(holds.shape[1], dtype=bool)
        for load in self._loads().values():
            is_within &= load.uses[: len(holds), 0] @ holds <= load.latest[-1]
        return is_within

    def written(self) -> dict[str, list[str] | list[list[int]]]:
        """Its keys in a certificate."""
        neighbours = [row[row != NOBODY].tolist() for row in self.neighbours]
        return {"neighbours": neighbours, "resources": list(self.followed)}

    def _loads(self) -> dict[str, Resource]:
        return {name: each for name, each in self._resources.items() if name != TIME}

    def _overloaded_by(self, route: Array) -> list[str]:
        loads = self._loads().items()
        return [name for name, load in loads if load.uses[route[:-1], 0].sum() > load.latest[-1]]

    def _remember_returns(self, route: Array) -> None:
        """Rule out the shortest return for which all the stops on the way have room."""
        for stop, between in sorted(_returns(route), key=lambda each: len(each[1])):
            forgetful = self._forgetful(stop, between)
            used = (self.neighbours[forgetful] != NOBODY).sum(axis=1)
            if (used < self.neighbours.shape[1]).all():
                self.neighbours[forgetful, used] = stop
                return

    def _forgetful(self, stop: int, cities: Array) -> Array:
        """Those of the cities of which the stop is no neighbour."""
        return np.unique(cities[~(self.neighbours[cities] == stop).any(axis=1)])


def _returns(route: Array) -> list[tuple[int, Array]]:
    """Each stop that the route comes back to, with the cities since its last visit."""
    returns = []
    for stop, visits in Counter(route[1:-1].tolist()).items():
        if visits > 1:
            places = np.flatnonzero(route == stop)
            returns += [(stop, route[a + 1 : b]) for a, b in pairwise(places)]
    return returns
