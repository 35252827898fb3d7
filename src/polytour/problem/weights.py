"""Weights that are given outright, not as points under a metric."""

from collections.abc import Hashable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from polytour.errors import InputError
from polytour.problem import sparse
from polytour.problem.arrays import matrix
from polytour.problem.columns.frames import Frame, is_frame, numbers_of
from polytour.problem.columns.matching import by_name
from polytour.problem.goal import check_flag
from polytour.problem.limits import check_table_cities, check_tunnels
from polytour.problem.numbers import survey
from polytour.problem.result import counted
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks


class Tunnels:
    """The weight `max_i forward[x, i] + backward[y, i]` of the arc (x, y), from (n, p) tables.

    With `symmetric`, an arc weighs the larger of that and its reverse.

    >>> Tunnels([[1, 2], [3, 4], [5, 6]], [[0, 1], [1, 0], [2, 2]])
    Tunnels(3 cities, 2 tunnels, directed)
    """

    def __init__(self, forward: ArrayLike, backward: ArrayLike, symmetric: bool = False) -> None:
        check_flag(symmetric, "symmetric")
        self.forward, self.backward, _ = _pair(forward, backward, ("forward", "backward"), None)
        self.symmetric = bool(symmetric)

    def __repr__(self) -> str:
        count, tunnels = self.forward.shape
        form = "symmetric" if self.symmetric else "directed"
        return f"Tunnels({count} cities, {tunnels} tunnels, {form})"


class Hubs:
    """The cost `min_i to_hub[x, i] + from_hub[y, i]` of the trip (x, y), from (n, p) tables.

    `from_hub` defaults to `to_hub`. An infinite cost bars that stop from that hub.

    With `depot=(leave, back)` each cycle is a route: from the depot straight to its first stop at
    `leave[stop]`, and from its last stop through a hub to the depot at `back[hub]`.

    >>> Hubs([[1, 2], [3, float("inf")], [5, 6]])
    Hubs(3 stops, 2 hubs)
    """

    def __init__(
        self,
        to_hub: ArrayLike,
        from_hub: ArrayLike | None = None,
        depot: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        from_hub = to_hub if from_hub is None else from_hub
        self.to_hub, self.from_hub, hubs = _pair(to_hub, from_hub, ("to_hub", "from_hub"), np.inf)
        self.depot = (
            None if depot is None else _depot(depot, len(self.to_hub), self.to_hub.shape[1], hubs)
        )

    def __repr__(self) -> str:
        return "Hubs({} stops, {} hubs{})".format(
            *self.to_hub.shape, ", a depot" * bool(self.depot)
        )


class Matrix:
    """The weight `weights[x, y]` of the arc (x, y), symmetric or not.

    The diagonal counts only with `min_length=1`. An infinity on the losing side bars an arc: minus
    infinity for a longest cover, plus infinity for a shortest. In a SciPy sparse matrix the stored
    entries are the arcs, zeros too, and all others are barred.

    >>> Matrix([[0, 7, 2], [7, 0, 6], [2, 5, 0]])
    Matrix(3 cities)
    """

    def __init__(self, weights: ArrayLike) -> None:
        self.weights: Any
        self.labels: list[Any] | None = None  # of the rows, if they came from `from_arcs`
        if sparse.is_sparse(weights):
            self.weights = sparse.checked_sparse(weights)
            return
        given = _labelled(weights, "weights", square=True)
        self.weights = _matched(given, None, given.rows, "weights")
        count, columns = self.weights.shape
        if count != columns:
            raise InputError(f"weights: must be square, but has {count} rows and {columns} columns")
        check_table_cities(count)
        for part in chunks(count, count) if self.weights.dtype.kind == "f" else ():
            missing = np.isnan(self.weights[part])
            np.fill_diagonal(missing[:, part], False)
            for row, column in np.argwhere(missing)[:1]:
                raise InputError(f"weights: row {part.start + row}, column {column} is NaN")

    @classmethod
    def from_arcs(
        cls,
        tails: Iterable[Hashable],
        heads: Iterable[Hashable],
        weights: ArrayLike,
        *,
        symmetric: bool = False,
    ) -> Self:
        """A sparse matrix from a list of arcs. With `symmetric`, each may be used either way.

        >>> Matrix.from_arcs(["A", "B", "C"], ["B", "C", "A"], [3, 4, 5]).labels
        ['A', 'B', 'C']
        """
        check_flag(symmetric, "symmetric")
        stored, labels = sparse.from_arcs(tails, heads, weights, bool(symmetric))
        made = cls(stored)
        made.labels = labels
        return made

    def __repr__(self) -> str:
        arcs = f", {counted(self.weights.nnz, 'arc')}" if sparse.is_sparse(self.weights) else ""
        return f"Matrix({counted(self.weights.shape[0], 'city', 'cities')}{arcs})"


Weights = Tunnels | Hubs | Matrix


def _depot(depot: object, stops: int, hubs: int, names: list[str] | None) -> tuple[Array, Array]:
    if not (isinstance(depot, tuple | list) and len(depot) == 2):
        raise InputError("depot: expected a pair of arrays, (leave, back)")
    leave, back = (
        matrix(depot[0], "depot: leave", weights=True),
        matrix(depot[1], "depot: back", weights=True),
    )
    for costs, name, count, what in (leave, "leave", stops, "stop"), (back, "back", hubs, "hub"):
        if costs.size != count or count not in costs.shape:
            raise InputError(f"depot: {name} has {costs.size} costs for {counted(count, what)}")
        survey(costs, f"depot: {name}", Run(threads=1), bar=np.inf)
    index = getattr(depot[1], "index", None)  # of a pandas series
    order = by_name(names, [*map(str, index)], "depot: back") if np.iterable(index) else None
    return leave.reshape(-1), back.reshape(-1)[order or slice(None)]


def _pair(
    first: ArrayLike, second: ArrayLike, names: tuple[str, str], bar: float | None
) -> tuple[Array, Array, list[str] | None]:
    """The second is matched to the first by any names. Returns the first's column names too."""
    one, other = (
        _labelled(first, names[0]),
        _labelled(second, names[1]) if second is not first else None,
    )
    tables = one.numbers, one.numbers if other is None else other.numbers
    if tables[0].shape != tables[1].shape:
        raise InputError(
            f"{names[1]}: has shape {tables[1].shape}, but {names[0]} has {tables[0].shape}"
        )
    if other is not None:
        tables = one.numbers, _matched(other, one.rows, one.columns, names[1])
    check_tunnels(tables[0].shape[1], f"{names[0]}: the table")
    for table, name in zip(tables, names, strict=True):
        survey(table, name, Run(threads=1), bar=bar)
    return *tables, one.columns


def _labelled(table: object, name: str, *, square: bool = False) -> Frame:
    frame = numbers_of(table, name, False) if is_frame(table) else Frame(table, None, None)  # type: ignore[arg-type]
    return frame._replace(numbers=matrix(frame.numbers, name, square=square, weights=True))


def _matched(table: Frame, rows: list[str] | None, columns: list[str] | None, name: str) -> Array:
    numbers = table.numbers
    for axis, wanted, given in (0, rows, table.rows), (1, columns, table.columns):
        order = by_name(wanted, given, name)
        if order and order != sorted(order):
            numbers = numbers.take(order, axis)
    return numbers
