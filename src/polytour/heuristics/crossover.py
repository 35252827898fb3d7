"""Partition crossover: one tour takes from another whichever parts are cheaper there.

The edges that only one of two tours has fall into connected components. Taking all of a
component's edges from the other tour keeps every degree, and often leaves a single cycle.
"""

import numpy as np

from polytour.heuristics.costs import ArcCosts
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array, Flags, Ints, Ints2
from polytour.runtime.components import components
from polytour.runtime.jit import helper, kernel
from polytour.runtime.run import Run


def crossover(tour: Cover, donor: Cover, costs: ArcCosts, run: Run) -> Cover:
    """A tour that is no worse than the first, for symmetric costs."""
    count = len(tour.order)
    own = _neighbours(tour)
    donated = _neighbours(donor)
    lost = _missing(tour.arcs(), donated)
    gained = _missing(donor.arcs(), own)

    edges = Arcs.joined(lost, gained)
    component, _ = components(np.column_stack(edges), edges.tails, count)
    saving_of_edge = np.append(costs.of(*lost), -costs.of(*gained)).astype(float)
    saving = np.bincount(component[edges.tails], weights=saving_of_edge, minlength=count)
    wanted = np.argsort(-saving, kind="stable")[: np.count_nonzero(saving > 0)]

    # A component that splits the tour may no longer do so once others are taken.
    each_twice = np.tile(wanted, 2)
    is_taken = np.zeros(count, dtype=bool)
    order = np.empty(count, dtype=np.int64)
    _take(own, donated, component, each_twice, is_taken, order)
    run.spend(count * (20 + len(wanted)))
    return Cover(order, tour.lengths)


def _neighbours(tour: Cover) -> Array:
    """(n, 2): the cities before and after each one."""
    neighbours = np.empty((len(tour.order), 2), dtype=np.int64)
    neighbours[tour.order, 0] = np.roll(tour.order, 1)
    neighbours[tour.order, 1] = np.roll(tour.order, -1)
    return neighbours


def _missing(edges: Arcs, neighbours: Array) -> Arcs:
    """Those of the edges that the tour with these neighbours lacks."""
    is_missing = (neighbours[edges.tails] != edges.heads[:, None]).all(axis=1)
    return edges.only(is_missing)


@helper
def _walk(neighbours: Ints2, order: Ints) -> bool:
    """Write down the cycle through city 0, and return whether it visits all."""
    before = neighbours[0, 0]
    city = 0
    for place in range(len(order)):
        if place > 0 and city == 0:
            return False
        order[place] = city
        other_neighbour = neighbours[city, 0] + neighbours[city, 1] - before
        before = city
        city = other_neighbour
    return True


@helper
def _swap(own: Ints2, donated: Ints2, component: Ints, which: int) -> None:
    """Let the two tours trade the neighbours of one component's cities."""
    for city in range(len(own)):
        if component[city] == which:
            for side in range(2):
                own[city, side], donated[city, side] = donated[city, side], own[city, side]


@kernel
def _take(
    own: Ints2, donated: Ints2, component: Ints, wanted: Ints, is_taken: Flags, order: Ints
) -> None:
    """Take each wanted component that leaves `own` one tour, and write that into `order`."""
    for which in wanted:
        if is_taken[which]:
            continue
        _swap(own, donated, component, which)
        if _walk(own, order):
            is_taken[which] = True
        else:
            _swap(own, donated, component, which)
    _walk(own, order)
