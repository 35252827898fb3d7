"""The tables of `Hubs`, from the coordinates of the stops and the hubs."""

import numpy as np
from numpy.typing import ArrayLike

from polytour.errors import InputError
from polytour.problem import metrics, spheres
from polytour.problem.arrays import matrix
from polytour.problem.limits import MAX_LEGS, MAX_VALUE, check_tunnels
from polytour.problem.numbers import Survey, common_scale, fits, scaled, survey
from polytour.problem.weights import Hubs
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run


def hubs_from_points(stops: ArrayLike, hubs: ArrayLike, metric: object) -> Hubs:
    """Each leg, from a stop to a hub or back, costs its length. Decimals stay exact."""
    stops = matrix(stops, "stops")
    hubs = matrix(hubs, "hubs")
    dimensions = stops.shape[1]
    if hubs.shape[1] != dimensions:
        raise InputError(f"hubs: are {hubs.shape[1]}-D, but the stops are {dimensions}-D")
    check_tunnels(len(hubs), "hubs: the list")
    if len(stops) * len(hubs) > MAX_LEGS:
        raise InputError(
            f"hubs: {len(stops):,} stops and {len(hubs)} hubs make {len(stops) * len(hubs):,} "
            f"legs, and the limit is {MAX_LEGS:,}; use fewer hubs, or split the stops"
        )
    metric = metrics.resolve(metric, dimensions)
    surveys = [survey(stops, "stops", Run(threads=1)), survey(hubs, "hubs", Run(threads=1))]
    if isinstance(metric, str) and metric in spheres.NAMES:
        return _on_sphere(stops, hubs, metric)
    return _under_norm(stops, hubs, metric, surveys)


def _on_sphere(stops: Array, hubs: Array, metric: str) -> Hubs:
    stops, measure, _ = spheres.prepare(stops, metric, "stops")
    hubs, _, _ = spheres.prepare(hubs, metric, "hubs")
    return Hubs(np.column_stack([measure(stops.T, hub[:, None]) for hub in hubs]))


def _under_norm(
    stops: Array, hubs: Array, metric: str | metrics.Polyhedral, surveys: list[Survey]
) -> Hubs:
    norm = metrics.norm(metric)
    scale = common_scale(surveys)
    largest = max(each.largest for each in surveys)
    steepest = np.abs(metric.vectors).max() if isinstance(metric, metrics.Polyhedral) else 1
    longest = 2.0 * largest * stops.shape[1] * float(steepest)

    if scale and norm.scale and _is_exact(longest, scale * norm.scale):
        stops = scaled(stops, scale)
        hubs = scaled(hubs, scale)
        divisor = scale * norm.scale
    elif scale == 1 and largest > 2**53:
        raise InputError("stops: integers too large to measure exactly; move them nearer to 0")
    else:
        stops = stops.astype(float)
        hubs = hubs.astype(float)
        divisor = 1

    def table(direction: int) -> Array:
        """The legs to the hubs for 1, and from them for -1."""
        with np.errstate(over="ignore", invalid="ignore"):
            lengths = np.column_stack([norm.lengths(direction * (hub - stops)) for hub in hubs])
        if not np.isfinite(lengths).all():
            raise InputError("stops: a distance to a hub would overflow a float")
        return lengths if divisor == 1 else lengths / divisor

    if isinstance(metric, metrics.Polyhedral) and not metric.symmetric:
        return Hubs(table(1), table(-1))
    return Hubs(table(1))


def _is_exact(longest: float, scale: int) -> bool:
    """Whether lengths up to this one can be held exactly, as integers or as decimals."""
    if scale == 1:
        return longest < MAX_VALUE
    return fits(longest, scale)
