"""The arcs that loads and times leave to a route, and the least times between cities.

Every table is on the cities of `Resources`. The depot's row is a route's start, and its column is
the route's end.
"""

import numpy as np

from polytour.problem.resources import Resources
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run

NEVER = 2**55  # the time to a city that cannot be reached, which is beyond every window


def usable_arcs(resources: Resources) -> Array:
    """Flags each arc whose two ends fit on one route, one after the other. No loop is flagged.

    It holds for any number of routes. Narrower windows leave fewer arcs.
    """
    stops = resources.demands.shape[1]
    usable = ~np.eye(stops + 1, dtype=bool)
    for demands, limit in zip(resources.demands, resources.limits, strict=True):
        of_city = np.append(demands, 0)
        usable &= of_city[:, None] + of_city <= limit
    if resources.has_times:
        usable &= resources.earliest[:, None] + resources.travel <= resources.latest
    return usable


def least_times(travel: Array, usable: Array, run: Run) -> Array:
    """[tail, head]: the least travel over usable arcs and through any stops, or NEVER.

    A detour may be quicker than the arc itself, so only these times hold for cities that are
    further apart on a route. It is Floyd and Warshall's method, with 0 on the diagonal.
    """
    least = np.where(usable, travel, NEVER)
    np.fill_diagonal(least, 0)
    for stop in range(len(least) - 1):
        run.check()
        _allow_detours(least, stop, least[stop].copy())
        run.spend(100 + least.size // 20)
    return least


@kernel
def _allow_detours(least: Ints2, stop: int, from_stop: Ints) -> None:
    for tail in range(len(least)):
        to_stop = least[tail, stop]
        if to_stop < NEVER:
            for head in range(len(least)):
                least[tail, head] = min(least[tail, head], to_stop + from_stop[head])
