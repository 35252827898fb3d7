"""Partition crossover: one tour takes from another whichever parts are cheaper there.

The edges that only one of two tours has fall into connected components. Taking all of a
component's edges from the other tour keeps every degree, and often leaves a single cycle.
"""

import numpy as np

from polytour.heuristics.costs import ArcCosts
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import helper, kernel
from polytour.runtime.run import Run
from polytour.search.components import components


def crossover(tour: Cover, donor: Cover, costs: ArcCosts, run: Run) -> Cover:
    """A tour that is no worse than the first, for symmetric costs."""
    count, own, given = len(tour.order), _neighbours(tour), _neighbours(donor)
    lost, gained = _missing(tour.arcs(), given), _missing(donor.arcs(), own)
    edges = Arcs.joined(lost, gained)
    component = components(np.column_stack(edges), edges.tails, count)[0]
    savings = np.append(costs.of(*lost), -costs.of(*gained)).astype(float)
    saved = np.bincount(component[edges.tails], savings, count)
    wanted = np.argsort(-saved, kind="stable")[: np.count_nonzero(saved > 0)]
    order = np.empty(count, dtype=np.int64)
    # A component that splits the tour may no longer do so once others are taken.
    _take(own, given, component, np.tile(wanted, 2), np.zeros(count, dtype=np.int64), order)
    run.spend(count * (20 + len(wanted)))
    return Cover(order, tour.lengths)


def _neighbours(tour: Cover) -> Array:
    neighbours = np.empty((len(tour.order), 2), dtype=np.int64)
    neighbours[tour.order] = np.column_stack([np.roll(tour.order, 1), np.roll(tour.order, -1)])
    return neighbours


def _missing(edges: Arcs, neighbours: Array) -> Arcs:
    return edges.only((neighbours[edges.tails] != edges.heads[:, None]).all(axis=1))


@helper
def _walk(neighbours: Ints2, order: Ints) -> bool:
    """Write down the cycle through city 0, and return whether it visits all."""
    before, city = neighbours[0, 0], 0
    for place in range(len(order)):
        if place and not city:
            return False
        order[place] = city
        before, city = city, neighbours[city, 0] + neighbours[city, 1] - before
    return True


@helper
def _swap(own: Ints2, given: Ints2, component: Ints, which: int) -> None:
    for city in range(len(own)):
        if component[city] == which:
            for side in range(2):
                own[city, side], given[city, side] = given[city, side], own[city, side]


@kernel
def _take(
    own: Ints2, given: Ints2, component: Ints, wanted: Ints, is_taken: Ints, order: Ints
) -> None:
    for which in wanted:
        if not is_taken[which]:
            _swap(own, given, component, which)
            is_taken[which] = _walk(own, order)
            if not is_taken[which]:
                _swap(own, given, component, which)
    _walk(own, order)
