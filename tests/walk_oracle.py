"""Small seeded pricing problems, and all their walks by exhaustion. It shares no code with either
labelling, the solver's or the checker's.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

NO_ARC = 2**61


@dataclass
class Pricing:
    stops: int
    has_depot: bool
    classes: list  # of (shortest, longest) numbers of stops
    costs: np.ndarray
    losses: np.ndarray
    neighbours: np.ndarray
    demands: np.ndarray  # [load, stop]
    limits: np.ndarray
    travel: np.ndarray  # empty without times, as are the next two
    earliest: np.ndarray
    latest: np.ndarray
    subsets: list  # of (members, memory, penalty)

    @property
    def has_times(self):
        return len(self.latest) > 0

    def walks(self):
        """Every ng-route within the resources, with its start at both ends. Loops are left out."""
        starts = [self.stops] if self.has_depot else range(self.stops)
        found = []
        waiting = [((start,), frozenset()) for start in starts]
        while waiting:
            path, memory = waiting.pop()
            if len(path) > 1 and self._is_allowed((*path, path[0])):
                found.append((*path, path[0]))
            for city in set(range(path[0])) - memory:
                if self._is_allowed((*path, city)):
                    remembered = memory & set(self.neighbours[city].tolist())
                    waiting.append(((*path, city), remembered | {city}))
        return found

    def stops_of(self, walk):
        """Of a whole walk, or of one on its way."""
        cities = walk[:-1] if len(walk) > 1 and walk[-1] == walk[0] else walk
        return list(cities[1:] if self.has_depot else cities)

    def class_of(self, walk):
        size = len(self.stops_of(walk))
        within = [at for at, (low, high) in enumerate(self.classes) if low <= size <= high]
        return within[0] if within else None

    def cost_of(self, walk, *, forgets=True):
        cost = sum(int(self.costs[arc]) for arc in pairwise(walk))
        for members, memory, penalty in self.subsets:
            stretches = [0]
            for city in walk:
                if forgets and city not in members and city not in memory:
                    stretches.append(0)
                stretches[-1] += city in members
            cost += penalty * sum(visits // 2 for visits in stretches)
        return cost

    def least_losses(self, limit):
        """For each set of stops with a true route below the limit, the least loss of such a one."""
        least = {}
        for walk in self.walks():
            stops = self.stops_of(walk)
            if len(set(stops)) == len(stops) and self.cost_of(walk, forgets=False) < limit:
                loss = sum(int(self.losses[arc]) for arc in pairwise(walk))
                least[frozenset(stops)] = min(loss, least.get(frozenset(stops), loss))
        return {stops: loss for stops, loss in least.items() if self.has_class(len(stops))}

    def has_class(self, size):
        return any(low <= size <= high for low, high in self.classes)

    def _is_allowed(self, walk):
        stops = self.stops_of(walk)
        if len(stops) > self.classes[-1][1] or self.costs[walk[-2], walk[-1]] == NO_ARC:
            return False
        if (self.demands[:, stops].sum(axis=1) > self.limits).any():
            return False
        clock = self.earliest[-1] if self.has_times else 0
        for tail, head in pairwise(walk) if self.has_times else ():
            clock = max(clock + self.travel[tail, head], self.earliest[head])
            if clock > self.latest[head]:
                return False
        return True


def random_pricing(seed):
    rng = np.random.default_rng(seed)
    stops = int(rng.integers(3, 7))
    has_depot = seed % 4 > 0
    count = stops + has_depot
    shapes = [[(1, min(stops, 5))], [(3, min(stops, 5))], [(2, 2), (3, 3)]]
    costs = rng.integers(-20, 30, (count, count))
    costs[rng.random(costs.shape) < 0.15] = NO_ARC
    np.fill_diagonal(costs, NO_ARC)
    others = [np.delete(np.arange(stops), stop) for stop in range(stops)]
    width = rng.integers(1, stops)
    loads = rng.integers(3) if has_depot else 0

    timed = count if has_depot and rng.random() < 0.6 else 0
    earliest = rng.integers(0, 150, timed)
    latest = earliest + rng.integers(0, 250, timed)
    earliest[-1:] = 0
    latest[-1:] = 320
    subsets = []
    for _ in range(rng.choice([0, 3, 70]) if has_depot else 0):
        members = set(rng.choice(stops, 3, replace=False).tolist())
        memory = set(np.flatnonzero(rng.random(stops) < 0.5).tolist())
        subsets.append((members, memory, int(rng.integers(0, 12)) if len(subsets) % 20 < 3 else 1))
    return Pricing(
        stops=stops,
        has_depot=has_depot,
        classes=shapes[rng.integers(3)],
        costs=costs,
        losses=rng.integers(0, 9, costs.shape),
        neighbours=np.array([rng.permutation(row)[:width] for row in others]),
        demands=rng.integers(0, 5, (loads, stops)),
        limits=rng.integers(4, 12, loads),
        travel=rng.integers(0, 90, (timed, timed)) * (rng.random((timed, timed)) < 0.8),
        earliest=earliest,
        latest=latest,
        subsets=subsets,
    )
