"""Hub tables from coordinates."""

import numpy as np
from numpy.typing import ArrayLike

from polytour.errors import InputError
from polytour.problem import metrics, spheres
from polytour.problem.arrays import matrix
from polytour.problem.limits import MAX_VALUE, check_tunnels
from polytour.problem.numbers import common_scale, fits, scaled, survey
from polytour.problem.weights import Hubs
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run


def hubs_from_points(stops: ArrayLike, hubs: ArrayLike, metric: object) -> Hubs:
    """Each leg, from a stop to a hub or back, costs its length. Decimals stay exact."""
    stops, hubs = matrix(stops, "stops"), matrix(hubs, "hubs")
    if stops.shape[1] != hubs.shape[1]:
        raise InputError(f"hubs: are {hubs.shape[1]}-D, but the stops are {stops.shape[1]}-D")
    check_tunnels(len(hubs), "hubs: the list")
    metric = metrics.resolve(metric, stops.shape[1])
    found = survey(stops, "stops", Run(threads=1)), survey(hubs, "hubs", Run(threads=1))
    if isinstance(metric, str) and metric in spheres.NAMES:
        places, measure, _ = spheres.prepare(stops, metric, "stops")
        ends = spheres.prepare(hubs, metric, "hubs")[0]
        return Hubs(np.column_stack([measure(places.T, hub[:, None]) for hub in ends]))

    norm = metrics.norm(metric)
    largest = max(each.largest for each in found)
    scale = common_scale(found) or 0
    steepest = np.abs(metric.vectors).max() if isinstance(metric, metrics.Polyhedral) else 1
    longest = 2.0 * largest * stops.shape[1] * float(steepest)
    divisor = scale * (norm.scale or 0)
    if divisor and (longest * divisor < MAX_VALUE if divisor == 1 else fits(longest, divisor)):
        stops, hubs = scaled(stops, scale), scaled(hubs, scale)
    elif scale == 1 and largest > 2**53:
        raise InputError("stops: integers too large to measure exactly; move them nearer to 0")
    else:
        stops, hubs, divisor = stops.astype(float), hubs.astype(float), 1

    def table(sign: int) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            lengths = np.column_stack([norm.lengths(sign * (hub - stops)) for hub in hubs])
        if not np.isfinite(lengths).all():
            raise InputError("stops: a distance to a hub would overflow a float")
        return lengths if divisor == 1 else lengths / divisor

    directed = isinstance(metric, metrics.Polyhedral) and not metric.symmetric
    return Hubs(table(1), table(-1) if directed else None)
