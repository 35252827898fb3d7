"""What earlier methods have found out about the arcs. Nothing here is ever changed in place."""

from dataclasses import dataclass

import numpy as np

from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.local_search import Moves
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array

_NO_ARCS = Arcs(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))


@dataclass(frozen=True)
class Guidance:
    nearby: Array | None = None  # an order of the cities in which neighbours have cheap arcs
    radii: Array | None = None  # each city's distance from the centre, for longest covers
    candidates: Arcs = _NO_ARCS  # the arcs that heuristics try
    quadrant_arcs: Arcs = _NO_ARCS  # those of them that link clusters
    losses: ArcCosts | None = None  # costs at prices under which no arc is negative
    guide: ArcCosts | None = None  # costs that guide the local search better than those
    moves: Moves | None = None  # that suit the candidates, if the usual ones do not

    @property
    def best_costs(self) -> ArcCosts:
        """Whichever method provides candidates also provides one of the two."""
        costs = self.losses if self.guide is None else self.guide
        assert costs is not None
        return costs
