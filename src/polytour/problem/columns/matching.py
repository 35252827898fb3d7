"""Two tables that belong together."""

from collections.abc import Sequence

import numpy as np

from polytour.errors import InputError
from polytour.problem.columns import names
from polytour.runtime.array_types import Array


def by_name(
    wanted: Sequence[str] | None, given: Sequence[str] | None, what: str
) -> list[int] | None:
    """Where each wanted name is among those given. None if names say nothing, so places must do."""
    if wanted is None or given is None or len(wanted) != len(given):
        return None
    for spelt in str, names.plain:
        first, second = [*map(spelt, wanted)], [*map(spelt, given)]
        places = {name: at for at, name in enumerate(second)}
        if len(places) == len(second) and places.keys() == set(first):
            return [places[name] for name in first]
    if [*map(str, range(len(first)))] in (first, second):  # as a frame without names has them
        return None
    for name, other in zip(first, second, strict=True):
        if name in places and name != other:
            raise InputError(f"{what}: only some names match, and {name!r} is in another place")
    return None


def by_role(wanted: list[str], given: list[str]) -> list[int] | None:
    """The same for axes, where x goes with longitude and y with latitude."""
    first, second = (
        [names.RANKS[role] for role in names.roles(each) or ()] for each in (wanted, given)
    )
    return [*map(second.index, first)] if first and sorted(first) == sorted(second) else None


def looks_like_weights(numbers: Array) -> bool:
    """Whether points are more likely a matrix: square, with a diagonal unlike the rest."""
    count = len(numbers)
    if count < 3 or numbers.shape != (count, count):
        return False
    corner = numbers[:256, :256]
    diagonal, rest = corner.diagonal(), corner[~np.eye(len(corner), dtype=bool)]
    if (diagonal != diagonal[0]).any() or (rest == rest[0]).all():
        return False
    return bool((corner == corner.T).all() or (rest != diagonal[0]).mean() > 0.7)
