"""Weights given as tables."""

import numpy as np
from numpy.typing import ArrayLike

from polytour.errors import InputError
from polytour.model.arrays import Array, matrix
from polytour.model.limits import check_tunnels
from polytour.model.numbers import survey
from polytour.runtime.run import Run


class Tunnels:
    """The weight `max_i forward[x, i] + backward[y, i]` of the arc (x, y), from (n, p) tables.

    With `symmetric`, an arc weighs the larger of that and its reverse.

    >>> Tunnels([[1, 2], [3, 4], [5, 6]], [[0, 1], [1, 0], [2, 2]])
    Tunnels(3 cities, 2 tunnels, directed)
    """

    def __init__(self, forward: ArrayLike, backward: ArrayLike, symmetric: bool = False) -> None:
        if not isinstance(symmetric, bool | np.bool_):
            raise InputError(f"symmetric: expected True or False, got {symmetric!r}")
        self.forward, self.backward = _pair(forward, backward, ("forward", "backward"), False)
        self.symmetric = bool(symmetric)

    def __repr__(self) -> str:
        count, tunnels = self.forward.shape
        form = "symmetric" if self.symmetric else "directed"
        return f"Tunnels({count} cities, {tunnels} tunnels, {form})"


class Hubs:
    """The cost `min_i to_hub[x, i] + from_hub[y, i]` of the trip (x, y), from (n, p) tables.

    `from_hub` defaults to `to_hub`. An infinite cost bars that stop from that hub.

    >>> Hubs([[1, 2], [3, float("inf")], [5, 6]])
    Hubs(3 stops, 2 hubs)
    """

    def __init__(self, to_hub: ArrayLike, from_hub: ArrayLike | None = None) -> None:
        from_hub = to_hub if from_hub is None else from_hub
        self.to_hub, self.from_hub = _pair(to_hub, from_hub, ("to_hub", "from_hub"), True)

    def __repr__(self) -> str:
        return "Hubs({} stops, {} hubs)".format(*self.to_hub.shape)


def _pair(
    first: ArrayLike, second: ArrayLike, names: tuple[str, str], allow_infinity: bool
) -> tuple[Array, Array]:
    tables = matrix(first, names[0]), matrix(second, names[1])
    if tables[0].shape != tables[1].shape:
        raise InputError(
            f"{names[1]}: has shape {tables[1].shape}, but {names[0]} has {tables[0].shape}"
        )
    check_tunnels(tables[0].shape[1], f"{names[0]}: the table")
    for table, name in zip(tables, names, strict=True):
        survey(table, name, Run(threads=1), allow_infinity=allow_infinity)
    return tables
