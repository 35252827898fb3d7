"""Matching the rows or columns of two tables, and telling a matrix from a table of points."""

from collections.abc import Sequence

import numpy as np

from polytour.errors import InputError
from polytour.problem.columns import names
from polytour.runtime.array_types import Array

_SAMPLED_ROWS = 256
_MIN_UNLIKE_DIAGONAL = 0.7  # the share of an asymmetric matrix that differs from its diagonal


def by_name(
    wanted: Sequence[str] | None, given: Sequence[str] | None, what: str
) -> list[int] | None:
    """Where each wanted name is among those given. None if names say nothing, so places must do."""
    if wanted is None or given is None or len(wanted) != len(given):
        return None
    order = _permutation([str(name) for name in wanted], [str(name) for name in given])
    if order is not None:
        return order
    plain_wanted = [names.plain(name) for name in wanted]
    plain_given = [names.plain(name) for name in given]
    order = _permutation(plain_wanted, plain_given)
    if order is not None:
        return order

    default_names = [str(at) for at in range(len(wanted))]  # as a frame without names has them
    if default_names in (plain_wanted, plain_given):
        return None
    all_given = set(plain_given)
    for name, in_its_place in zip(plain_wanted, plain_given, strict=True):
        if name in all_given and name != in_its_place:
            raise InputError(f"{what}: only some names match, and {name!r} is in another place")
    return None


def by_role(wanted: list[str], given: list[str]) -> list[int] | None:
    """The same for axes, where x goes with longitude and y with latitude."""
    wanted_ranks = _ranks(wanted)
    given_ranks = _ranks(given)
    if not wanted_ranks or sorted(wanted_ranks) != sorted(given_ranks):
        return None
    return [given_ranks.index(rank) for rank in wanted_ranks]


def looks_like_weights(numbers: Array) -> bool:
    """Whether points are more likely a matrix: square, with a diagonal unlike the rest."""
    count = len(numbers)
    if count < 3 or numbers.shape != (count, count):
        return False
    corner = numbers[:_SAMPLED_ROWS, :_SAMPLED_ROWS]
    diagonal = corner.diagonal()
    rest = corner[~np.eye(len(corner), dtype=bool)]
    if (diagonal != diagonal[0]).any() or (rest == rest[0]).all():
        return False
    if (corner == corner.T).all():
        return True
    return bool((rest != diagonal[0]).mean() > _MIN_UNLIKE_DIAGONAL)


def _permutation(wanted: list[str], given: list[str]) -> list[int] | None:
    """Where each wanted name is, if the given names are distinct and just the same ones."""
    places = {name: at for at, name in enumerate(given)}
    if len(places) < len(given) or places.keys() != set(wanted):
        return None
    return [places[name] for name in wanted]


def _ranks(titles: list[str]) -> list[int]:
    roles = names.roles(titles) or []
    return [names.RANKS[role] for role in roles]
