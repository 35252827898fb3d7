"""What it means for tours to be disjoint, and how many there can be."""

from collections.abc import Sequence

import numpy as np

from polytour.errors import InputError
from polytour.problem.limits import MAX_ARC_CITIES
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import slices


def settle_tours(instance: Instance) -> None:
    """Tours may share no edge if the weights are symmetric, even where their form is not."""
    count = instance.count
    cities = np.arange(min(count, MAX_ARC_CITIES))
    instance.symmetric = instance.symmetric or all(
        np.array_equal(
            instance.between(cities[part, None], cities[None, part.start :]),
            instance.between(cities[None, part.start :], cities[part, None]),
        )
        for part in slices(len(cities), max(2**17 // (len(cities) * instance.width), 1))
    )
    most = (count - 1) // 2 if instance.symmetric else count - 1 - (count in (4, 6))
    if instance.tours > max(most, 1):
        what = "edge" if instance.symmetric else "arc"
        raise InputError(
            f"tours: is {instance.tours:,}, but {count:,} cities have room for "
            f"at most {max(most, 1):,} that share no {what}"
        )


def shared_arc(tours: Sequence[Array], symmetric: bool) -> tuple[int, int] | None:
    tails = np.array(tours, dtype=np.int64)
    heads = np.roll(tails, -1, axis=1)
    if symmetric:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    ids = np.sort(tails * tails.shape[1] + heads, axis=None)
    twice = ids[1:][ids[1:] == ids[:-1]]
    return divmod(int(twice[0]), tails.shape[1]) if len(twice) else None
