"""Routes for a fleet that the loads almost fill, by first fit decreasing.

Cheapest insertion leaves too much room unused for that. The items are packed a block at a time, as
they are numbered, so that a route's stops stay as close together as the fleet allows.
"""

import numpy as np

from polytour.heuristics.reinsertion.laying import Frame
from polytour.problem.cover import Cover
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run

_BLOCKS = (1, 32, 256, 2048, 16384)  # their sizes, which are tried in turn
_OPEN_ROUTES = 8  # of the earlier blocks, which the next may still fill
_STEPS_PER_ITEM = 15
_TRIES_PER_STEP = 4


def packed_routes(frame: Frame, run: Run) -> Cover | None:
    """They keep the loads, the most routes and the most stops on one, and heed nothing else."""
    items, lengths = frame.items, frame.instance.lengths
    demands = np.column_stack([items.demands, items.stops])
    limits = np.append(items.limits, lengths.max_length)
    shares = items.shares.max(axis=1)
    numbers = np.arange(items.depot)
    route_of = np.empty_like(numbers)
    for block in _BLOCKS:
        run.check(grace=True)
        order = np.lexsort([-shares, numbers // block])
        room = np.tile(limits, (items.depot, 1))
        routes, steps = _first_fit(order, block, demands, room, route_of)
        run.spend(steps)
        if routes <= lengths.most:
            return frame.cover_of(route_of)
        if block >= items.depot:
            break
    return None


@kernel
def _first_fit(
    order: Ints, block: int, demands: Ints2, room: Ints2, route_of: Ints
) -> tuple[int, int]:
    """Fill `route_of`, and return the numbers of routes and of steps."""
    routes = 0
    first_open = 0
    tries = 0
    for place, item in enumerate(order):
        if place % block == 0:
            first_open = max(routes - _OPEN_ROUTES, 0)
        route = first_open
        while route < routes:
            fits = True
            for load in range(demands.shape[1]):
                fits &= demands[item, load] <= room[route, load]
            if fits:
                break
            route += 1
        tries += route - first_open
        routes = max(routes, route + 1)
        route_of[item] = route
        for load in range(demands.shape[1]):
            room[route, load] -= demands[item, load]
    return routes, _STEPS_PER_ITEM * len(order) + tries // _TRIES_PER_STEP
