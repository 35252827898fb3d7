"""Whether weights are symmetric in fact, which decides what disjoint tours and fixed arcs mean."""

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import distinct
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import slices

_MAX_ALL_PAIRS = 20_000  # beyond so many cities, each is compared with a sample of the others
_SAMPLE = 256


def is_symmetric(instance: Instance) -> bool:
    """Tunnels and facets can give symmetric weights although their form is directed."""
    if instance.symmetric or instance.stored_arcs() is not None:
        return instance.symmetric
    cities = np.arange(instance.stops + instance.has_depot)
    sample = cities[np.linspace(0, len(cities) - 1, min(_SAMPLE, len(cities))).astype(int)]
    geometry = instance.geometry() if len(cities) > _MAX_ALL_PAIRS else None
    if geometry is not None and not geometry.is_metric:  # an asymmetry shows first at the extremes
        f, b = np.hsplit(np.maximum(geometry.points, -(2.0**1000)), 2)
        extremes = [way(table, axis=0) for table in (f, b, f - b) for way in (np.argmin, np.argmax)]
        sample = distinct(sample, *extremes)

    def agree(some: Array, others: Array) -> bool:
        step = max(2**17 // (len(some) * instance.width), 1)
        pairs = ((some[:, None], others[None, part]) for part in slices(len(others), step))
        return all(np.array_equal(instance.between(a, b), instance.between(b, a)) for a, b in pairs)

    if not (agree(sample[:2], cities) and agree(sample, cities)):
        return False
    parts = slices(len(cities), _SAMPLE) if _SAMPLE < len(cities) <= _MAX_ALL_PAIRS else []
    return all(agree(cities[part], cities[part.start :]) for part in parts)


def check_room_for_tours(instance: Instance) -> None:
    """By Walecki's and Tillson's theorems, all arcs can be used, but for 4 or 6 directed cities."""
    count = instance.count
    most = (count - 1) // 2 if instance.symmetric else count - 1 - (count in (4, 6))
    if instance.tours > max(most, 1):
        what = "edge" if instance.symmetric else "arc"
        raise InputError(
            f"tours: is {instance.tours:,}, but {count:,} cities have room for "
            f"at most {max(most, 1):,} that share no {what}"
        )
